"""The model's walls."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ... import _core
from ..._base.checks import Array, Vector
from ..._base.memo import Memo
from ..._formulas.coulomb import dielectric_contrast
from ..._geometry.lattice import Lattice
from ..._geometry.patterns import Convert, Pattern, on_lattice, tabulate
from ..._geometry.region import Region
from ..._geometry.shapes import Plane, Shape, cached_distance, plane_placement
from ..._geometry.surfaces import even_points
from ..._geometry.surfaces.panels import EDGE, Panels, WallPanels
from ..._geometry.surfaces.quadrature import SurfaceQuadrature
from ..._geometry.surfaces.sampled import SampledSurface
from ..fluid.parameters import FluidParameters
from ..fluid.slip import HARD_WALL, SlipTable
from ..particles.solutes import Solutes
from .surface import Surface


@dataclass(frozen=True, eq=False)
class WallParameters:
    """A Wall's parameters, with the defaults filled in."""

    shape: Shape
    wca: _core.Wca
    friction: Pattern
    slip_length: Pattern | None
    friction_range: float
    charge_density: Pattern
    velocity: Vector
    permittivity: float
    stern_thickness: float | None

    @property
    def edge(self) -> float:
        """The distance from the wall's shape at which the liquid begins."""
        return self.stern_thickness or HARD_WALL * self.wca.sigma

    def tabulate(self, pattern: Pattern, region: Region, convert: Convert = np.asarray) -> Array:
        """A pattern in cells over a flat wall, or on the lattice for a curved one."""
        if not isinstance(self.shape, Plane):
            return on_lattice(pattern, region.lattice, convert)
        axis = plane_placement(self.shape)[0]
        return tabulate(pattern, region.box_l, axis, self.wca.sigma, convert)

    def friction_table(self, region: Region, slip: SlipTable | None) -> Array:
        """A slip length gives no friction until the fluid's calibration is known."""
        if self.slip_length is None:
            return self.tabulate(self.friction, region)
        return self.tabulate(self.slip_length, region, slip.friction if slip else np.zeros_like)

    def require_calibrated(self, fluid: FluidParameters) -> None:
        """Raises ValueError unless the slip calibration holds for this wall."""
        own = self.wca.sigma, self.wca.epsilon, self.friction_range
        usual = fluid.default_wca.sigma, fluid.default_wca.epsilon, fluid.default_friction_range
        if not np.allclose(own, usual, rtol=1e-9, atol=0):
            raise ValueError(
                "Slip is calibrated only for walls with the default sigma, epsilon and "
                "friction_range. Leave them out, or give the wall a friction."
            )


@dataclass(frozen=True, eq=False)
class WallSurface(Surface):
    parameters: WallParameters

    @property
    def permittivity(self) -> float:
        return self.parameters.permittivity

    @property
    @abstractmethod
    def total_charge(self) -> float: ...

    def fixed_charge(self, solutes: Solutes) -> float:
        return self.total_charge


@dataclass(frozen=True, eq=False)
class FlatWall(WallSurface):
    axis: int
    #: The plane's coordinate along that axis.
    position: float
    face_area: float
    #: In equal cells over the wall.
    charge_density: Array
    in_core: _core.FlatWall

    @property
    def geometry(self) -> Hashable:
        return self.axis, self.position

    @property
    def area(self) -> float:
        return self.face_area

    @property
    def is_polarised(self) -> bool:
        return False

    @property
    def image_charge(self) -> float:
        return dielectric_contrast(self.permittivity)

    @property
    def total_charge(self) -> float:
        return float(self.area * self.charge_density.mean())

    def peak_charge_density(self, solutes: Solutes) -> float:
        return float(np.abs(self.charge_density).max())

    def varying_axes(self) -> tuple[Array, Array]:
        patterned = [np.ptp(self.charge_density, along).any() for along in (0, 1)]
        return np.arange(3) == self.axis, np.insert(patterned, self.axis, False)

    def _in_box(self, lateral: Array) -> Array:
        return np.insert(lateral, self.axis, self.position, axis=1)

    def even_points(self, count: int, region: Region) -> Array:
        return self._in_box(even_points.on_rectangle(count, np.delete(region.box_l, self.axis)))

    def charge_points(self, region: Region, memo: Memo) -> Array:
        """At the centres of cells as large as panels."""
        from scipy.interpolate import make_interp_spline

        if not self.charge_density.any():
            return super().charge_points(region, memo)
        shares = self.charge_density / self.charge_density.size
        edges = np.delete(region.box_l, self.axis)
        counts = np.ceil(edges / (EDGE * self.parameters.wca.sigma)).astype(int)
        for along, count in enumerate(counts):
            totals = np.cumsum(np.insert(shares, 0, 0, along), along)
            places = np.linspace(0, 1, totals.shape[along])
            below = make_interp_spline(places, totals, 1, axis=along)
            shares = np.diff(below(np.linspace(0, 1, count + 1)), axis=along)
        lateral = (np.indices(counts.tolist()).reshape(2, -1).T + 0.5) * edges / counts
        return np.column_stack([self._in_box(lateral), self.area * shares.ravel()])


@dataclass(frozen=True, eq=False)
class CurvedWall(WallSurface):
    sampled: SampledSurface
    #: On the nodes of the region's lattice.
    charges: Array
    charges_in_core: _core.ScalarField
    in_core: _core.CurvedWall

    @property
    def geometry(self) -> Hashable:
        return self.sampled.key

    @property
    def area(self) -> float:
        return float(self.sampled.areas.sum())

    @property
    def total_charge(self) -> float:
        return float(self.charges.sum())

    def peak_charge_density(self, solutes: Solutes) -> float:
        """The mean density, weighted by the charge, so that a small spot hardly raises it."""
        if not self.charges.any():
            return 0.0
        areas = np.broadcast_to(self.sampled.areas, self.charges.shape)
        areas = areas * (self.sampled.areas.size / areas.size)
        wet = areas > 0
        return float(np.sum(self.charges[wet] ** 2 / areas[wet]) / np.abs(self.charges).sum())

    def varying_axes(self) -> tuple[Array, Array]:
        return np.greater(self.sampled.distance.shape, 1), np.greater(self.charges.shape, 1)

    def even_points(self, count: int, region: Region) -> Array:
        rule = SurfaceQuadrature(self.sampled.lattice, self.sampled.distance, {})
        sizes = np.linalg.norm(rule.areas, axis=1)
        for (axis, side), face in region.faces.items():
            if rule.varies[axis]:
                sizes = np.where(side * (rule.places[:, axis] - face.position) > 0, sizes, 0)
        places = rule.places[even_points.spread_among(rule.places, sizes, count)]
        # There may be more points than the rule has, so each is shifted within its own cell.
        shifts = np.outer(np.arange(count) + 0.5, (*even_points.PLASTIC, even_points.GOLDEN)) % 1
        places = rule.projected(places + (shifts - 0.5) * rule.spacings * rule.varies)
        for step, axis in enumerate(np.flatnonzero(~rule.varies).tolist()):
            low, high = (
                region.faces[axis, side].position if (axis, side) in region.faces else end
                for side, end in ((1, 0), (-1, region.box_l[axis]))
            )
            places[:, axis] = low + (high - low) * shifts[:, step if rule.varies.sum() == 1 else 2]
        return places

    def panels(self, region: Region, memo: Memo) -> tuple[Panels, Array]:
        sigma, sampled, planes = self.parameters.wca.sigma, self.sampled, region.planes()
        panels = memo.get(
            (self.geometry, sampled.lattice, sigma, *planes.items()),
            lambda: WallPanels(SurfaceQuadrature(sampled.lattice, sampled.distance, planes), sigma),
        )
        # The entry holds the array, so that no other can get its id.
        _, charges = memo.get(
            (panels, id(self.charges)),
            lambda: (self.charges, panels.charges(self.charges, sampled.areas)),
        )
        return panels, charges

    def charge_points(self, region: Region, memo: Memo) -> Array:
        if not self.charges.any():
            return super().charge_points(region, memo)
        panels, charges = self.panels(region, memo)
        return np.column_stack([panels.places, charges])


@dataclass
class Walls:
    #: By the axis and the sign of the normal.
    flat: dict[tuple[int, int], FlatWall] = field(default_factory=dict)
    #: By a hash of the shape.
    curved: dict[int, CurvedWall] = field(default_factory=dict)

    def __iter__(self) -> Iterator[FlatWall | CurvedWall]:
        """In an order that does not depend on the actors'."""
        yield from (self.curved[key] for key in sorted(self.curved))
        yield from (self.flat[key] for key in sorted(self.flat))

    def __len__(self) -> int:
        return len(self.flat) + len(self.curved)

    def of_shape(self, shape: Shape, lattice: Lattice) -> FlatWall | CurvedWall | None:
        """The wall that has the same solid as a shape, if there is one."""
        wanted = cached_distance(shape, lattice)
        for wall in self:
            if np.array_equal(cached_distance(wall.parameters.shape, lattice), wanted):
                return wall
        return None

    def flat_charges(self) -> list[float]:
        """The positive and the negative charge of each flat wall."""
        return [
            wall.area * part.mean()
            for wall in self.flat.values()
            for part in (wall.charge_density.clip(min=0), wall.charge_density.clip(max=0))
        ]

    def curved_charges(self) -> list[Array]:
        """The charge on each node of the lattice, for each curved wall that has any."""
        return [wall.charges for wall in self.curved.values() if wall.charges.any()]

    def enter(self, model: _core.Model) -> None:
        flat = [self.flat[key] for key in sorted(self.flat)]
        curved = [self.curved[key] for key in sorted(self.curved)]
        model.walls = _core.Walls([w.in_core for w in flat], [w.in_core for w in curved])
        model.fixed_charges = [wall.charges_in_core for wall in curved if wall.charges.any()]
