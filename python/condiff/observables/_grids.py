"""Observables in slices of the box (profiles), or in columns (maps)."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.storable import storable
from .._runtime.diagnostics.open_space import CLOSED, open_space_of
from .._runtime.engine import Engine
from .._runtime.sampling.observable import Observable, Sums
from .._runtime.time_scales.relaxation import Relaxations
from .._statistics.convergence import Relaxation
from .._statistics.labelled import Labels
from .._statistics.means import ratio
from . import _density_controls as density_controls
from ._groups import (
    Group,
    GroupLike,
    bin_count,
    charged_groups,
    core_bins,
    existing_group,
    group_of,
    largest_weight,
    velocity_rounding,
    weighted_group,
)

MAX_CELLS = 100_000


class Slices:
    """Equal bins along one axis."""

    def __init__(self, axis: str | int, bins: int, span: tuple[float, float] | None = None) -> None:
        self.axis = checks.axis(axis, "axis")
        self.count = bin_count(bins, "bins")
        self.span = None if span is None else checks.several(checks.real, 2, span, "range")
        if self.span and not self.span[1] - self.span[0] >= checks.SMALLEST:
            raise ValueError(f"range must be (low, high), with low < high, not {span}.")

    def edges(self, engine: Engine) -> Array:
        length = engine.core.box_l[self.axis]
        low, high = self.span or (0, length)
        if low < 0 or high > length * (1 + 1e-12):
            raise ValueError(f"range must lie in the box, from 0 to {length:g}, not {self.span}.")
        return np.linspace(low, high, self.count + 1)


def cell_counts(bins: tuple[int, int]) -> list[int]:
    counts = checks.several(bin_count, 2, bins, "bins")
    if math.prod(counts) > MAX_CELLS:
        raise ValueError(f"A map may have {MAX_CELLS} cells, not {math.prod(counts)}.")
    return counts


def columns(axes: str, bins: tuple[int, int]) -> list[Slices]:
    if len(checks.label(axes, "axes")) != 2 or axes[0] == axes[1]:
        raise ValueError(f"axes must name two different axes, such as 'xz', not {axes!r}.")
    return [Slices(axis, count) for axis, count in zip(axes, cell_counts(bins), strict=True)]


class Binned(Observable):
    def __init__(self, slices: list[Slices], species: GroupLike = None) -> None:
        self._slices = slices
        self._shape = [each.count for each in slices]
        self._species = group_of(species)

    def _arguments(self) -> dict[str, Any]:
        species = {} if self._species is None else {"species": self._species}
        axes = "".join(checks.AXES[each.axis] for each in self._slices)
        if len(axes) > 1:
            return {**species, "axes": axes, "bins": self._shape}
        return {**species, "axis": axes, "bins": self._shape[0], "range": self._slices[0].span}

    def _axis_names(self, engine: Engine) -> tuple[str, ...]:
        return tuple(checks.AXES[each.axis] for each in self._slices)

    def _edges(self, engine: Engine) -> Any:
        edges = tuple(each.edges(engine) for each in self._slices)
        return edges if len(edges) > 1 else edges[0]

    def _bin_of(self, engine: Engine, points: Array) -> Any:
        return np.digitize(points[..., self._slices[0].axis], self._edges(engine)) - 1

    def _binned(
        self, engine: Engine, groups: list[tuple[Group, float]], what: _core.BinSums
    ) -> _core.Probe:
        axes = [(each.axis, core_bins(each.edges(engine))) for each in self._slices]
        return _core.grid_probe(groups, axes, what)

    def _volume(self, engine: Engine) -> Array | float:
        cell = list(engine.core.box_l)
        for each in self._slices:
            cell[each.axis] = np.diff(each.edges(engine))[0]
        return math.prod(cell)

    def _holds_liquid(self, engine: Engine) -> Array | float:
        """For each bin, 0 if it lies in a slice of the box that the walls fill, and otherwise 1."""
        space = open_space_of(engine)
        shares = (space.sections(each.axis, each.edges(engine)) for each in self._slices)
        return np.asarray(reduce(np.multiply.outer, shares) > CLOSED**2, float)

    def _crossed_axes(self, modes: Relaxations) -> list[int]:
        """The axes along which a particle can move into or out of a bin."""
        return [
            each.axis for each in self._slices if modes.divides(each.axis, each.count, each.span)
        ]


class BinnedDensity(Binned):
    _labels = Labels("density", "1 / length^3")

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.density(self._species, self._crossed_axes(modes))

    def _groups(self, engine: Engine) -> list[tuple[Group, float]]:
        return [weighted_group(engine, self._species)]

    def _probe(self, engine: Engine) -> _core.Probe:
        return self._binned(engine, self._groups(engine), _core.BinSums.COUNT)

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        samples = sums["samples"].reshape(-1, *[1] * len(self._shape))
        return sums["count"], np.broadcast_to(self._volume(engine) * samples, sums["count"].shape)

    def _one_count(self, engine: Engine) -> Array | float:
        return largest_weight(engine, self._groups(engine)) * self._holds_liquid(engine)


class BinnedVelocity(Binned):
    _labels = Labels("velocity", "length / time")

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.motion(self._species, self._crossed_axes(modes))

    def _resolution(self, engine: Engine) -> float:
        return velocity_rounding(engine)

    def _probe(self, engine: Engine) -> _core.Probe:
        groups = [(existing_group(engine, self._species), 1.0)]
        return self._binned(engine, groups, _core.BinSums.VELOCITY)

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        return sums["velocity"], sums["count"][..., None]

    def _least_error(self, engine: Engine, sums: Sums) -> Array | float:
        # The scatter underestimates the error of a rarely visited bin. The thermal velocity gives a
        # lower bound.
        visits = sums["count"][..., None]
        rare = np.count_nonzero(visits, axis=0) < min(8, len(visits))
        return np.sqrt(
            ratio(rare * engine.model.fluid.kT / engine.model.fluid.mass, visits.sum(axis=0))
        )


class BinnedFlux(Binned):
    _labels = Labels("flux density", "1 / (length^2 time)")

    def __init__(self, slices: list[Slices], species: GroupLike = None) -> None:
        super().__init__(slices, species)
        # A pseudo-ion has no velocity that would include its diffusion, so its moves are summed.
        self._needs_steps = isinstance(self._species, str)

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.flux(self._species)

    def _probe(self, engine: Engine) -> _core.Probe:
        what = _core.BinSums.MOVES if self._needs_steps else _core.BinSums.VELOCITY
        return self._binned(engine, [weighted_group(engine, self._species)], what)

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        moved = sums["displacement" if self._needs_steps else "velocity"]
        spans = sums["samples"] * (sums["interval"] if self._needs_steps else 1)
        return moved, (spans[:, None, None] * self._volume(engine))[..., None]


@storable
class DensityProfile(BinnedDensity):
    """The number of fluid particles or real ions per volume [1 / length^3], in slices of the box.

    Args:
        species: An ion species or its name, a type of particle, or None for all particles.
        axis: ``"x"``, ``"y"`` or ``"z"``.
        bins: The number of slices.
        range: Where the slices start and end [length]. By default they span the box.
        control_variates: Whether ``system.measure`` takes the Brownian noise out of the profile of
            an ion species. That leaves its mean as it is, and makes its error a few times smaller.
    """

    def __init__(
        self,
        species: GroupLike = None,
        axis: str | int = "z",
        bins: int = 40,
        *,
        range: tuple[float, float] | None = None,
        control_variates: bool = False,
    ) -> None:
        super().__init__([Slices(axis, bins, range)], species)
        self._controlled = checks.flag(control_variates, "control_variates")
        if self._controlled and not isinstance(self._species, str):
            raise ValueError(
                "control_variates are for pseudo-ions. Name an ion species, or leave them out."
            )

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"control_variates": self._controlled}

    def _side_probe(self, engine: Engine) -> _core.Probe | None:
        return density_controls.probe(engine, self._slices[0].axis) if self._controlled else None

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        counts, volumes = super()._terms(engine, sums)
        if self._controlled and len(counts) > 1:
            added = density_controls.added(
                engine, self, self._slices[0].axis, str(self._species), sums
            )
            counts = counts + added * counts.any(axis=0)
        return counts, volumes


@storable
class VelocityProfile(BinnedVelocity):
    """The mean velocity [length / time] in slices of the box, with shape (bins, 3).

    A slice that no particle entered, such as one inside a wall, has mean 0 and error 0.

    Args:
        axis: ``"x"``, ``"y"`` or ``"z"``.
        bins: The number of slices.
        species: An ion species or its name, a type of particle, or None for all particles.
        range: Where the slices start and end [length]. By default they span the box.
    """

    def __init__(
        self,
        axis: str | int = "z",
        bins: int = 40,
        *,
        species: GroupLike = None,
        range: tuple[float, float] | None = None,
    ) -> None:
        super().__init__([Slices(axis, bins, range)], species)


@storable
class DensityMap(BinnedDensity):
    """The particles or real ions per volume [1 / length^3] over two axes, averaged along the third.

    The result's ``centers`` are a pair of arrays.

    Args:
        species: An ion species or its name, a type of particle, or None for all particles.
        axes: Two of x, y and z, such as ``"xz"``.
        bins: The number of cells along each.
    """

    def __init__(
        self, species: GroupLike = None, axes: str = "xz", bins: tuple[int, int] = (40, 40)
    ) -> None:
        super().__init__(columns(axes, bins), species)


@storable
class FluxMap(BinnedFlux):
    """The particles or real ions that pass, per area and time, with shape (bins, bins, 3).

    That of ions includes their diffusion, and needs ``system.measure``. Its arguments are those of
    ``DensityMap``.
    """

    def __init__(
        self, species: GroupLike = None, axes: str = "xz", bins: tuple[int, int] = (40, 40)
    ) -> None:
        super().__init__(columns(axes, bins), species)


@storable
class ChargeMap(BinnedDensity):
    """The net charge per volume [charge / length^3] over two axes, averaged along the third.

    It counts the centres of ions and particles, not their clouds, and leaves out the walls. The
    result's ``centers`` are a pair of arrays.

    Args:
        axes: Two of x, y and z, such as ``"xz"``.
        bins: The number of cells along each.
    """

    _labels = Labels("charge density", "charge / length^3")

    def __init__(self, axes: str = "xz", bins: tuple[int, int] = (40, 40)) -> None:
        super().__init__(columns(axes, bins))

    def _groups(self, engine: Engine) -> list[tuple[Group, float]]:
        return charged_groups(engine)

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.charges()


@storable
class VelocityMap(BinnedVelocity):
    """The mean velocity [length / time] over two axes, with shape (bins, bins, 3).

    A cell that no particle entered has mean 0 and error 0. The result's ``centers`` are a pair of
    arrays.

    Args:
        axes: Two of x, y and z, such as ``"xz"``.
        bins: The number of cells along each.
        species: An ion species or its name, a type of particle, or None for all particles.
    """

    def __init__(
        self,
        axes: str = "xz",
        bins: tuple[int, int] = (40, 40),
        *,
        species: GroupLike = None,
    ) -> None:
        super().__init__(columns(axes, bins), species)
