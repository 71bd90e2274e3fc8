"""The shapes of `condiff.shapes`, and their signed distances on a lattice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Vector
from .._base.storable import storable
from .lattice import Lattice, volume_table

_MAX_PARTS = 1000


class Shape(ABC):
    """The base of all shapes."""

    _last: tuple[Lattice, Array] | None = None

    def __or__(self, other: Shape) -> Union:
        return Union([*(self.shapes if isinstance(self, Union) else [self]), other])

    def __invert__(self) -> Complement:
        return Complement(self)

    @abstractmethod
    def _distance(self, lattice: Lattice) -> Array:
        """The distance of each node from the surface. It is negative inside the solid."""

    def _set(self, **values: Any) -> None:
        vars(self).update(values)

    def _arguments(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _has_function(self) -> bool:
        return False


def signed_distance(shape: Shape, lattice: Lattice) -> Array:
    """The distance from the surface at each node, in single precision as the core has it."""
    return shape._distance(lattice).astype(np.float32)


def cached_distance(shape: Shape, lattice: Lattice) -> Array:
    """Like `signed_distance`, but the shape keeps the array, since every edit asks for it."""
    if shape._last is None or shape._last[0] != lattice:
        shape._set(_last=(lattice, signed_distance(shape, lattice)))
    assert shape._last
    return shape._last[1]


def storable_form(shape: Shape, lattice: Lattice) -> Shape:
    """A shape that holds a function is stored as its samples, which are all that a run uses."""
    return SignedDistance(cached_distance(shape, lattice)) if shape._has_function() else shape


def plane_placement(plane: Plane) -> tuple[int, int, float]:
    """The axis of the plane's normal, its sign, and the plane's coordinate along that axis."""
    axis = next(k for k, component in enumerate(plane.normal) if component)
    side = int(plane.normal[axis])
    return axis, side, side * plane.dist + 0.0


def check_shape(value: Any, name: str) -> Shape:
    if not isinstance(value, Shape):
        raise TypeError(f"{name} must be a shapes.Plane, or another of the shapes, not {value!r}.")
    return value


def _direction(value: Any) -> int:
    if checks.real(value, "direction") not in (1, -1):
        raise ValueError(f"direction must be 1 (fluid outside) or -1 (fluid inside), not {value}.")
    return int(value)


def _axis(value: Any) -> Vector:
    if isinstance(value, str):
        value = np.eye(3)[checks.axis(value, "axis")]
    if not any(vector := checks.vector(value, "axis")):
        raise ValueError("axis must not be the zero vector.")
    return vector


def _cylindrical(lattice: Lattice, center: Vector, axis: Vector, endless: bool) -> tuple[Any, Any]:
    """Each node's distance from an axis, and along it."""
    unit = np.divide(axis, math.hypot(*axis))
    across = [abs(component) < 1 for component in unit]
    lattice.require_room(across if endless else [True] * 3)
    apart = [lattice.offset(a, center[a]) for a in range(3)]
    along = sum(unit[a] * apart[a] for a in range(3) if unit[a])
    parts = (apart[a] - unit[a] * along if unit[a] else apart[a] for a in range(3) if across[a])
    return np.sqrt(sum(part**2 for part in parts)), along


@storable
@dataclass(frozen=True, init=False)
class Plane(Shape):
    """The plane ``normal . r = dist``. The fluid is on the side that the normal points to.

    Args:
        normal: A vector along x, y or z. It is scaled to unit length.
        dist: The plane's signed distance from the origin, along the normal [length]. A wall at
            z = 10 that faces down has ``normal=(0, 0, -1), dist=-10``.
    """

    normal: Vector
    dist: float

    def __init__(self, normal: ArrayLike, dist: float) -> None:
        vector = checks.vector(normal, "normal")
        if sum(component != 0 for component in vector) != 1:
            raise ValueError(f"normal must point along x, y or z, but is {vector}.")
        unit = tuple(math.copysign(1.0, component) if component else 0.0 for component in vector)
        self._set(normal=unit, dist=checks.real(dist, "dist"))

    def _distance(self, lattice: Lattice) -> Array:
        axis = int(np.flatnonzero(self.normal)[0])
        return self.normal[axis] * lattice.coordinate(axis) - self.dist


@storable
@dataclass(frozen=True, init=False)
class Sphere(Shape):
    """A solid ball, or a spherical cavity.

    Args:
        center: The centre [length].
        radius: The radius [length].
        direction: 1 if the fluid is outside, and -1 if it is inside.
    """

    center: Vector
    radius: float
    direction: int

    def __init__(self, center: ArrayLike, radius: float, direction: int = 1) -> None:
        self._set(
            center=checks.vector(center, "center"),
            radius=checks.positive(radius, "radius"),
            direction=_direction(direction),
        )

    def _distance(self, lattice: Lattice) -> Array:
        lattice.require_room([True] * 3)
        squares = sum(lattice.offset(a, self.center[a]) ** 2 for a in range(3))
        return np.asarray(self.direction * (np.sqrt(squares) - self.radius))


@storable
@dataclass(frozen=True, init=False)
class Cylinder(Shape):
    """A solid rod, or a cylindrical pore.

    Args:
        center: A point on the axis, midway between any ends [length].
        axis: The direction of the axis: a vector, or ``"x"``, ``"y"`` or ``"z"``.
        radius: The radius [length].
        length: The distance between its flat ends [length], or None for no ends.
        direction: 1 if the fluid is outside, and -1 if it is inside.
    """

    center: Vector
    axis: Vector
    radius: float
    length: float | None
    direction: int

    def __init__(
        self,
        center: ArrayLike,
        axis: ArrayLike,
        radius: float,
        length: float | None = None,
        direction: int = 1,
    ) -> None:
        self._set(
            center=checks.vector(center, "center"),
            axis=_axis(axis),
            radius=checks.positive(radius, "radius"),
            length=checks.optional(checks.positive)(length, "length"),
            direction=_direction(direction),
        )

    def _distance(self, lattice: Lattice) -> Array:
        r, along = _cylindrical(lattice, self.center, self.axis, self.length is None)
        distance = r - self.radius
        if self.length is not None:
            beyond = np.abs(along) - self.length / 2
            inside = np.minimum(np.maximum(distance, beyond), 0)
            distance = inside + np.hypot(np.maximum(distance, 0), np.maximum(beyond, 0))
        return np.asarray(self.direction * distance)


@storable
@dataclass(frozen=True, init=False)
class ConicalPore(Shape):
    """A flat membrane across the whole box, with a conical hole.

    Args:
        center: The middle of the hole [length].
        axis: The direction of the hole: a vector, or ``"x"``, ``"y"`` or ``"z"``.
        radii: The hole's radius where the axis enters the membrane, and where it leaves [length].
        length: The thickness of the membrane [length].
    """

    center: Vector
    axis: Vector
    radii: tuple[float, float]
    length: float

    def __init__(self, center: ArrayLike, axis: ArrayLike, radii: ArrayLike, length: float) -> None:
        self._set(
            center=checks.vector(center, "center"),
            axis=_axis(axis),
            radii=tuple(checks.several(checks.positive, 2, radii, "radii")),
            length=checks.positive(length, "length"),
        )

    def _distance(self, lattice: Lattice) -> Array:
        r, along = _cylindrical(lattice, self.center, self.axis, endless=False)
        (first, second), depth = self.radii, along + self.length / 2
        widening = second - first
        share = ((r - first) * widening + depth * self.length) / (widening**2 + self.length**2)
        share = share.clip(0, 1)  # where the nearest point lies on the hole's side
        distance = np.hypot(r - first - share * widening, depth - share * self.length)
        for radius, face in ((first, 0), (second, self.length)):
            distance = np.minimum(distance, np.hypot(np.maximum(radius - r, 0), depth - face))
        solid = (np.abs(along) < self.length / 2) & (r > first + widening * depth / self.length)
        return np.asarray(np.where(solid, -distance, distance))


@storable
@dataclass(frozen=True, init=False)
class Union(Shape):
    """What is solid in any of several shapes. Surfaces that are buried carry no charge.

    Args:
        shapes: A list of shapes.
    """

    shapes: tuple[Shape, ...]

    def __init__(self, shapes: list[Shape] | tuple[Shape, ...]) -> None:
        if not isinstance(shapes, list | tuple) or not 0 < len(shapes) <= _MAX_PARTS:
            raise TypeError(f"shapes must be a list of 1 to {_MAX_PARTS} shapes.")
        self._set(shapes=tuple(check_shape(shape, "Each of shapes") for shape in shapes))

    def _distance(self, lattice: Lattice) -> Array:
        def nearer(first: Array, second: Array) -> Array:
            lattice.require_room(list(np.maximum(first.shape, second.shape) > 1))
            return np.asarray(np.minimum(first, second))

        return np.asarray(reduce(nearer, (shape._distance(lattice) for shape in self.shapes)))

    def _has_function(self) -> bool:
        return any(shape._has_function() for shape in self.shapes)


@storable
@dataclass(frozen=True, init=False)
class Complement(Shape):
    """A shape with its solid and its fluid swapped.

    Args:
        shape: The shape.
    """

    shape: Shape

    def __init__(self, shape: Shape) -> None:
        self._set(shape=check_shape(shape, "shape"))

    def _distance(self, lattice: Lattice) -> Array:
        return -self.shape._distance(lattice)

    def _has_function(self) -> bool:
        return self.shape._has_function()


@storable
@dataclass(frozen=True, init=False, eq=False)
class SignedDistance(Shape):
    """Any shape, by the distance from its surface: positive in the fluid, negative in the solid.

    Args:
        distance: A function of (x, y, z) [length], or a 3D array of values at evenly spaced
            nodes. The first node along an axis is at 0. The last is on the far face if the axis is
            open, and one spacing before it if the axis is periodic. A single node serves for an
            axis along which nothing varies.
    """

    distance: Array | Callable[[Any, Any, Any], Any]

    def __init__(self, distance: ArrayLike | Callable[[Any, Any, Any], Any]) -> None:
        given = distance if callable(distance) else self._finite(volume_table(distance, "distance"))
        self._set(distance=given)

    @staticmethod
    def _finite(table: Array) -> Array:
        checks.real(np.abs(table).max(), "distance")
        return table

    def _distance(self, lattice: Lattice) -> Array:
        if callable(self.distance):
            return self._finite(lattice.sample(self.distance, "distance"))
        return lattice.resample(self.distance)

    def _has_function(self) -> bool:
        return callable(self.distance)
