"""Shapes for walls."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _checks as checks

__all__ = ["Plane"]


@dataclass(frozen=True, init=False)
class Plane:
    """The plane ``normal . r = dist``. The fluid is on the side that the normal points to.

    Args:
        normal: A vector along x, y or z. It is scaled to unit length.
        dist: The plane's signed distance from the origin, along the normal [length]. A wall at
            z = 10 that faces down has ``normal=(0, 0, -1), dist=-10``.
    """

    normal: checks.Vector
    dist: float

    def __init__(self, normal: ArrayLike, dist: float) -> None:
        vector = checks.vector(normal, "normal")
        if sum(component != 0 for component in vector) != 1:
            raise ValueError(f"normal must point along x, y or z, but is {vector}.")
        unit = tuple(math.copysign(1.0, component) if component else 0.0 for component in vector)
        object.__setattr__(self, "normal", unit)
        object.__setattr__(self, "dist", checks.real(dist, "dist"))
