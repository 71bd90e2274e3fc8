"""Maps in rings around a line: over the distance r from it, and the height z along it."""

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
from .._statistics.labelled import Labels
from .._statistics.means import centres
from ._grids import Binned, BinnedDensity, BinnedFlux, BinnedVelocity, Slices, cell_counts
from ._groups import Group, GroupLike, core_bins
from ._mesh_potential import MeshPotential, mesh_size, require_few
from ._shells import shell_edges


class _Rings(Binned):
    def __init__(
        self,
        center: ArrayLike,
        axis: str | int,
        r_max: float,
        bins: tuple[int, int] = (20, 40),
        *,
        species: GroupLike = None,
    ) -> None:
        counts = cell_counts(bins)
        super().__init__([Slices(axis, counts[1])], species)
        self._center, self._axis = checks.vector(center, "center"), self._slices[0].axis
        self._r_max, self._shape = checks.positive(r_max, "r_max"), counts

    def _arguments(self) -> dict[str, Any]:
        geometry = {"center": self._center, "axis": self._axis, "r_max": self._r_max}
        species = {} if self._species is None else {"species": self._species}
        return {**geometry, "bins": self._shape, **species}

    def _axis_names(self, engine: Engine) -> tuple[str, ...]:
        return "r", checks.AXES[self._axis]

    def _edges(self, engine: Engine) -> tuple[Array, Array]:
        radii = shell_edges(engine, self._center, self._axis, self._r_max, self._shape[0])
        return radii, self._slices[0].edges(engine)

    def _crossed_axes(self, modes: Relaxations) -> list[int]:
        return [0, 1, 2]

    def _binned(
        self, engine: Engine, groups: list[tuple[Group, float]], what: _core.BinSums
    ) -> _core.Probe:
        radii, heights = map(core_bins, self._edges(engine))
        return _core.ring_probe(groups, self._axis, self._center, radii, heights, what)

    def _holds_liquid(self, engine: Engine) -> Array | float:
        return 1.0

    def _volume(self, engine: Engine) -> Array:
        radii, heights = self._edges(engine)
        return np.outer(math.pi * np.diff(radii**2), np.diff(heights))


@storable
class CylindricalDensityMap(_Rings, BinnedDensity):
    """The number of particles or real ions per volume [1 / length^3], in rings around a line.

    The result's ``centers`` are the radii, and the coordinates along the line.

    Args:
        center: A point on the line [length].
        axis: Its direction: ``"x"``, ``"y"`` or ``"z"``.
        r_max: The radius of the last ring [length].
        bins: The numbers of rings along the radius, and along the whole line.
        species: An ion species or its name, a type of particle, or None for all particles.
    """


@storable
class CylindricalVelocityMap(_Rings, BinnedVelocity):
    """The mean velocity [length / time] in rings, with shape (bins, bins, 3).

    Its components are radial, azimuthal and axial. Its arguments are those of
    ``CylindricalDensityMap``.
    """

    _labels = Labels("velocity", "length / time", components=("radial", "azimuthal", "axial"))


@storable
class CylindricalFluxMap(_Rings, BinnedFlux):
    """The flux density [1 / (length^2 time)] of ``FluxMap``, in rings, with shape (bins, bins, 3).

    Its components are radial, azimuthal and axial. Its arguments are those of
    ``CylindricalDensityMap``.
    """

    _labels = Labels(
        "flux density", "1 / (length^2 time)", components=("radial", "azimuthal", "axial")
    )


@storable
class CylindricalPotentialMap(MeshPotential, _Rings):
    """The potential [energy / charge] of ``PotentialMap``, in rings.

    It takes ``applied`` as that does, and its other arguments as ``CylindricalDensityMap`` does.
    """

    def __init__(
        self,
        center: ArrayLike,
        axis: str | int,
        r_max: float,
        bins: tuple[int, int] = (20, 40),
        *,
        applied: bool = False,
    ) -> None:
        super().__init__(center, axis, r_max, bins)
        self._applied = checks.flag(applied, "applied")

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"applied": self._applied}

    def _points(self, engine: Engine) -> Array:
        radii, heights = map(centres, self._edges(engine))
        spacing = np.divide(engine.core.box_l, mesh_size(engine)).min()
        count = 1 + 4 * math.ceil(self._r_max / spacing / 2)  # odd, to miss the box's symmetries
        require_few(count * math.prod(self._shape))
        angles = 2 * math.pi * np.arange(count) / count
        points = np.tile(self._center, (*self._shape, count, 1))
        points[..., self._axis] = heights[:, None]
        for turn, wave in ((1, np.cos), (2, np.sin)):
            points[..., (self._axis + turn) % 3] += radii[:, None, None] * wave(angles)
        return points
