"""Quantities that vary over a wall."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import AXES, Array, Check, Vector
from .._base.storable import storable
from .lattice import Lattice, evaluate, volume_table

MAX_CELLS = 2**22
#: Cells in one period of stripes, and cells per wall sigma when a function is sampled.
CELLS_PER_PERIOD, CELLS_PER_SCALE = 1200, 8
Convert = Callable[[ArrayLike], Array]


@storable
@dataclass(frozen=True, init=False)
class Stripes:
    """Two values that alternate along an axis. Each period starts with the first.

    Args:
        period: The period [length]. The box's edge must be a whole number of periods.
        fraction: The share of the second value, from 0 to 1.
        values: The two values.
        axis: The axis along which they alternate: ``"x"``, ``"y"`` or ``"z"``.
    """

    period: float
    fraction: float
    values: tuple[float, float]
    axis: str

    def __init__(self, period: float, fraction: float, values: ArrayLike, axis: str = "x") -> None:
        if checks.non_negative(fraction, "fraction") > 1:
            raise ValueError(f"fraction must be at most 1, not {fraction}.")
        first, second = checks.several(checks.or_infinite(checks.real), 2, values, "values")
        object.__setattr__(self, "period", checks.positive(period, "period"))
        object.__setattr__(self, "fraction", float(fraction))
        object.__setattr__(self, "values", (first, second))
        object.__setattr__(self, "axis", AXES[checks.axis(axis, "axis")])

    def _arguments(self) -> dict[str, Any]:
        return vars(self)


def stripe_cells(stripes: Stripes, count: int, convert: Convert = np.asarray) -> Array:
    """The means of the converted values over `count` equal cells of one period."""
    share = np.clip(np.arange(1, count + 1) - (1 - stripes.fraction) * count, 0, 1)
    first, second = convert(stripes.values)
    return np.asarray(first * (1 - share) + second * share)


Pattern = float | Stripes | Array | Callable[..., Any]
PatternLike = Pattern | ArrayLike


def _table(value: Any, name: str, check: Check[float]) -> Array:
    table = checks.real_array(value, name)
    if table.ndim == 3:
        table = volume_table(table, name)
    elif table.ndim != 2 or not 0 < table.size <= MAX_CELLS:
        raise ValueError(
            f"{name} must be a number, Stripes, a function, or a 2D array of 1 to {MAX_CELLS} "
            f"values, but has shape {table.shape}."
        )
    check(table.min(), name)
    check(table.max(), name)
    table = table.astype(np.float64)
    table.flags.writeable = False
    return table


def pattern(check: Check[float]) -> Check[Pattern]:
    """A check for patterns whose values all pass `check`."""

    def check_pattern(value: Any, name: str) -> Pattern:
        if isinstance(value, Stripes):
            checks.several(check, 2, value.values, f"{name}.values")
            return value
        if callable(value):
            return SampledFunction(value, name, check)
        return _table(value, name, check) if np.iterable(value) else check(value, name)

    return check_pattern


class SampledFunction:
    """A user's function. It is sampled once for each grid, so later edits do not call it again."""

    def __init__(self, function: Any, name: str, check: Check[float]) -> None:
        self._function: Any = (
            function.unwrapped() if isinstance(function, SampledFunction) else function
        )
        self._name, self._check = name, check
        self._last: tuple[Any, Array] | None = None

    def unwrapped(self) -> Any:
        return self._function

    def __call__(self, *coordinates: Any) -> Any:
        return self._function(*coordinates)

    def __repr__(self) -> str:
        return repr(self._function)

    def table(self, edges: list[float], scale: float) -> Array:
        if self._last is None or self._last[0] != (edges, scale):
            counts = [min(int(np.ceil(CELLS_PER_SCALE * edge / scale)), 2048) for edge in edges]
            centres = [(np.arange(n) + 0.5) * e / n for n, e in zip(counts, edges, strict=True)]
            values = evaluate(self._function, centres[0][:, None], centres[1])
            self._last = (edges, scale), _table(values, self._name, self._check)
        return self._last[1]

    def on(self, lattice: Lattice) -> Array:
        if self._last is None or self._last[0] != lattice:
            values = lattice.sample(self._function, self._name)
            self._last = lattice, _table(values, self._name, self._check)
        return self._last[1]


def on_lattice(value: Pattern, lattice: Lattice, convert: Convert = np.asarray) -> Array:
    """The converted pattern at the nodes, for a curved wall."""
    if isinstance(value, SampledFunction):
        return convert(value.on(lattice))
    if isinstance(value, Stripes):  # each node gets the mean over its own spacing
        axis = AXES.index(value.axis)
        cells = tabulate(value, lattice.box_l, (axis + 1) % 3, 1, convert).ravel()
        sums, length = np.r_[0, np.cumsum(np.tile(cells, 3))], lattice.box_l[axis]
        edges = (np.arange(lattice.nodes(axis) + 1) - 0.5) * lattice.spacing(axis)
        shares = np.diff(np.interp(edges, np.linspace(-length, 2 * length, len(sums)), sums))
        return np.asarray(lattice.along(axis, shares * lattice.intervals(axis) / len(cells)))
    table = np.asarray(value, dtype=np.float64)
    if table.ndim == 2:
        raise ValueError("A pattern on a curved wall needs a 3D array, not a 2D one.")
    return lattice.resample(convert(table.reshape(table.shape or (1, 1, 1))))


def tabulate(
    value: Pattern, box_l: Vector, normal: int, scale: float, convert: Convert = np.asarray
) -> Array:
    """The converted pattern on a grid of equal cells over the face across the axis `normal`."""
    axes = [axis for axis in range(3) if axis != normal]
    if isinstance(value, SampledFunction):
        return convert(value.table([box_l[axis] for axis in axes], scale))
    if not isinstance(value, Stripes):
        if np.ndim(value) == 3:  # type: ignore[arg-type]
            raise ValueError("A pattern on a flat wall needs a 2D array, not a 3D one.")
        return convert(np.atleast_2d(np.asarray(value, dtype=np.float64)))
    along = AXES.index(value.axis)
    if along == normal:
        raise ValueError(f"Stripes cannot alternate along {value.axis}, the wall's normal.")
    periods = round(box_l[along] / value.period)
    most = MAX_CELLS // CELLS_PER_PERIOD
    if not 1 <= periods <= most or abs(periods * value.period / box_l[along] - 1) > 1e-6:
        raise ValueError(
            f"The box's edge, {box_l[along]:g}, must be a whole number of periods, at most {most}. "
            f"Change the stripes' period, {value.period:g}."
        )
    cells = np.tile(stripe_cells(value, CELLS_PER_PERIOD, convert), periods)
    return cells[:, None] if along == axes[0] else cells[None]


def share_a_mirror(tables: Iterable[Array]) -> bool:
    """Whether one reflection of their first axis, which is periodic, leaves all tables the same."""
    planes = []
    for table in (each - each.mean(axis=0) for each in tables if np.ptp(each, axis=0).any()):
        # Its convolution with itself is its overlap with each of its mirror images.
        overlaps = np.fft.irfft(np.sum(np.fft.rfft(table, axis=0) ** 2, axis=1), len(table))
        whole = np.flatnonzero(overlaps > (1 - 1e-9) * np.sum(table**2))
        planes.append({Fraction(int(k) + 1, len(table)) for k in whole})
    return not planes or bool(set.intersection(*planes))
