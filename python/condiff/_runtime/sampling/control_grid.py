"""The grid of nodes on which control variates are summed, and its linear operators."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..engine import Engine
from ..time_scales.relaxation import Relaxations

#: The spacing of the nodes in cutoffs, on a line and on a plane, unless there would be too many.
SPACINGS = 0.25, 0.7
#: The most nodes, times the species.
MAX_UNKNOWNS = 1000
#: An open axis is solved as a periodic one that is this many times as long.
PADDING = 8
#: The points along each axis that stand for the space around a node.
SUBDIVISIONS = 8


def grid_axes(engine: Engine, also: Sequence[int] = ()) -> list[int]:
    """The axes along which mean densities vary, as far as a grid of two can follow them."""
    across = [] if engine.model.walls.curved else engine.model.region.open_axes
    for axes in (Relaxations(engine).uneven_axes, across):
        if 0 < len(both := sorted({*axes, *also})) <= 2:
            return both
    return list(also)


class ControlGrid:
    """The nodes on which the core's `node_probe` sums, along one or two axes."""

    def __init__(self, engine: Engine, axes: Sequence[int]) -> None:
        self._region, self.axes = engine.model.region, list(axes)
        box_l = self._region.box_l
        lengths, most = np.take(box_l, axes), MAX_UNKNOWNS / max(len(engine.model.ions.species), 1)
        spacing = SPACINGS[len(axes) - 1] * engine.model.fluid.cutoff
        spacing = max(spacing, (lengths.prod() / most) ** (1 / len(axes)))
        self._intervals = np.array([max(round(length / spacing), 3) for length in lengths])
        self._is_open = np.logical_not(np.take(self._region.periodicity, axes))
        self._shape = self._intervals + self._is_open
        self._indices = np.indices(self._shape.tolist()).reshape(len(axes), -1)
        self.spacings = lengths / self._intervals
        #: With the shape (nodes, 3). Along any other axis they lie in the middle of the box.
        self.points = np.tile(np.divide(box_l, 2), (self._shape.prod(), 1))
        self.points[:, self.axes] = self._indices.T * self.spacings

    def in_core(self) -> list[tuple[int, int, int]]:
        return list(zip(self.axes, self._intervals.tolist(), self._shape.tolist(), strict=True))

    def links(self, k: int) -> tuple[Any, Any]:
        """The pairs of neighbours along the k-th of the axes, the lower one first."""
        nodes = np.arange(len(self.points)).reshape(self._shape)
        kept = np.arange(self._intervals[k])
        return nodes.take(kept, k).ravel(), np.roll(nodes, -1, k).take(kept, k).ravel()

    def laplacian(self, weights: Array) -> Any:
        """The sparse matrix of ``-div(weights grad)``, with no flux through the box's faces."""
        from scipy import sparse

        size = len(self.points)
        links = sparse.csc_matrix((size, size))
        for k, spacing in enumerate(self.spacings):
            lower, upper = self.links(k)
            # The floor continues a solution smoothly to the nodes that nothing has visited yet.
            rates = (weights[lower] + weights[upper]) / 2 + 1e-6 * weights.mean()
            links += sparse.csc_matrix((rates / spacing**2, (lower, upper)), (size, size))
        links += links.T
        return sparse.diags(links @ np.ones(size)) - links

    def solve(self, weights: Array, sources: Array, sinks: Array | float = 0.0) -> Array:
        """Solves ``-div(weights grad g) + sinks g = sources``, for each column of the sources."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        if not weights.any():
            return np.zeros_like(sources)
        matrix = self.laplacian(weights)
        # The small sink fixes the constant that would otherwise be free.
        matrix += sparse.diags(sinks + 1e-10 * matrix.diagonal())
        return np.asarray(splu(matrix.tocsc()).solve(sources))

    def coulomb(self, smearing: float) -> Array:
        """The potential at each node of a unit charge that is spread around each other."""
        sizes = self._shape * PADDING**self._is_open
        waves = map(np.fft.fftfreq, sizes.tolist(), self.spacings / (2 * np.pi))
        squares = sum(k**2 for k in np.meshgrid(*waves, indexing="ij"))
        modes = 4 * np.pi * np.exp(-squares * smearing**2) / np.where(squares > 0, squares, np.inf)
        kernel = np.fft.ifftn(modes).real * self._intervals.prod() / math.prod(self._region.box_l)
        return np.asarray(kernel[tuple(self._indices[:, :, None] - self._indices[:, None, :])])

    def surroundings(self) -> tuple[Array, Array]:
        """Points (nodes, points, 3) around each node, and their shares of its weight."""
        line = (2 * np.arange(SUBDIVISIONS) + 1) / SUBDIVISIONS - 1
        offsets = np.reshape(np.meshgrid(*[line] * len(self.axes)), (len(self.axes), -1)).T
        points = np.repeat(self.points[:, None], len(offsets), axis=1)
        points[..., self.axes] += offsets * self.spacings
        clear = self._region.is_clear(points.reshape(-1, 3)).reshape(points.shape[:2])
        shares = np.prod(1 - np.abs(offsets), axis=1) * (clear + 1e-9)
        return points % self._region.box_l, shares / shares.sum(axis=1, keepdims=True)

    def depths(self) -> Array:
        """Each node's distance from the nearest wall."""
        return self._region.wall_distance(self.points)
