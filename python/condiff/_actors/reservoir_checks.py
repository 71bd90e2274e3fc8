"""Warns of reservoirs that can run, but hardly do what the user wants."""

import warnings

import numpy as np

from .._geometry import cells
from .._model.model import Model
from .._model.slip import HARD_WALL

#: The fewest pseudo-ions of a species whose mean number a reservoir can hold.
FEW = 3


def warn_of_doubts(model: Model) -> None:
    lattice, found = model.region.lattice, list(model.reservoirs.all.values())
    shares = cells.open_shares(model.region, HARD_WALL)
    for each in found:
        within = (each.labels >= 0).astype(int) - 1
        (volume,) = cells.volumes(within, cells.reduced_to(shares, within.shape), lattice)
        counts = [c * volume / model.ions.species[n].weight for n, c in each.concentrations.items()]
        if not each.turnover and (least := min(filter(None, counts), default=FEW)) < FEW:
            warnings.warn(
                f"A Reservoir holds only {least:.2g} pseudo-ions of one species, too few to keep "
                "their mean right. Use a larger region, or a higher pseudo_per_ion.",
                stacklevel=2,
            )
    if len(found) < 2:
        return
    is_open = shares > 0.5
    cavities = cells.cavities(is_open, model.wraps)
    reached = [
        set(
            np.unique(
                cavities[is_open & (cells.reduced_to(1.0 * (each.labels >= 0), shares.shape) > 0)]
            )
        )
        for each in found
    ]
    if sum(map(len, reached)) == len(set().union(*reached)):
        warnings.warn(
            "The walls close every path between the reservoirs, so no ion can pass. A pore's "
            "radius must be over one sigma, since the liquid ends that far from a wall.",
            stacklevel=2,
        )
