"""The facts about a system that decide how to drive a flow through it, and how to read that."""

import math
from typing import NamedTuple

import numpy as np

from .._actors.ions import species_among
from .._base.checks import Array
from .._geometry.patterns import share_a_mirror
from .diagnostics.open_space import CLOSED, open_space_of
from .engine import Engine
from .sampling.control_grid import grid_axes
from .sampling.control_variates import IonControls
from .sampling.observable import Observable, bin_shares
from .time_scales.coarse_steps import longest_ion_step
from .time_scales.relaxation import Relaxations


class Carrier(NamedTuple):
    """A species of pseudo-ions, or a charged type of particle."""

    group: str | int
    valence: float
    #: Real ions per member.
    weight: float
    members: int
    #: Velocity per force.
    mobility: float
    has_core: bool


def _has_mirror(engine: Engine, axis: int) -> bool:
    """Whether there is a mirror plane across an axis. Only flat walls' patterns are looked at."""
    model = engine.model
    if model.walls.curved or any(along == axis for along, _ in model.fields.potentials):
        return False
    return share_a_mirror(
        table if axis == min({0, 1, 2} - {normal}) else table.T
        for (normal, _), wall in model.walls.flat.items()
        for table in (wall.charge_density, wall.parameters.friction_table(model.region, model.slip))
    )


class Channel:
    """A prepared system, seen along one periodic axis. Times are good to a factor of 2 or 3."""

    def __init__(self, engine: Engine, axis: int) -> None:
        model, modes, solutes = engine.model, Relaxations(engine), engine.solutes
        self._engine, self.axis, self.fluid = engine, axis, model.fluid
        self.particles, self.volume = engine.core.count(), model.fluid_volume()
        self.viscosity, self.screening = modes.viscosity, modes.screening
        #: Whether the fluid is an ideal gas, which the double layers compress.
        self.is_ideal = (0, 0) not in model.interactions.pairs
        self.interval = model.electrostatics.given.interval or 1
        #: The longest that the ions' step may be.
        self.longest_ion_step = longest_ion_step(engine).step
        self.bjerrum_length = model.electrostatics.prefactor / model.fluid.kT
        coulomb = model.electrostatics.coulomb
        self.smearing = coulomb.net_smearing if coulomb else 0.0
        self.carriers = [
            Carrier(s.name, s.valence, s.weight, s.pseudo_count, s.mobility, bool(s.diameter))
            for s in sorted(species_among(engine.actors), key=lambda ions: ions.name)
        ]
        for kind in (group for group in modes.charged if isinstance(group, int)):
            valence = float(solutes.column("q")[solutes.column("type") == kind].mean())
            mobility = modes.diffusivity(kind) / model.fluid.kT
            self.carriers.append(Carrier(kind, valence, 1.0, modes.count(kind), mobility, True))
        held = bool(solutes.column("fix")[:, axis].any())
        #: Whether any particle is tied to others, or held in place.
        self.has_ties = held or bool(modes.chains().time)
        self.is_pulled = bool(solutes.column("ext_force")[:, axis].any())
        #: Whether anything takes momentum from the fluid.
        self.is_braked = held or bool(modes.braking_time())
        #: Whether the system is the same all along the axis.
        self.is_uniform = axis not in modes.uneven_axes and not held
        #: Whether it exchanges ions with a reservoir.
        self.is_open = bool(model.reservoirs.all)
        #: Whether a drive along the axis does the same both ways.
        self.is_symmetric = self.is_uniform or (not held and _has_mirror(engine, axis))
        planes = np.linspace(0, model.region.box_l[axis], model.region.lattice.intervals(axis) + 1)
        sections = open_space_of(engine).sections(axis, planes)
        #: The narrowest cross-section over the mean one. It is 0 if the walls close the box.
        self.constriction = sections.min() / sections.mean() if sections.min() > CLOSED else 0.0
        #: 1 / k of the slowest wave along the axis, and half of the greatest width across it.
        self.length = math.sqrt(modes.area([axis]))
        across = [a for a in modes.uneven_axes if a != axis] or [axis]
        self.half_width = math.pi / 2 * math.sqrt(modes.area(across))
        self.collision_time = modes.collisions(0).time
        self.flow_time = modes.flow().time
        self.ion_time = modes.charges().time
        self.solute_time = max(
            mode.time for mode in (modes.chains(), *map(modes.layering, modes.types))
        )
        axes = grid_axes(engine)
        #: None if no grid of two axes can follow the geometry, or if there is none.
        self.controls = IonControls(engine, axes) if axes else None

    def bin_shares(self, profile: Observable) -> Array:
        """The share of each control node's weight in each bin of a profile: (nodes, bins)."""
        assert self.controls
        return bin_shares(profile, self._engine, self.controls.nodes)
