"""All particles of a system, as ``system.part``."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._actors.interactions.bonds import Bond
from ..._base import checks
from ..._base.checks import Strict
from ..._base.chunks import chunks
from ..._base.files import path_of
from ..._model.actor import host_of
from ..._model.core_handle import Stream
from ..._model.particles.ids import ParticleIds
from ..._model.particles.solutes import PROPERTIES, check_property, particle_type
from ..._model.placement import FreeSpace
from ..engine import Engine
from . import reading
from .handles import Particles, checked_positions, known_id, numbered


class ParticleList(Strict):
    """All particles of a system: the fluid, and any solutes."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __len__(self) -> int:
        with self._engine.core as core:
            return core.count(None)

    def __repr__(self) -> str:
        kinds = np.unique(self._engine.solutes.column("type"), return_counts=True)
        counts = {kind: count for kind, count in zip(*kinds, strict=True) if kind}
        counts = {0: len(self) - sum(counts.values()), **counts}
        listed = ", ".join(f"{count:,} of type {kind}" for kind, count in counts.items() if count)
        return f"<Particles: {listed or 'none'}>"

    def __iter__(self) -> Iterator[Particles]:
        return iter(self.all())

    def all(self) -> Particles:
        """Return all particles, in the order of their ids."""
        return numbered(self._engine, range(len(self)))

    def by_id(self, id: int) -> Particles:
        """Return one particle."""
        return Particles(self._engine, known_id(self._engine, id))

    def by_ids(self, ids: Any) -> Particles:
        """Return the particles with these ids, in this order."""
        return Particles(
            self._engine, np.array([known_id(self._engine, k) for k in ids], dtype=np.int64)
        )

    def select(self, *, type: int) -> Particles:
        """Return the particles of one type, in the order of their ids."""
        with self._engine.core:
            ids = self._engine.solutes.of_type(particle_type(type, "type"), len(self))
        return numbered(self._engine, ids)

    def add(
        self,
        pos: ArrayLike,
        v: ArrayLike = (0.0, 0.0, 0.0),
        *,
        type: ArrayLike | None = None,
        q: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        fix: ArrayLike | None = None,
        ext_force: ArrayLike | None = None,
        ext_torque: ArrayLike | None = None,
    ) -> Particles:
        """Add one particle, or one for each row of ``pos``, and return what was added.

        Each other argument is one value for all, or one for each. All particles feel the
        thermostat and the walls alike.

        Args:
            pos: Positions [length]. Along a periodic axis they may lie outside the box.
            v: Velocities [length / time].
            type: Types, from 0 to 255. By default they are 0, which is the fluid.
            q: Charges [charge].
            mass: Masses [mass]. By default they are ``system.mass``.
            fix: Whether they are held at rest: one flag, or one for each axis.
            ext_force: A constant force [energy / length].
            ext_torque: A constant torque, for a colloid [energy].
        """
        shape = getattr(pos, "shape", ())
        self._engine.core.require_room(shape[0] if shape else 0)
        given = dict(zip(PROPERTIES, (type, q, mass, fix, ext_force, ext_torque), strict=True))
        with self._engine.core as core:
            positions = checked_positions(self._engine, pos, None)
            first, count = len(self), len(positions)
            values = {k: check_property(k, v, count) for k, v in given.items() if v is not None}
            velocities = checks.rows(v, "v", count)
            core.add_particles(
                positions,
                np.where(values["fix"], 0.0, velocities) if "fix" in values else velocities,
            )
            if values:
                self._engine.edit_solutes().set(np.arange(first, len(self)), values)
            return numbered(self._engine, first if np.ndim(pos) == 1 else range(first, len(self)))

    def read(
        self,
        path: str | PathLike[str],
        *,
        bonds: Mapping[Any, Bond | None] | None = None,
        angles: Mapping[Any, Bond | None] | None = None,
        types: Mapping[Any, int | None] | None = None,
        atom_style: str | None = None,
        frame: int = -1,
        exclude: int | None = None,
    ) -> Particles:
        """Add the particles and bonds of a LAMMPS data file or a GSD file, and return them.

        It reads positions with their images, velocities, types, charges and masses, in the order of
        the file's ids, and no force coefficients. The file's box must have the system's edges, and
        its corner becomes the origin.

        Args:
            path: A file that ends in ``.gsd``, or else a data file of up to 1 GiB, which may be
                packed as ``.gz``.
            bonds: The bond for each of the file's bond types, or None to leave it out. In a data
                file these are numbers, and in a GSD file names.
            angles: Likewise, for its angle types.
            types: Other types for some of the file's, such as ``{1: 0}`` for its fluid; or None to
                leave one out. A data file's otherwise keep their numbers, and a GSD file's count
                from 1. One of our own keeps its types, and its pseudo-ions are left out.
            atom_style: That of a data file that does not name it: ``"atomic"``, ``"charge"``,
                ``"bond"``, ``"angle"``, ``"molecular"`` or ``"full"``.
            frame: The index of a GSD file's frame.
            exclude: Sets that of the ``bonds``: particles up to this many bonds apart then have no
                pair or Coulomb force between them. LAMMPS's default is 3, and HOOMD-blue's usual
                choice 1. If neither this nor a bond has one, their files give a warning.
        """
        source, engine = path_of(path, "path"), self._engine
        style = checks.optional(checks.label)(atom_style, "atom_style")
        index = checks.integer(-(2**62))(frame, "frame")
        depth = checks.optional(checks.integer(0, 3))(exclude, "exclude")
        with engine.core:
            try:
                found = reading.structure_in(source, style, index)
                arguments, kept = reading.particles_of(found, engine, types)
                links = reading.bonds_of(found.bonds, bonds, "bonds", engine, kept)
                pairs: list[Any] = [bond for bond, _ in links]
                links += reading.bonds_of(found.angles, angles, "angles", engine, kept)
                if (
                    depth is None
                    and found.exclusions
                    and pairs
                    and not any(b.exclude for b in pairs)
                ):
                    warnings.warn(
                        f"The bonded neighbours in {source.name} feel pair and Coulomb forces, "
                        f"but {found.exclusions}. Give exclude, or exclude=0 to keep those forces.",
                        stacklevel=2,
                    )
                first, added = len(self), self.add(**arguments)
            except ValueError as error:
                raise ValueError(f"Cannot read {source}. {error}") from None
            for bond in () if depth is None else pairs:
                bond.exclude = depth
            for bond, rows in links:
                if host_of(bond) is None:
                    engine.replace_actor(None, bond)
                engine.edit_solutes().add_bonds(bond, (first + rows).tolist())
            return added

    def clear(self) -> None:
        """Remove all particles, and their bonds. Ids then start from 0 again."""
        with self._engine.core as core:
            self._engine.edit_solutes().clear()
            core.clear_particles()
            self._engine.set_ids(ParticleIds())

    def fill(
        self,
        count: int | None = None,
        *,
        density: float | None = None,
        type: int = 0,
        q: float = 0.0,
        mass: float | None = None,
    ) -> Particles:
        """Add particles at random, clear of walls, colloids and cores, and return them.

        They get thermal velocities with no net momentum, at the kT of the thermostat. So add the
        thermostat, the walls, the colloids and the interactions first.

        Args:
            count: How many to add.
            density: Or their number per volume [1 / length^3]. The volume ends one sigma from each
                wall's surface, and at each colloid's radius.
            type: Their type. 0 is the fluid.
            q: The charge of each [charge].
            mass: The mass of each [mass]. By default it is ``system.mass``.
        """
        engine = self._engine
        if (count is None) == (density is None):
            raise TypeError("Give either count or density.")
        kind, charge = particle_type(type, "type"), checks.real(q, "q")
        mass = checks.optional(checks.positive)(mass, "mass")
        with engine.core:
            model = engine.model
            if density is not None:
                count = round(checks.non_negative(density, "density") * model.fluid_volume())
                engine.core.require_room(count)
            number = checks.integer(0)(count, "count")
            engine.core.require_room(number)
            first, space = len(self), FreeSpace(model, engine.core, kind=kind)
            spread = math.sqrt(model.fluid.kT / (mass or model.fluid.mass))
            # Several ranks fill in chunks, so that none holds all particles. In the random stream,
            # all velocities precede all positions. The first generator sums the velocities for
            # their mean and goes on to the positions, and the second draws the velocities again.
            whole = engine.core.ranks.size == 1 or space.apart
            sizes = [number] if whole else [part.stop - part.start for part in chunks(number)]
            next_id = first + len(engine.ids.removed)
            rng, again = (engine.core.rng(Stream.FILL, next_id) for _ in range(2))
            drift = sum(rng.normal(0, spread, (size, 3)).sum(axis=0) for size in sizes)
            for size in sizes:
                v = again.normal(0, spread, (size, 3))
                v -= drift / number if number > 1 else 0
                self.add(
                    space.scatter(rng, size), v, type=kind or None, q=charge or None, mass=mass
                )
            return numbered(engine, range(first, len(self)))
