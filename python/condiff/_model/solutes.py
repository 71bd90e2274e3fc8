"""What sets some particles apart from the plain fluid: their properties and their bonds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import checks
from .._base.checks import Array

if TYPE_CHECKING:
    from ..interactions import Bond

Ids = NDArray[np.int64]
MOST_TYPE = 255
particle_type = checks.integer(0, MOST_TYPE)

#: Where each property is in a row, as the core reads them.
COLUMNS = {
    "type": slice(0, 1),
    "q": slice(1, 2),
    "mass": slice(2, 3),
    "fix": slice(3, 6),
    "ext_force": slice(6, 9),
    "ext_torque": slice(9, 12),
}


def checked(name: str, value: Any, count: int) -> Array:
    """One value for all of `count` particles, or one for each, as their part of the rows."""
    if name.startswith("ext_"):
        return checks.rows(value, name, count)
    values = np.asarray(value) if name == "fix" else checks.real_array(value, name)
    shapes = [(), (3,), (count, 3)] if name == "fix" else [(), (count,)]
    if values.shape not in shapes:
        raise ValueError(f"{name} must have one of the shapes {shapes}, not {values.shape}.")
    check: Any = {"type": particle_type, "mass": checks.positive, "fix": checks.flag}.get(
        name, checks.real
    )
    every = name in ("type", "fix") or not values.size
    for each in np.unique(values) if every else (values.min(), values.max()):
        check(each.item() if isinstance(each, np.generic) else each, name)
    if name == "fix":
        return np.broadcast_to(values, (count, 3)).astype(np.float64)
    return np.broadcast_to(values, count).astype(np.float64)[:, None]


class Solutes:
    """Only particles that differ from the fluid have a row."""

    def __init__(self, mass: float) -> None:
        self._plain = np.r_[0, 0, mass, np.zeros(9)]
        self.clear()

    def clear(self) -> None:
        self.ids: Ids = np.zeros(0, np.int64)  # ascending
        self.rows = np.zeros((0, len(self._plain)))
        self.bonds: dict[Bond, list[tuple[int, ...]]] = {}
        self._counts: Ids | None = None
        #: Whether the core has yet to hear of a change.
        self.changed = True

    def __bool__(self) -> bool:
        return bool(len(self.ids) or any(self.bonds.values()))

    def rows_of(self, ids: Ids) -> Array:
        rows = np.tile(self._plain, (len(ids), 1))
        if len(self.ids):
            at = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
            known = self.ids[at] == ids
            rows[known] = self.rows[at[known]]
        return rows

    def get(self, name: str, ids: Ids) -> Array:
        return np.ascontiguousarray(self.rows_of(ids)[:, COLUMNS[name]])

    def set(self, ids: Ids, values: dict[str, Array]) -> None:
        """The values are as `checked` gives them."""
        every = np.union1d(self.ids, ids)
        rows = self.rows_of(every)
        for name, value in values.items():
            rows[np.searchsorted(every, ids), COLUMNS[name]] = value
        differ = (rows != self._plain).any(axis=1)
        self.ids, self.rows, self._counts, self.changed = every[differ], rows[differ], None, True

    def column(self, name: str) -> Array:
        """Of those with a row, for a property that is one number."""
        return self.rows[:, COLUMNS[name].start]

    def of_type(self, kind: int, particles: int) -> Ids:
        if kind:
            return np.asarray(self.ids[self.column("type") == kind])
        return np.setdiff1d(np.arange(particles), self.ids[self.column("type") != 0])

    def count(self, kind: int) -> int:
        """Of a type above 0."""
        if self._counts is None:
            self._counts = np.bincount(self.column("type").astype(int), minlength=MOST_TYPE + 1)
        return int(self._counts[kind])

    def tracked(self) -> Ids:
        """Those with a row or a bond."""
        bonded = [np.ravel(bonds) for bonds in self.bonds.values() if bonds]
        return np.unique(np.concatenate([self.ids, *bonded]))

    def send(self, core: _core.System) -> None:
        if not self.changed:
            return
        ids = self.tracked()
        # In an order that does not depend on that of the actors.
        kinds = sorted(self.bonds.items(), key=lambda entry: (repr(entry[0]), entry[1]))
        sets = [bond._set([k for each in bonds for k in each]) for bond, bonds in kinds]
        records = np.zeros(len(ids), _core.solute)
        records["id"] = ids
        for name in COLUMNS:
            records[name] = self.get(name, ids).reshape(records[name].shape)
        core.set_solutes(records, sets)
        self.changed = False
