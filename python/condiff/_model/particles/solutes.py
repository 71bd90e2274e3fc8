"""Solutes: the particles with a type, a charge, a bond or any other property of their own."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from functools import reduce
from operator import matmul
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base import checks
from ..._base.checks import Array
from ..core_handle import CoreHandle
from .ids import Ids

#: The particles of one bond.
Row = tuple[int, ...]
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
    #: The forces of a tabulated bond. The stiffness and the rest length are then only estimates.
    table: _core.ForceTable | None = None
    #: Particles up to this many such bonds apart have no pair or Coulomb force between them.
    exclude: int = 0

    @property
    def is_angle(self) -> bool:
        return self.kind.name.startswith("ANGLE")

    def in_core(self, ids: list[int]) -> _core.BondSet:
        return _core.BondSet(self.kind, self.stiffness, self.rest, self.limit, ids, self.table)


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

    The records are an array in the order of the ids. Small edits wait in a dict until the whole
    array is needed, so that each takes a constant time.

    Bonds are kept under their Bond actor, each as the ids of its particles.

    A run may change charges and types. The records are then fetched from the core when next used.
    """

    def __init__(self, fluid_mass: float, core: CoreHandle) -> None:
        self._core = core
        self._fluid = np.zeros(1, _core.solute)
        self._fluid["mass"] = fluid_mass
        self.clear()

    def clear(self) -> None:
        self._ids: Ids = np.zeros(0, np.int64)
        self._records = self._fluid[:0]
        self._recent: dict[int, np.void] = {}
        #: The inner dicts serve as ordered sets.
        self._bonds: dict[Hashable, dict[Row, None]] = {}
        self._ranks: dict[Hashable, int] = {}  # the place of each key in `_bonds`
        #: The bonds by their first particle. It is built on demand.
        self._by_particle: dict[int, dict[tuple[Hashable, Row], None]] | None = None
        self._counts: Ids | None = None
        self._unsent, self._changes = True, self._core.solute_changes

    def _fetch(self) -> None:
        if self._changes == self._core.solute_changes:
            return
        with self._core as core:
            records, self._changes = core.solutes(), core.solute_changes
        ids = records["id"].astype(np.int64)
        records["id"] = 0
        differ = records != self._fluid
        self._ids, self._records, self._recent, self._counts = (
            ids[differ],
            records[differ],
            {},
            None,
        )

    def __bool__(self) -> bool:
        return bool(len(self.ids) or any(self._bonds.values()))

    @property
    def ids(self) -> Ids:
        """The ids of the particles with a record, ascending."""
        self._settle()
        return self._ids

    def _is_few(self, ids: Ids) -> bool:
        """Whether to handle them one by one. Otherwise a pass over all records costs no more."""
        return len(ids) <= max(16, (len(self._ids) + len(self._recent)) // 16)

    def _look_up(self, table: NDArray[Any], default: NDArray[Any], ids: Ids) -> NDArray[Any]:
        values = default.repeat(len(ids), axis=0)
        if len(self._ids):
            at = np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)
            known = self._ids[at] == ids
            values[known] = table[at[known]]
        return values

    def _records_of(self, ids: Ids) -> NDArray[Any]:
        records = self._look_up(self._records, self._fluid, ids)
        for index, id in enumerate(ids.tolist() if self._recent else ()):
            if id in self._recent:
                records[index] = self._recent[id]
        return records

    def _merge(self, ids: Ids, records: NDArray[Any]) -> None:
        every = np.union1d(self._ids, ids)
        merged = self._look_up(self._records, self._fluid, every)
        merged[np.searchsorted(every, ids)] = records
        differ = merged != self._fluid
        self._ids, self._records = every[differ], merged[differ]

    def _settle(self) -> None:
        self._fetch()
        if self._recent:
            records = np.array(list(self._recent.values()), _core.solute)
            self._merge(np.array(list(self._recent), np.int64), records)
            self._recent = {}

    def get(self, name: str, ids: Ids) -> NDArray[Any]:
        """A property of any particles, whether they have a record or not."""
        self._fetch()
        if self._recent and self._is_few(ids):
            return self._records_of(ids)[name]
        self._settle()
        return self._look_up(self._records[name], self._fluid[name], ids)

    def set(self, ids: Ids, values: Mapping[str, Array]) -> None:
        """The values are by property, as `check_property` returns them."""
        self._fetch()
        if not (few := self._is_few(ids)):
            self._settle()
        records = self._records_of(ids)
        for name, value in values.items():
            records[name] = value
        if few:
            self._recent.update(zip(ids.tolist(), records, strict=True))
        else:
            self._merge(ids, records)
        self._counts, self._unsent = None, True

    def remove(self, ids: Ids) -> None:
        """Drops some particles and all their bonds. The ids ascend, and later ones move down."""
        kept = ~np.isin(self.ids, ids)
        self._records = self._records[kept]
        self._ids = self._ids[kept] - np.searchsorted(ids, self._ids[kept])
        for bond, rows in self._bonds.items():
            if rows:
                table = np.array(list(rows))
                table = table[~np.isin(table, ids).any(axis=1)]
                moved = (table - np.searchsorted(ids, table)).tolist()
                self._bonds[bond] = dict.fromkeys(map(tuple, moved))
        self._by_particle, self._counts, self._unsent = None, None, True

    def column(self, name: str) -> NDArray[Any]:
        """A property of the particles in `ids`."""
        self._settle()
        return np.ascontiguousarray(self._records[name])

    def of_type(self, kind: int, particles: int) -> Ids:
        """The ids of one type, in a system of that many particles."""
        if kind:
            return np.asarray(self.ids[self.column("type") == kind])
        return np.setdiff1d(np.arange(particles), self.ids[self.column("type") != 0])

    def count(self, kind: int) -> int:
        """The number of particles of a type above 0."""
        self._fetch()
        if self._counts is None:
            self._counts = np.bincount(self.column("type"), minlength=MAX_TYPE + 1)
        return int(self._counts[kind])

    def tracked(self) -> Ids:
        """The ids of all particles that have a record or a bond."""
        bonded = [np.ravel(list(rows)) for rows in self._bonds.values() if rows]
        return np.unique(np.concatenate([self.ids, *bonded]))

    def bonds(self, bond: Hashable) -> list[Row]:
        return list(self._bonds.get(bond, ()))

    def all_bonds(self) -> Iterator[tuple[Hashable, Row]]:
        return ((bond, ids) for bond, rows in self._bonds.items() for ids in rows)

    def has_bond(self, bond: Hashable, ids: Row) -> bool:
        return ids in self._bonds.get(bond, ())

    def bonds_of(self, id: int) -> list[tuple[Hashable, Row]]:
        """The bonds whose first particle this is."""
        if self._by_particle is None:
            self._by_particle = {}
            for bond, rows in self._bonds.items():
                self._index(bond, rows)
        own = list(self._by_particle.get(id, ()))
        return sorted(own, key=lambda entry: self._ranks[entry[0]])

    def _index(self, bond: Hashable, rows: Iterable[Row]) -> None:
        if self._by_particle is not None:
            for row in rows:
                self._by_particle.setdefault(row[0], {})[bond, row] = None

    def add_bonds(self, bond: Hashable, rows: Iterable[Iterable[int]]) -> None:
        new = dict.fromkeys(map(tuple, rows))
        self._ranks.setdefault(bond, len(self._ranks))
        self._bonds.setdefault(bond, {}).update(new)
        self._index(bond, new)
        self._unsent = True

    def remove_bond(self, bond: Hashable, ids: Row) -> None:
        del self._bonds[bond][ids]
        if self._by_particle is not None:
            del self._by_particle[ids[0]][bond, ids]
        self._unsent = True

    def update_bond_types(self, known: Collection[Hashable]) -> None:
        """Drops the bonds of removed actors, and notes that the others may have new parameters."""
        if self._bonds:
            self._bonds = {bond: rows for bond, rows in self._bonds.items() if bond in known}
            self._ranks = {bond: rank for rank, bond in enumerate(self._bonds)}
            self._by_particle, self._unsent = None, True

    def exclusions(self, bond_types: Mapping[Hashable, BondType]) -> Ids:
        """The excluded pairs in ascending order, each with its lower id first."""
        depths = {bond: bond_types[bond].exclude for bond, rows in self._bonds.items() if rows}
        pairs = [np.zeros((0, 2), np.int64)]
        for depth in set(depths.values()) - {0}:
            from scipy import sparse

            links = [row for k, most in depths.items() if most >= depth for row in self._bonds[k]]
            size = int(np.max(links)) + 1
            step = sparse.csr_array((np.ones(len(links)), np.transpose(links)), (size, size))
            step = step + step.T + sparse.eye_array(size)
            pairs.append(np.transpose(sparse.triu(reduce(matmul, [step] * depth), 1).nonzero()))
        return np.unique(np.concatenate(pairs), axis=0)

    def send(self, core: _core.System, bond_types: Mapping[Hashable, BondType]) -> None:
        """Passes any changes to the core."""
        if not self._unsent:
            return
        ids = self.tracked()
        records = self._look_up(self._records, self._fluid, ids)
        records["id"] = ids
        # The order fixes the rounding of the forces, so it must not depend on that of the actors.
        ordered = sorted(self._bonds.items(), key=lambda entry: (repr(entry[0]), list(entry[1])))
        sets = [
            bond_types[bond].in_core([k for row in rows for k in row]) for bond, rows in ordered
        ]
        core.set_solutes(records, sets, self.exclusions(bond_types).tolist())
        self._unsent = False
