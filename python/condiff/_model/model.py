"""Gathers the actors' parameters into the core's model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from .. import _core
from .._base.checks import AXES, Array, Vector
from .._geometry.region import Region
from ..waveforms import _drive, _Waveform
from .slip import SlipTable
from .solutes import MOST_TYPE, Solutes

if TYPE_CHECKING:
    from .._actors.colloid import Colloid
    from .._actors.electrodes import Electrodes
    from .._actors.electrostatics import Electrostatics
    from .._actors.ions import IonSpecies
    from ..interactions import PairInteraction
    from .actor import Actor

T = TypeVar("T")
A = TypeVar("A", bound="Actor")

#: The paper's mesh spacing, in cutoffs.
MESH_SPACING = 0.83


def _by_key(entries: dict[Any, T]) -> list[T]:
    """In an order that does not depend on that of the actors."""
    return [entries[key] for key in sorted(entries)]


class Setup:
    """One consistent view of all parameters. Making it checks them, and changes nothing."""

    def __init__(
        self,
        region: Region,
        time_step: float,
        mass: float,
        actors: Sequence[Actor],
        slip: SlipTable | None,
        solutes: Solutes,
    ) -> None:
        self.region = region
        self.time_step = time_step
        self.mass = mass
        # Without a thermostat, kT and the cutoff are the units of energy and length.
        self.kT = 1.0
        self.cutoff = 1.0
        self.gamma = 0.0
        self.body_forces: list[tuple[Vector, _Waveform | None]] = []
        self.electric_fields: list[tuple[Vector, _Waveform | None]] = []
        self.electrode_fields: list[tuple[Vector, _Waveform | None]] = []
        self.electrodes: Electrodes | None = None
        self.potentials: list[tuple[int, list[float]]] = []
        self.walls: dict[tuple[int, int], _core.FlatWall] = {}
        self.wall_charges: list[float] = []
        self.curved_walls: dict[int, _core.CurvedWall] = {}
        #: On the nodes of the region's lattice, by the key of the wall.
        self.curved_charges: dict[int, tuple[Array, _core.ScalarField]] = {}
        self.solutes = solutes
        self.pairs: dict[tuple[int, int], list[PairInteraction]] = {}
        self.colloids: dict[int, Colloid] = {}
        self.reactions: dict[int, _core.Reaction] = {}
        self.species: dict[str, IonSpecies] = {}
        self.mesh_spacing: Vector | None = None
        self.coupling_spacing: Vector | None = None
        #: The Electrostatics, if it treats charges as points.
        self.point_charges: Electrostatics | None = None
        self.order = 3
        #: kT times the Bjerrum length.
        self.coulomb = 0.0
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
        for actor in actors:
            actor._complete(self)

    def of_type(self, kind: type[A]) -> list[A]:
        return [actor for actor in self._actors if isinstance(actor, kind)]

    def core(self, first: int, second: int) -> float:
        """How near particles of two types can come, or 0."""
        terms = self.pairs.get((min(first, second), max(first, second)), [])
        return max((term._core_diameter() for term in terms), default=0.0)

    def conductors(self) -> list[float] | None:
        """The planes of any electrodes, once both walls are there."""
        planes = sorted(face.position for face in self.region.faces.values())
        return planes if self.electrodes and len(set(planes)) == 2 else None

    def clear_volume(self) -> float:
        """What the walls and the colloids leave to the fluid."""
        taken = sum(self.solutes.count(kind) * c._volume() for kind, c in self.colloids.items())
        if (volume := self.region.clear_volume() - taken) <= 0:
            raise ValueError("The colloids fill all the space. Use fewer, or a larger box.")
        return volume

    def _pair_table(self) -> dict[tuple[int, int], Any]:
        table = {types: _core.PairPotential() for types in self.pairs}
        for types, terms in self.pairs.items():
            for term in terms:
                term._enter(table[types])
        return table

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
        if (0, 0) in self.pairs:
            raise ValueError(
                "Slip and viscosity are calibrated for a fluid with no conservative forces. Give "
                "walls and colloids a friction instead of a slip length."
            )
        density = particles / self.clear_volume()
        return density, self.kT, self.gamma, self.cutoff, self.mass, self.time_step

    def model(self) -> _core.Model:
        model = _core.Model()
        model.time_step, model.mass = self.time_step, self.mass
        model.kT, model.cutoff, model.gamma = self.kT, self.cutoff, self.gamma
        model.body_force = _drive(self.body_forces)
        model.electric_field = _drive(self.electric_fields + self.electrode_fields)
        model.potentials = [
            _core.ExternalPotential(axis=axis, field=field)
            for axis, field in sorted(self.potentials)
        ]
        model.walls = _core.Walls(_by_key(self.walls), _by_key(self.curved_walls))
        model.fixed_charges = [field for _, field in _by_key(self.curved_charges)]
        model.pairs, model.reactions = self._pair_table(), _by_key(self.reactions)
        model.colloids = {kind: colloid._kind(self) for kind, colloid in self.colloids.items()}
        cores = [0.0] * (MOST_TYPE + 1)
        for kind, other in self.pairs:
            if kind == other and kind and kind not in self.colloids:
                cores[kind] = self.core(kind, kind)
        model.core_diameters = cores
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
