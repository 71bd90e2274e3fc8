"""What a file of particles holds."""

from typing import Any, NamedTuple

from .._base.checks import Array

MAX_BYTES = 2**30
#: A box whose tilt is under this share of its edges is upright but for rounding.
UPRIGHT = 1e-9


class Structure(NamedTuple):
    box_l: Array
    #: Unfolded, and counted from the box's corner.
    pos: Array
    v: Array
    q: Array
    #: None if the file has none.
    mass: Array | None
    #: What the file calls each particle's type: a number or a name.
    types: Any
    #: By the file's type: the rows of each one's particles. An angle's corner is in the middle.
    bonds: dict[Any, Any]
    angles: dict[Any, Any]
    #: The type that each of the file's becomes, unless the user chooses.
    default_types: dict[Any, int | None]
    #: What its program does between bonded neighbours, as a clause; or "" if the file is ours.
    exclusions: str
