"""The small interface for code that is built on top of ``System``.

Studies, theory, writers, case files and figures use the public interface, and this module for the
little else that they need. It is private so that it can still change.
"""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from .. import _core
from .._base.checks import Array
from .._base.ranks import Ranks
from .._base.storable import describe
from .._geometry.shapes import Shape, signed_distance
from .._model.actor import affects_physics
from .._model.electrostatics import MESH_SPACING
from .._model.fluid import FluidParameters
from .._model.slip import (
    BOUNDARY,
    DEFAULT_FLUID,
    HARD_WALL,
    LAYER,
    VISCOSITY,
    ReducedFluid,
    SlipTable,
)
from .._model.walls import FlatWall
from .engine import SystemBase, engine_of
from .output import Outputs
from .relaxation import Relaxations

__all__ = [
    "BOUNDARY",
    "DEFAULT_FLUID",
    "HARD_WALL",
    "LAYER",
    "MESH_SPACING",
    "REAL_SPACE_CUTOFF",
    "VISCOSITY",
    "FlatWall",
    "ReducedFluid",
    "SlipTable",
    "SystemView",
]

#: Where the real-space part of the Ewald sum ends, in smearing lengths.
REAL_SPACE_CUTOFF = _core.real_space_cutoff


class SystemView:
    """What a system has derived from its actors. Raises TypeError unless it is given a System."""

    def __init__(self, system: SystemBase) -> None:
        self._system, self._engine = system, engine_of(system)

    @property
    def ranks(self) -> Ranks:
        """The MPI ranks that share the system. `on_first` lets one of them write a file."""
        return self._engine.core.ranks

    def locked(self) -> AbstractContextManager[object]:
        """A context in which no other thread can use the system."""
        return self._engine.core

    @property
    def fluid(self) -> FluidParameters:
        """The time step, the mass, and the thermostat's kT, cutoff and gamma or their defaults."""
        return self._engine.model.fluid

    def fluid_volume(self) -> float:
        """The volume that ``part.fill`` fills: all but the walls and the colloids."""
        return self._engine.model.fluid_volume()

    def has_solutes(self) -> bool:
        """Whether any particle has a bond, or differs in any property from the fluid."""
        return bool(self._engine.solutes)

    def flat_walls(self) -> dict[tuple[int, int], FlatWall]:
        """The flat walls with their tabulated charge, by the axis and the sign of the normal."""
        return dict(self._engine.model.walls.flat)

    def flat_wall_charge(self) -> float:
        """The total charge of the flat walls."""
        return sum(self._engine.model.walls.flat_charges())

    def curved_wall_charges(self) -> list[float]:
        """The total charge of each curved wall that carries any, even if it sums to 0."""
        return [charges.sum() for charges in self._engine.model.walls.curved_charges()]

    def signed_distance(self, shape: Shape) -> Array:
        """A shape's distance on the nodes of the lattice that curved walls are sampled on."""
        return signed_distance(shape, self._engine.model.region.lattice)

    def charge_width(self) -> float:
        """The standard deviation of each charge's cloud, which is 0 for point charges."""
        coulomb = self._engine.model.electrostatics.coulomb
        return coulomb.net_smearing if coulomb else 0.0

    def coupling_mesh(self) -> list[int]:
        """The number of spacings along each edge, on the mesh that couples ions and fluid."""
        model = self._engine.model
        meshes = model.electrostatics.meshes
        return meshes.size(model.region, meshes.spacings(model.fluid.cutoff)[1])

    def slip_table(self) -> SlipTable:
        """The fluid's viscosity and slip calibration. It may take minutes to measure."""
        return self._engine.slip_table()

    def relaxation_time(self) -> float:
        """An estimate of the slowest relaxation to the steady state [time]. It may be infinite."""
        with self._engine.core:
            self._engine.prepare()
            return Relaxations(self._engine).everything().time

    def physical_actors(self) -> list[dict[str, Any]]:
        """The class and the arguments of each actor but the writers, as files store them."""
        return [describe(actor) for actor in self._engine.actors if affects_physics(actor)]

    def require_ready(self) -> None:
        """Raises the ValueError that a run would raise, for a missing wall or a net charge."""
        self._engine.require_ready()

    def require_room(self, particles: float) -> None:
        """Raises ValueError if that many more particles would not fit in memory."""
        self._engine.core.require_room(particles)

    def move_outputs(self, folder: Path) -> None:
        """Makes each writer continue its file of the same name in another folder."""
        Outputs(self._system).move_to(folder)
