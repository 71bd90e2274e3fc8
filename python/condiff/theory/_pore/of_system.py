"""Sets up the pore's problem from a System's walls, ions and reservoirs."""

import math
from typing import Any

import numpy as np

from ..._actors.electrostatics.p3m import DEFAULT_CAO, Electrostatics
from ..._actors.fields import ElectricField
from ..._actors.ions import IonSpecies
from ..._actors.reservoirs.partition import Partition
from ..._actors.reservoirs.reservoir import Reservoir
from ..._actors.surfaces.wall import Wall
from ..._base.checks import AXES, Array
from ..._geometry.lattice import Lattice
from ..._geometry.shapes import cached_distance
from ..._model.fluid.slip import HARD_WALL
from ..._runtime.view import SystemView
from ..._system import System
from ...shapes import Slab
from .._of_actors import pH_of, site_rows
from .._regulation import checked_sites
from .problem import Pore, PoreSolution

MAX_NODES = 12_000
#: A reservoir acts as if its surface were this deep inside it, in cutoffs.
DEPTH = 0.3
#: How far the surface may be from a body of revolution, in cutoffs.
ROUNDNESS = 0.1


class _Revolution:
    """Reads arrays on the lattice by radius and height, around an axis through the box's middle."""

    def __init__(self, lattice: Lattice, axis: int) -> None:
        self._lattice, self._axis = lattice, axis
        self._across = [a for a in range(3) if a != axis]
        self._edges = np.take(lattice.box_l, self._across)
        #: The radius of a cylinder with the box's cross-section.
        self.radius = math.sqrt(self._edges.prod() / math.pi)

    def at(self, values: Array, r: Any, z: Any, angle: float = math.pi / 8) -> Any:
        r, z = np.broadcast_arrays(np.minimum(r, self._edges.min() / 2), z)
        points = np.empty((*r.shape, 3))
        points[..., self._across] = self._edges / 2 + r[..., None] * (
            math.cos(angle),
            math.sin(angle),
        )
        points[..., self._axis] = z
        return self._lattice.interpolate(values, points.reshape(-1, 3)).reshape(r.shape)

    def is_round(self, distance: Array, r: Array, z: Array) -> bool:
        cutoff, first = self._lattice.cutoff, self.at(distance, r[:, None], z)
        near = np.abs(first - cutoff) < cutoff / 2
        turned = (self.at(distance, r[:, None], z, angle) for angle in np.arange(1, 12) * 0.55)
        return all(np.all(np.abs(each - first)[near] < ROUNDNESS * cutoff) for each in turned)

    def rings(self, charges: Array) -> tuple[Array, Array, Array]:
        """The corners of the box go to the rim of the cylinder, area for area."""
        lattice, shape = self._lattice, tuple(map(self._lattice.nodes, range(3)))
        arms = (lattice.coordinate(a) - lattice.box_l[a] / 2 for a in self._across)
        radii = np.hypot(*arms)
        ranks = np.searchsorted(np.sort(radii.ravel()), radii) / radii.size
        radii = np.where(radii <= self._edges.min() / 2, radii, self.radius * np.sqrt(ranks))
        sizes = np.broadcast_to(charges * charges.size / math.prod(shape), shape)
        r, z = (
            np.broadcast_to(x, shape)[sizes != 0] for x in (radii, lattice.coordinate(self._axis))
        )
        return r, z, sizes[sizes != 0]

    def rings_on(self, distance: Array, amounts: Array) -> tuple[Array, Array, Array]:
        """Moved onto the surface, since an insulator would trap charge that is blurred into it."""
        (r, z, sizes), step = self.rings(amounts), 0.1 * self._lattice.cutoff
        slopes = np.array(
            [
                (self.at(distance, r + dr, z + dz) - self.at(distance, r - dr, z - dz)) / (2 * step)
                for dr, dz in step * np.eye(2)
            ]
        )
        shifts = self.at(distance, r, z) * slopes / np.maximum(np.sum(slopes**2, axis=0), 0.5)
        return r - shifts[0], z - shifts[1], sizes


def _axis_and_span(system: System, cutoff: float) -> tuple[int, float, float, list[Reservoir]]:
    """The axis, where the liquid between the baths starts and ends, and their reservoirs."""
    of_type = system.actors.of_type
    reservoirs, field = (
        of_type(Reservoir),
        np.sum([(0, 0, 0), *(f.value for f in of_type(ElectricField))], axis=0),
    )
    if not reservoirs and not of_type(Partition) and np.count_nonzero(field) == 1:
        axis = int(np.flatnonzero(field)[0])
        return axis, 0, system.box_l[axis], []
    axes = [each.axis for each in of_type(Partition)]
    slabs = [r.region for r in reservoirs if isinstance(r.region, Slab) and [r.region.axis] == axes]
    if field.any() or not len(reservoirs) == len(slabs) == 2:
        raise ValueError(
            "The theory of a pore needs a Partition across its axis, a Reservoir in a Slab at each "
            "end, and no ElectricField, as cd.nanopore has. Or it needs neither of the first two, "
            "and a field along the axis."
        )
    order = np.argsort([slab.start for slab in slabs])
    low, high = slabs[order[0]].end - DEPTH * cutoff, slabs[order[1]].start + DEPTH * cutoff
    return AXES.index(axes[0]), low, high, [reservoirs[k] for k in order]


def _grid(radius: float, low: float, high: float, step: float) -> tuple[Array, Array]:
    step = max(step, math.sqrt(radius * (high - low) / MAX_NODES))
    r, z = (np.linspace(a, b, math.ceil((b - a) / step) + 1) for a, b in ((0, radius), (low, high)))
    return r, z


def _slip_and_friction(wall: Wall, view: SystemView, flows: bool) -> tuple[float, float]:
    given = wall.friction if wall.slip_length is None else wall.slip_length
    if not isinstance(given, float):
        raise ValueError(
            "The theory of a pore needs one slip length or friction for the whole wall."
        )
    if not flows:
        return 0.0, given if wall.slip_length is None else 0.0
    table = view.slip_table()
    if wall.slip_length is None:
        return max(table.slip_length(given), 0.0), given
    return given, float(table.friction(np.array([given]))[0])


class SystemPore:
    """The continuum problem of a system, which can be solved at any voltage."""

    def __init__(
        self, system: System, *, smeared: bool | None = None, field_in_walls: bool = True
    ) -> None:
        from .solver import Solver  # scikit-fem is slow to import

        view, walls = SystemView(system), system.actors.of_type(Wall)
        smeared = not view.is_consistent if smeared is None else smeared
        if len(walls) > 1 or any(
            (w.sigma, w.epsilon, w.friction_range) != (None,) * 3 for w in walls
        ):
            raise ValueError(
                "The theory of a pore needs one Wall with the default repulsion. Make its shapes "
                "a Union."
            )
        cutoff, (electrostatics,) = view.fluid.cutoff, system.actors.of_type(Electrostatics)
        if not (electrostatics.bjerrum_length and view.fluid.kT):
            raise ValueError("The theory of a pore needs a Bjerrum length and a kT above 0.")
        axis, low, high, self._reservoirs = _axis_and_span(system, cutoff)
        lattice = Lattice(system.box_l, system.periodicity, cutoff)
        around, distance = _Revolution(lattice, axis), cached_distance(walls[0].shape, lattice)
        held = {n for each in self._reservoirs for n, c in each.concentrations.items() if c}
        self.species = species = [
            s for n, s in sorted(system.species.items()) if s.amount or n in held
        ]
        self._field = high * sum(each.value[axis] for each in system.actors.of_type(ElectricField))
        self._require_salt(species)
        r, z = _grid(
            around.radius,
            low,
            high,
            cutoff / (3 if smeared and view.charge_width() >= cutoff else 5),
        )
        if not around.is_round(distance, r, z):
            raise ValueError(
                f"The theory needs a wall that is symmetric around an axis along {AXES[axis]}, "
                "through the middle of the box."
            )
        if around.at(distance, r[:, None], z[[0, -1]]).min() < 2 * cutoff:
            raise ValueError(
                "The theory of a pore needs an open bath at each end of the box. For an endless "
                "cylinder, use solve_cylinder."
            )
        flows = len(system.part) > 0
        slip, friction = _slip_and_friction(walls[0], view, flows)
        spacing = np.divide(system.box_l, electrostatics.chosen["coupling_mesh"])
        order = electrostatics.cao or DEFAULT_CAO
        permittivity = walls[0].permittivity if field_in_walls else 0.0
        (membrane,) = view.curved_walls()
        charges = membrane.charges if membrane.charges.any() else np.zeros((1, 1, 1))
        sites = checked_sites(site_rows(system, [membrane]), pH_of(system), 1)
        pore = Pore(
            r=r,
            z=z,
            distance=lambda r, z: around.at(distance, r, z) - HARD_WALL * cutoff,
            charges=around.rings(charges)
            if permittivity == 1
            else around.rings_on(distance, charges),
            valences=np.array([each.valence for each in species]),
            mobilities=np.array([each.mobility for each in species]),
            bjerrum_length=electrostatics.bjerrum_length,
            smearing=view.charge_width() if smeared else 0.0,
            kT=view.fluid.kT,
            viscosity=system.viscosity() if flows else None,
            slip_length=slip,
            spreading=order / 6 * float(np.mean(spacing**2)) if smeared else 0.0,
            friction=lambda r, z: np.multiply.outer(
                [each.wall_friction and smeared for each in species],
                friction * (1 - around.at(distance, r, z) / (2 * cutoff)).clip(min=0),
            ),
            permittivity=permittivity,
            solid_depth=HARD_WALL * cutoff,
            sites=sites,
            surface=around.rings_on(distance, membrane.sampled.areas) if sites else None,
        )
        self._solver = Solver(pore)

    def _require_salt(self, species: list[IonSpecies]) -> None:
        signs = {np.sign(each.valence) for each in species}
        held = all(r.concentrations.get(s.name) for r in self._reservoirs for s in species)
        if not (signs >= {1, -1} and held and all(each.mobility for each in species)):
            raise ValueError(
                "The theory of a pore needs mobile cations and anions, and each species in both "
                "baths."
            )

    def solve(self) -> PoreSolution:
        """At the system's own voltage or field."""
        if not self._reservoirs:
            return self._solver.with_amounts(
                self._field, np.array([s.amount for s in self.species])
            )
        lower, upper = (each.voltage for each in self._reservoirs)
        return self.at(None if lower is None or upper is None else lower - upper)

    def at(self, voltage: float | None) -> PoreSolution:
        """Between its reservoirs. None leaves the circuit open."""
        baths = np.array(
            [[r.concentrations[s.name] for s in self.species] for r in self._reservoirs]
        )
        if voltage is None:
            return self._solver.in_open_circuit(baths)
        return self._solver.at_voltage(voltage, baths)
