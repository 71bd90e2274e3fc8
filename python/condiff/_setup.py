"""Gathers the actors' parameters into the core's model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from . import _core
from ._checks import AXES, Vector
from ._region import Region
from ._slip import SlipTable

if TYPE_CHECKING:
    from ._actor import Actor
    from ._electrostatics import Electrostatics
    from ._ions import IonSpecies

#: The paper's mesh spacing, in cutoffs.
MESH_SPACING = 0.83


def _total(vectors: list[Vector]) -> list[float]:
    # An exact sum does not depend on the order of adding.
    return [math.fsum(vector[axis] for vector in vectors) for axis in range(3)]


class Setup:
    """One consistent view of all parameters. Making it checks them, and changes nothing."""

    def __init__(
        self,
        region: Region,
        time_step: float,
        mass: float,
        actors: Sequence[Actor],
        slip: SlipTable | None,
    ) -> None:
        self.region = region
        self.time_step = time_step
        self.mass = mass
        # Without a thermostat, kT and the cutoff are the units of energy and length.
        self.kT = 1.0
        self.cutoff = 1.0
        self.gamma = 0.0
        self.body_forces: list[Vector] = []
        self.electric_fields: list[Vector] = []
        self.potentials: list[tuple[int, list[float]]] = []
        self.walls: dict[tuple[int, int], _core.Wall] = {}
        self.wall_charges: list[float] = []
        self.species: dict[str, IonSpecies] = {}
        self.mesh_spacing: Vector | None = None
        self.coupling_spacing: Vector | None = None
        #: The Electrostatics, if it treats charges as points.
        self.point_charges: Electrostatics | None = None
        self.order = 3
        self.electrostatics: _core.PoissonSettings | None = None
        #: A table may take minutes to measure, so it is looked up only when a run starts.
        self.slip = slip
        self.needs_slip = False
        self.files: set[Path] = set()
        self._actors = actors
        self._unique: set[type] = set()
        for actor in actors:
            actor._declare(self)
        region.default_sigma = self.cutoff
        for actor in actors:
            actor._contribute(self)

    def claim(self, kind: type) -> None:
        """Notes an actor of a kind that a system can have only one of."""
        if kind in self._unique:
            raise ValueError(
                f"The system has a {kind.__name__} already. Change its parameters, or remove it."
            )
        self._unique.add(kind)

    def spacing(self) -> Vector:
        default = MESH_SPACING * self.cutoff
        return self.mesh_spacing or (default, default, default)

    def fluid(self, particles: int) -> tuple[float, ...]:
        """All that slip depends on, in the order that `Fluid.reduced` takes."""
        density = particles / self.region.clear_volume()
        return density, self.kT, self.gamma, self.cutoff, self.mass, self.time_step

    def model(self) -> _core.Model:
        model = _core.Model()
        model.time_step, model.mass = self.time_step, self.mass
        model.kT, model.cutoff, model.gamma = self.kT, self.cutoff, self.gamma
        model.body_force = _total(self.body_forces)
        model.electric_field = _total(self.electric_fields)
        model.potentials = [
            _core.ExternalPotential(axis=axis, field=field)
            for axis, field in sorted(self.potentials)
        ]
        model.walls = [self.walls[key] for key in sorted(self.walls)]
        model.species = {name: ions._parameters() for name, ions in self.species.items()}
        model.mesh_spacing, model.order = self.spacing(), self.order
        model.coupling_spacing = self.coupling_spacing or self.spacing()
        model.electrostatics = self.electrostatics
        model.point_charges = self.point_charges is not None
        return model

    def require_ready(self) -> None:
        """Raises ValueError if the system cannot run as it is."""
        for axis in self.region.open_axes:
            for side, dist in ((1, 0), (-1, -self.region.box_l[axis])):
                if (axis, side) not in self.walls:
                    normal = tuple(side * (k == axis) for k in range(3))
                    raise ValueError(
                        f"The {AXES[axis]} axis is open (not periodic), but lacks a wall. Add "
                        f"Wall(shapes.Plane(normal={normal}, dist={dist:g})), or make it periodic."
                    )
        self.region.clear_bounds()
        for actor in self._actors:
            actor._require_ready(self)
