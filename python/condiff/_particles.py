"""The fluid's particles, as ``system.part``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as checks
from ._checks import Array, Strict
from ._engine import FILL_STREAM, Engine, require_room


def _positions(engine: Engine, value: ArrayLike, count: int | None) -> Array:
    positions = checks.rows(value, "pos", count, largest=1e18)
    engine.setup.region.require_inside(positions, "particle")
    return positions


class Particles(Strict):
    """One fluid particle, whose attributes are 3-vectors, or several, with (n, 3) arrays.

    Reading an attribute gives a read-only copy. To change it, assign a whole new value.
    """

    def __init__(self, engine: Engine, ids: int | range | NDArray[np.int64]) -> None:
        self._engine = engine
        self._ids = ids

    def __len__(self) -> int:
        return 1 if isinstance(self._ids, int) else len(self._ids)

    def __iter__(self) -> Iterator[Particles]:
        return (Particles(self._engine, int(k)) for k in self._id_array())

    def _id_array(self) -> NDArray[np.int64]:
        ids = self._ids
        return np.arange(ids.start, ids.stop) if isinstance(ids, range) else np.array(ids, ndmin=1)

    def _shaped(self, rows: Array) -> Array:
        return checks.result(rows)[0] if isinstance(self._ids, int) else checks.result(rows)

    @property
    def id(self) -> int | NDArray[np.int64]:
        """The ids, which count from 0 in the order of adding."""
        return self._ids if isinstance(self._ids, int) else self._id_array()

    @property
    def pos(self) -> Array:
        """The positions, not folded into the box [length]."""
        with self._engine as core:
            return self._shaped(core.positions(None, self._id_array(), False))

    @pos.setter
    def pos(self, value: ArrayLike) -> None:
        with self._engine as core:
            positions = _positions(self._engine, value, len(self))
            if np.any(positions != self.pos):
                core.set_positions(self._id_array(), positions)

    @property
    def pos_folded(self) -> Array:
        """The positions inside the box [length]. Assigning keeps each particle's image."""
        with self._engine as core:
            return self._shaped(core.positions(None, self._id_array(), True))

    @pos_folded.setter
    def pos_folded(self, value: ArrayLike) -> None:
        positions = _positions(self._engine, value, len(self))
        self.pos = self.pos + (positions - self.pos_folded)

    @property
    def v(self) -> Array:
        """The velocities [length / time]."""
        with self._engine as core:
            return self._shaped(core.velocities(self._id_array()))

    @v.setter
    def v(self, value: ArrayLike) -> None:
        velocities = checks.rows(value, "v", len(self))
        with self._engine as core:
            if np.any(velocities != self.v):
                core.set_velocities(self._id_array(), velocities)

    @property
    def f(self) -> Array:
        """The forces [energy / length]. An assigned force lasts for the next half kick."""
        with self._engine as core:
            self._engine.prepare()
            return self._shaped(core.forces(self._id_array()))

    @f.setter
    def f(self, value: ArrayLike) -> None:
        forces = checks.rows(value, "f", len(self))
        with self._engine as core:
            if np.any(forces != self.f):
                core.set_forces(self._id_array(), forces)


class ParticleList(Strict):
    """All fluid particles of a system."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __len__(self) -> int:
        with self._engine as core:
            return core.count(None)

    def __iter__(self) -> Iterator[Particles]:
        return iter(self.all())

    def all(self) -> Particles:
        """Return all particles, in the order of their ids."""
        return Particles(self._engine, range(len(self)))

    def by_id(self, id: int) -> Particles:
        """Return one particle."""
        return Particles(self._engine, self._known(id))

    def by_ids(self, ids: Any) -> Particles:
        """Return the particles with these ids, in this order."""
        return Particles(self._engine, np.array([self._known(k) for k in ids], dtype=np.int64))

    def _known(self, id: int) -> int:
        number = checks.integer(0)(id, "id")
        if number >= len(self):
            raise ValueError(f"There is no particle {number}: ids are below {len(self)}.")
        return number

    def add(self, pos: ArrayLike, v: ArrayLike = (0.0, 0.0, 0.0)) -> Particles:
        """Add one particle, or one for each row of ``pos``, and return what was added.

        Args:
            pos: Positions [length]. Along a periodic axis they may lie outside the box.
            v: Velocities [length / time]: one for all, or one for each.
        """
        shape = getattr(pos, "shape", ())
        require_room(shape[0] if shape else 0)
        with self._engine as core:
            positions = _positions(self._engine, pos, None)
            first = len(self)
            core.add_particles(positions, checks.rows(v, "v", len(positions)))
            return Particles(self._engine, first if np.ndim(pos) == 1 else range(first, len(self)))

    def clear(self) -> None:
        """Remove all fluid particles. Ids then start from 0 again."""
        with self._engine as core:
            core.clear_particles()

    def fill(self, count: int | None = None, *, density: float | None = None) -> Particles:
        """Add particles at random, clear of the walls, and return them.

        They get thermal velocities with no net momentum, at the kT of the thermostat. So add the
        thermostat and the walls first.

        Args:
            count: How many to add.
            density: Or their number per volume [1 / length^3]. The volume ends one sigma from each
                wall's plane.
        """
        engine = self._engine
        if (count is None) == (density is None):
            raise TypeError("Give either count or density.")
        with engine:
            setup = engine.setup
            if density is not None:
                count = round(checks.non_negative(density, "density") * setup.region.clear_volume())
                require_room(count)
            number = checks.integer(0)(count, "count")
            require_room(number)
            rng = engine.rng(FILL_STREAM, len(self))
            velocities = rng.normal(0, math.sqrt(setup.kT / setup.mass), (number, 3))
            if number > 1:
                velocities -= velocities.mean(axis=0)
            return self.add(setup.region.random_positions(rng, number), velocities)
