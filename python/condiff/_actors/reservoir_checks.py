"""Warns of reservoirs that can run, but hardly do what the user wants."""

import warnings

import numpy as np

from .._geometry import cells
from .._model.model import Model
from .._model.monte_carlo import BathIon
from .._model.slip import HARD_WALL

#: The fewest pseudo-ions of a species whose mean number a reservoir can hold.
FEW = 3
#: The integral equation errs beyond this packing fraction, or this attraction at contact in kT.
DENSE, BOUND = 0.1, 4.5


def _warn_of_activity(model: Model, ions: list[BathIon]) -> None:
    if not any(ion.diameter and ion.activity != ion.concentration for ion in ions):
        return
    packing = np.pi / 6 * sum(ion.concentration * ion.diameter**3 for ion in ions)
    coulomb = model.electrostatics.real_space
    pairs = ((a, b) for a in ions for b in ions if a.diameter and b.diameter and coulomb)
    binding = max(
        (-2 * a.valence * b.valence / (a.diameter + b.diameter) for a, b in pairs), default=0
    )
    if packing > DENSE or binding * model.electrostatics.prefactor > BOUND * model.fluid.kT:
        warnings.warn(
            "A Reservoir's ions are so dense, or bind so strongly, that their activity may be off "
            "by over 2%. Compare its concentrations with those that it holds in a bulk run.",
            stacklevel=3,
        )


def warn_of_doubts(model: Model) -> None:
    lattice, found = model.region.lattice, list(model.reservoirs.all.values())
    shares = cells.open_shares(model.region, HARD_WALL)
    for each in found:
        _warn_of_activity(model, each.ions)
        if each.grand:
            continue
        within = (each.labels >= 0).astype(int) - 1
        (volume,) = cells.volumes(within, cells.reduced_to(shares, within.shape), lattice)
        counts = [ion.concentration * volume / ion.weight for ion in each.ions]
        if (least := min(filter(None, counts), default=FEW)) < FEW:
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
