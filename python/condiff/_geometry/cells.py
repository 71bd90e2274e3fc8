"""The cells between the lattice's nodes, and which of them a shape or the fluid fills.

As on the nodes, an array has a single value along any axis that it does not vary along.
"""

import math
from typing import Any

import numpy as np

from .._base.checks import Array
from .lattice import FINENESS, Lattice
from .region import Region
from .shapes import Shape, sampled


def centres(lattice: Lattice, axis: int) -> Any:
    return lattice.along(axis, (np.arange(lattice.intervals(axis)) + 0.5) * lattice.spacing(axis))


def _collapsed(values: Any) -> Any:
    for axis in range(3):
        if (values == (first := values.take([0], axis))).all():
            values = first
    return values


def inside(shape: Shape | None, lattice: Lattice) -> Any:
    """Whether each cell's centre is in a shape's solid. None stands for the whole box."""
    if shape is None:
        return np.ones((1, 1, 1), bool)
    solid = sampled(shape, lattice).solid
    varies = np.any([piece.varies for piece in solid.pieces()], axis=0)
    lattice.require_room(varies)
    points = [centres(lattice, a) if varies[a] else np.zeros((1, 1, 1)) for a in range(3)]
    return _collapsed(solid.distance(points) < 0)


def at_centres(values: Array, lattice: Lattice) -> Array:
    """Averages values on the nodes onto the cells' centres."""
    for axis in np.flatnonzero(np.greater(values.shape, 1)).tolist():
        values = (values + np.roll(values, -1, axis)) / 2
        values = values.take(range(lattice.intervals(axis)), axis)
    return values


def on_nodes(amounts: Array, lattice: Lattice) -> Array:
    """Shares out an amount in each cell among its corners."""
    for axis in np.flatnonzero(np.greater(amounts.shape, 1)).tolist():
        more = [(0, lattice.nodes(a) - n if a == axis else 0) for a, n in enumerate(amounts.shape)]
        amounts = np.pad(amounts, more)
        amounts = (amounts + np.roll(amounts, 1, axis)) / 2
    return amounts


def over_plane(table: Any, lattice: Lattice, normal: int) -> Any:
    """Resamples a flat wall's pattern onto the lattice's cells."""
    table = np.expand_dims(table, normal)
    for axis in (axis for axis in range(3) if table.shape[axis] > 1):
        places = centres(lattice, axis).ravel() / lattice.box_l[axis]
        table = table.take((places * table.shape[axis]).astype(int), axis)
    return table


def wall_distances(region: Region) -> list[tuple[Array, float]]:
    """For each flat and then each curved wall: the cells' distances from it, and its sigma."""
    lattice = region.lattice
    flat = [
        (side * (centres(lattice, axis) - face.position) + face.recess, face.sigma)
        for (axis, side), face in sorted(region.faces.items())
    ]
    return flat + [(at_centres(each.distance, lattice), sigma) for each, sigma in region.curved]


def open_shares(region: Region, depth: float) -> Array:
    """The share of each cell that is at least `depth` sigma from all walls."""
    shares, spacing = np.ones((1, 1, 1)), max(map(region.lattice.spacing, range(3)))
    for distance, sigma in wall_distances(region):
        require_room(region.lattice, shares, distance)
        shares = np.minimum(shares, np.clip((distance - depth * sigma) / spacing + 0.5, 0, 1))
    return shares


def require_room(lattice: Lattice, *arrays: Any) -> None:
    """Raises ValueError if an array that varies as all these do would be too large."""
    lattice.require_room([n > 1 for n in np.broadcast_shapes(*map(np.shape, arrays))])


def reduced_to(values: Array, shape: tuple[int, ...]) -> Array:
    """The means along the axes that an array of this shape does not vary along."""
    axes = tuple(axis for axis in range(3) if shape[axis] == 1)
    return np.broadcast_to(values.mean(axis=axes, keepdims=True), shape)


def surface_zones(within: Any, shares: Array, wraps: list[bool]) -> Any:
    """Labels each connected part of a region's outermost cutoff from 0, and then its inside.

    Only surfaces that border on open cells count. Cells outside get -1.
    """
    from scipy import ndimage

    modes = ["wrap" if each else "nearest" for each in wraps]
    outer = within & ndimage.maximum_filter(~within & (shares > 0), 2 * FINENESS + 1, mode=modes)
    labels, count = ndimage.label(outer)
    return np.where(outer, labels - 1, np.where(within, count, -1)).astype(np.int32)


def volumes(labels: Any, shares: Array, lattice: Lattice) -> Array:
    """The open volume of each label from 0 on."""
    sums = np.bincount(labels.ravel() + 1, shares.ravel())[1:]
    return np.asarray(sums * math.prod(lattice.box_l) / labels.size)
