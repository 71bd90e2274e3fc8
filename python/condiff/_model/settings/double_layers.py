"""How thin a system's double layers are, and along which axes they lie.

It reads only the parameters, and nothing that a run changes. A restart thus finds the same.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._formulas.electrolyte import driven_charge, screening_length, site_charge
from ..fluid.slip import HARD_WALL
from ..model import Model


class DoubleLayers(NamedTuple):
    #: The shortest screening length anywhere.
    length: float
    #: Whether any surface has a normal along each axis, and whether only a pattern varies along it.
    across: tuple[bool, ...]
    along: tuple[bool, ...]
    bjerrum: float
    #: The largest valence of the pseudo-ions, and their largest charge over that.
    valence: float
    weight: float
    #: The largest charge of a particle that is no colloid.
    bead_charge: float

    @property
    def contact(self) -> float:
        """The largest Coulomb energy of a pseudo-ion and another charge, times their distance."""
        return self.bjerrum * self.valence * max(self.valence * self.weight, self.bead_charge)


def _strength(model: Model) -> float:
    species = model.ions.species
    inside = sum(s.valence**2 * s.initial_amount for s in species.values())
    held = (
        sum(
            species[name].valence ** 2 * c
            for name, c in each.concentrations.items()
            if name in species
        )
        for each in model.reservoirs.all.values()
    )
    return max([inside / model.fluid_volume() if inside else 0.0, *held])


def _charge_densities(model: Model, bjerrum: float, strength: float) -> Iterator[float]:
    region, solutes, kT = model.region, model.solutes, model.fluid.kT
    stern = min(
        [HARD_WALL * model.fluid.cutoff, *(w.parameters.edge for w in model.walls.flat.values())]
    )
    for surface in model.surfaces:
        yield surface.peak_charge_density(solutes)
    for move in model.reservoirs.moves:
        if move.titration and move.titration.sites.area:
            _, group, odds = move.titration
            yield site_charge(bjerrum, strength, stern, group.density, odds)
    most = 0.0
    for axis in region.open_axes:
        # The ions of a closed slit can screen no more than their own charge.
        most = math.inf if model.ions.is_open else strength * region.box_l[axis] / 2
        fields = [abs(term.value[axis]) / kT for term in model.fields.electric_fields]
        yield min(sum(fields) / (4 * math.pi * bjerrum), most)
    if voltage := model.electrostatics.voltage:
        half = abs(voltage.value) / (2 * kT)
        most = min(most, half / (4 * math.pi * bjerrum * stern))
        yield driven_charge(bjerrum, strength, stern, lambda _: half, most)


def double_layers(model: Model) -> DoubleLayers | None:
    """None if no pseudo-ions screen anything."""
    kT, solutes = model.fluid.kT, model.solutes
    ions = [
        each
        for each in model.ions.species.values()
        if each.valence and (each.initial_count or model.ions.is_open)
    ]
    if not (kT and model.electrostatics.prefactor and ions):
        return None
    bjerrum, strength = model.bjerrum_length, _strength(model)
    valence = max(abs(each.valence) for each in ions)
    density = valence * max(_charge_densities(model, bjerrum, strength), default=0)
    colloids = [kind for kind in model.interactions.colloids if solutes.count(kind)]
    across, along = np.zeros((2, 3), bool)
    for surface in (each for each in model.surfaces if each.copies(solutes)):
        normal, pattern = surface.varying_axes()
        across, along = np.logical_or(across, normal), np.logical_or(along, pattern)
    along[[axis for axis, _ in model.fields.potentials]] = True
    steady = ~np.isin(solutes.column("type"), [*colloids, *model.changing_types])
    beads = [
        np.abs(solutes.column("q")[steady]).max(initial=0),
        *map(abs, model.changing_types.values()),
    ]
    return DoubleLayers(
        screening_length(bjerrum, strength, density),
        tuple(across.tolist()),
        tuple((along & ~across).tolist()),
        bjerrum,
        valence,
        max(abs(each.valence) * each.weight for each in ions) / valence,
        float(max(beads)),
    )
