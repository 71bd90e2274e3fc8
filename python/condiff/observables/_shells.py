"""Profiles in cylindrical shells."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.storable import storable
from .._runtime.engine import Engine
from .._runtime.time_scales.relaxation import Relaxations
from ._grids import Binned, BinnedDensity, BinnedVelocity, Slices
from ._groups import Group, GroupLike, core_bins, weighted_group


def shell_edges(engine: Engine, center: checks.Vector, axis: int, r_max: float, bins: int) -> Array:
    centre, edges = np.array(center), np.array(engine.core.box_l)
    room = np.where(engine.core.periodicity, edges / 2, np.minimum(centre, edges - centre))
    if r_max > (most := np.delete(room, axis).min()) * (1 + 1e-12):
        raise ValueError(f"The shells must fit in the box. Set r_max to at most {most:g}.")
    return np.linspace(0, r_max, bins + 1)


class _Shells(Binned):
    def __init__(
        self,
        center: ArrayLike,
        axis: str | int,
        r_max: float,
        bins: int = 20,
        *,
        species: GroupLike = None,
    ) -> None:
        super().__init__([Slices(axis, bins)], species)
        self._center, self._axis = checks.vector(center, "center"), self._slices[0].axis
        self._r_max = checks.positive(r_max, "r_max")

    def _arguments(self) -> dict[str, Any]:
        geometry = {"center": self._center, "axis": self._axis, "r_max": self._r_max}
        return {**geometry, "bins": self._shape[0], "species": self._species}

    def _axis_names(self, engine: Engine) -> tuple[str, ...]:
        return ("r",)

    def _edges(self, engine: Engine) -> Array:
        return shell_edges(engine, self._center, self._axis, self._r_max, self._shape[0])

    def _bin_of(self, engine: Engine, points: Array) -> Any:
        lattice, across = engine.model.region.lattice, np.delete(range(3), self._axis)
        apart = [lattice.minimum_image(points[..., a] - self._center[a], a) for a in across]
        return np.digitize(np.hypot(*apart), self._edges(engine)) - 1

    def _crossed_axes(self, modes: Relaxations) -> list[int]:
        return [axis for axis in range(3) if axis != self._axis]

    def _binned(
        self, engine: Engine, groups: list[tuple[Group, float]], what: _core.BinSums
    ) -> _core.Probe:
        bins = core_bins(self._edges(engine))
        return _core.shell_probe(groups[0][0], self._axis, self._center, bins, what)


@storable
class CylindricalVelocityProfile(_Shells, BinnedVelocity):
    """The mean velocity [length / time] in shells around a line, along x, y and z: (bins, 3).

    A shell that no particle entered has mean 0 and error 0.

    Args:
        center: A point on the line [length].
        axis: Its direction: ``"x"``, ``"y"`` or ``"z"``.
        r_max: The radius of the last shell [length].
        bins: The number of shells.
        species: An ion species or its name, a type of particle, or None for all particles.
    """


@storable
class CylindricalDensityProfile(_Shells, BinnedDensity):
    """The number of particles or real ions per volume [1 / length^3], in shells around a line.

    Its arguments are those of ``CylindricalVelocityProfile``.
    """

    def _holds_liquid(self, engine: Engine) -> Array | float:
        return 1.0

    def _volume(self, engine: Engine) -> Array:
        shells = math.pi * np.diff(self._edges(engine) ** 2) * engine.core.box_l[self._axis]
        return np.asarray(shells / weighted_group(engine, self._species)[1])
