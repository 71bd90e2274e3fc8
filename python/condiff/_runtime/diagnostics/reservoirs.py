"""Checks of reservoirs that can run, but hardly do what the user wants."""

import math
from collections.abc import Iterator

import numpy as np

from ..._geometry import cells, connectivity
from ..._model.fluid.slip import HARD_WALL
from ..._statistics.findings import Finding
from .inspection import Inspection

#: The fewest pseudo-ions of a species whose mean number a reservoir can hold.
FEW = 3
#: The integral equation errs beyond this packing fraction, or this attraction at contact in kT.
DENSE, BOUND = 0.1, 4.5
#: The Debye lengths that must lie between a charged solid and a bath.
CLEARANCE = 2


def uncertain_activity(inspection: Inspection) -> Iterator[Finding]:
    """A bath's ions are beyond the reach of the integral equation that gives their activity."""
    model = inspection.model
    for ions in (reservoir.ions for reservoir in model.reservoirs.all.values()):
        cored = [ion for ion in ions if ion.diameter]
        if all(ion.activity == ion.concentration for ion in cored):
            continue
        packing = np.pi / 6 * sum(ion.concentration * ion.diameter**3 for ion in cored)
        binding = 0.0
        if model.electrostatics.real_space:
            pairs = ((a, b) for a in cored for b in cored)
            binding = max(-2 * a.valence * b.valence / (a.diameter + b.diameter) for a, b in pairs)
        if packing > DENSE or binding * model.electrostatics.prefactor > BOUND * model.fluid.kT:
            message = (
                "A Reservoir's ions are so dense, or bind so strongly, that their activity may be "
                "off by over 2%. Compare its concentrations with those that it holds in a bulk run."
            )
            yield Finding("uncertain_activity", message, UserWarning)


def _has_fixed_charge(inspection: Inspection) -> bool:
    model = inspection.model
    net = sum(s.valence * s.initial_amount / s.weight for s in inspection.ions)
    explicit = np.isin(model.solutes.column("type"), list(model.reservoirs.explicit_ions))
    net += model.solutes.column("q")[explicit].sum()
    return bool(model.sites.groups) or abs(net) >= FEW


def small_reservoir(inspection: Inspection) -> Iterator[Finding]:
    """A region holds too few pseudo-ions to keep their mean number right."""
    region = inspection.model.region
    for reservoir in inspection.model.reservoirs.all.values():
        # The counterions of fixed charges are no small number, and make up for those of the bath.
        if reservoir.grand and _has_fixed_charge(inspection):
            continue
        one_zone = np.where(reservoir.labels >= 0, 0, -1)
        shares = cells.reduced_to(cells.open_shares(region, HARD_WALL), one_zone.shape)
        (volume,) = cells.volumes(one_zone, shares, region.lattice)
        counts = [ion.concentration * volume / ion.weight for ion in reservoir.ions]
        if (least := min(filter(None, counts), default=FEW)) < FEW:
            message = (
                f"A Reservoir holds only {least:.2g} pseudo-ions of one species, too few to keep "
                "their mean right. Use a larger region or box, or a higher pseudo_per_ion."
            )
            yield Finding("small_reservoir", message, UserWarning, details={"count": float(least)})


def separated_reservoirs(inspection: Inspection) -> Iterator[Finding]:
    """No two reservoirs reach the same cavity of the liquid."""
    model = inspection.model
    if len(model.reservoirs.all) < 2:
        return
    is_open = cells.open_shares(model.region, HARD_WALL) > 0.5
    cavities, reached = connectivity.cavities(is_open, model.wraps), []
    for reservoir in model.reservoirs.all.values():
        within = cells.reduced_to((reservoir.labels >= 0).astype(float), is_open.shape) > 0
        reached.append(set(np.unique(cavities[is_open & within])))
    if sum(map(len, reached)) == len(set().union(*reached)):
        message = (
            "The walls close every path between the reservoirs, so no ion can pass. A pore's "
            "radius must be over one sigma, since the liquid ends that far from a wall."
        )
        yield Finding("separated_reservoirs", message, UserWarning)


def shallow_bath(inspection: Inspection) -> Iterator[Finding]:
    """The double layer of a charged solid reaches a region that is held as a neutral bath."""
    model, missing = inspection.model, 0.0
    baths = [each for each in model.reservoirs.all.values() if not each.grand]
    for wall in model.walls.curved.values():
        if not (baths and (wall.charges.any() or wall in model.sites.surfaces)):
            continue
        gaps = cells.at_centres(wall.sampled.distance, model.region.lattice) - wall.parameters.edge
        for bath in baths:
            if math.isfinite(length := inspection.debye_length(bath.strength)):
                gap = float(np.where(bath.labels >= 0, gaps, np.inf).min())
                missing = max(missing, CLEARANCE * length - gap)
    if missing:
        wording = inspection.wording
        advised = wording.quantity(missing + model.fluid.cutoff / 4, "length", 2)
        message = (
            "The membrane's double layer reaches a reservoir, which is then not a neutral bath. "
            f"{wording.deepen_bath} at least {advised} deeper."
        )
        yield Finding("shallow_bath", message, details={"missing_depth": missing})
