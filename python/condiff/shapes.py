"""Shapes for walls. Each is a solid, and the fluid is outside it.

``a | b`` is the union of two shapes, and ``~a`` swaps solid and fluid. Along periodic axes, a
sphere, cylinder or pore repeats with the box.
"""

from ._geometry.shapes import (
    Complement,
    ConicalPore,
    Cylinder,
    Plane,
    Shape,
    SignedDistance,
    Sphere,
    Union,
)

__all__ = [
    "Complement",
    "ConicalPore",
    "Cylinder",
    "Plane",
    "Shape",
    "SignedDistance",
    "Sphere",
    "Union",
]
