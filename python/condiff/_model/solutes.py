"""Solutes: the particles with a type, a charge, a bond or any other property of their own."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import checks
from .._base.checks import Array

Ids = NDArray[np.int64]
MAX_TYPE = 255
particle_type = checks.integer(0, MAX_TYPE)

#: The fields of the core's record of a solute, besides its id.
PROPERTIES = "type", "q", "mass", "fix", "ext_force", "ext_torque"


class BondType(NamedTuple):
    kind: _core.BondKind
    stiffness: float
    #: The rest length, or the rest angle.
    rest: float
    #: The stretch at which the bond breaks.
    limit: float = 0


def check_property(name: str, value: Any, count: int) -> Array:
    """Takes one value for all of `count` particles or one for each, and returns one for each."""
    if name.startswith("ext_"):
        return checks.rows(value, name, count)
    values = np.asarray(value) if name == "fix" else checks.real_array(value, name)
    shapes = [(), (3,), (count, 3)] if name == "fix" else [(), (count,)]
    if values.shape not in shapes:
        raise ValueError(f"{name} must have one of the shapes {shapes}, not {values.shape}.")
    special: dict[str, Any] = {"type": particle_type, "mass": checks.positive, "fix": checks.flag}
    check, every = special.get(name, checks.real), name in ("type", "fix") or not values.size
    for each in np.unique(values) if every else (values.min(), values.max()):
        check(each.item() if isinstance(each, np.generic) else each, name)
    return np.broadcast_to(values, shapes[-1]).astype(np.float64)


class Solutes:
    """The properties and the bonds. Only particles that differ from the fluid have a record.

    Bonds are kept under their Bond actor, each as the ids of its particles.
    """

    def __init__(self, fluid_mass: float) -> None:
        self._fluid = np.zeros(1, _core.solute)
        self._fluid["mass"] = fluid_mass
        self.clear()

    def clear(self) -> None:
        #: Of the particles with a record, ascending.
        self.ids: Ids = np.zeros(0, np.int64)
        self._records = self._fluid[:0]
        self._bonds: dict[Hashable, list[tuple[int, ...]]] = {}
        self._counts: Ids | None = None
        self._unsent = True

    def __bool__(self) -> bool:
        return bool(len(self.ids) or any(self._bonds.values()))

    def _look_up(self, table: NDArray[Any], default: NDArray[Any], ids: Ids) -> NDArray[Any]:
        values = default.repeat(len(ids), axis=0)
        if len(self.ids):
            at = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
            known = self.ids[at] == ids
            values[known] = table[at[known]]
        return values

    def get(self, name: str, ids: Ids) -> NDArray[Any]:
        """A property of any particles, whether they have a record or not."""
        return self._look_up(self._records[name], self._fluid[name], ids)

    def set(self, ids: Ids, values: Mapping[str, Array]) -> None:
        """The values are by property, as `check_property` returns them."""
        every = np.union1d(self.ids, ids)
        records = self._look_up(self._records, self._fluid, every)
        for name, value in values.items():
            records[name][np.searchsorted(every, ids)] = value
        differ = records != self._fluid
        self.ids, self._records = every[differ], records[differ]
        self._counts, self._unsent = None, True

    def column(self, name: str) -> NDArray[Any]:
        """A property of the particles in `ids`."""
        return np.ascontiguousarray(self._records[name])

    def of_type(self, kind: int, particles: int) -> Ids:
        """The ids of one type, in a system of that many particles."""
        if kind:
            return np.asarray(self.ids[self.column("type") == kind])
        return np.setdiff1d(np.arange(particles), self.ids[self.column("type") != 0])

    def count(self, kind: int) -> int:
        """The number of particles of a type above 0."""
        if self._counts is None:
            self._counts = np.bincount(self.column("type"), minlength=MAX_TYPE + 1)
        return int(self._counts[kind])

    def tracked(self) -> Ids:
        """The ids of all particles that have a record or a bond."""
        bonded = [np.ravel(bonds) for bonds in self._bonds.values() if bonds]
        return np.unique(np.concatenate([self.ids, *bonded]))

    def bonds(self, bond: Hashable) -> list[tuple[int, ...]]:
        return self._bonds.get(bond, [])

    def all_bonds(self) -> Iterator[tuple[Hashable, tuple[int, ...]]]:
        return ((bond, ids) for bond, bonds in self._bonds.items() for ids in bonds)

    def add_bonds(self, bond: Hashable, rows: Iterable[Iterable[int]]) -> None:
        self._bonds.setdefault(bond, []).extend(map(tuple, rows))
        self._unsent = True

    def remove_bond(self, bond: Hashable, ids: tuple[int, ...]) -> None:
        self._bonds[bond].remove(ids)
        self._unsent = True

    def update_bond_types(self, known: Collection[Hashable]) -> None:
        """Drops the bonds of removed actors, and notes that the others may have new parameters."""
        if self._bonds:
            self._bonds = {bond: rows for bond, rows in self._bonds.items() if bond in known}
            self._unsent = True

    def send(self, core: _core.System, bond_types: Mapping[Hashable, BondType]) -> None:
        """Passes any changes to the core."""
        if not self._unsent:
            return
        ids = self.tracked()
        records = self._look_up(self._records, self._fluid, ids)
        records["id"] = ids
        # The order fixes the rounding of the forces, so it must not depend on that of the actors.
        ordered = sorted(self._bonds.items(), key=lambda entry: (repr(entry[0]), entry[1]))
        sets = [
            _core.BondSet(*bond_types[bond], [k for row in rows for k in row])
            for bond, rows in ordered
        ]
        core.set_solutes(records, sets)
        self._unsent = False
