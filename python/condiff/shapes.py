"""Shapes for walls and regions. Each is a solid: the fluid is outside a wall, and a region inside.

``a | b`` is the union of two shapes, and ``~a`` swaps solid and fluid. Along periodic axes, a
sphere, cylinder, slab or pore repeats with the box.
"""

from ._geometry.shapes import (
    Complement,
    ConicalPore,
    Cylinder,
    Plane,
    Shape,
    SignedDistance,
    Slab,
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
    "Slab",
    "Sphere",
    "Union",
]
