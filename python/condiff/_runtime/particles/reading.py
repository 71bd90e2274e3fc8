"""Fits a file's particles and bonds to a system, for ``part.read``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._actors.interactions.bonds import Bond, partner_count
from ..._model.actor import host_of
from ..._model.particles.solutes import particle_type
from ..._structures import hoomd, lammps
from ..._structures.structure import MAX_BYTES, Structure
from ..engine import Engine


def structure_in(path: Path, atom_style: str | None, frame: int) -> Structure:
    if path.suffix.lower() == ".gsd":
        return hoomd.read(path, frame)
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"A data file may have {MAX_BYTES >> 30} GiB. Convert it to GSD.")
    return lammps.read(path, atom_style)


def _by_type(given: Any, name: str) -> Mapping[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"{name} must be a dict by the file's types, not {given!r}.")
    return given or {}


def particles_of(found: Structure, engine: Engine, types: Any) -> tuple[dict[str, Any], Any]:
    """The arguments of ``part.add``, and which of the file's particles they are."""
    box_l = np.array(engine.core.box_l)
    if not np.allclose(found.box_l, box_l, rtol=1e-6, atol=0):
        wanted = ", ".join(f"{edge:.9g}" for edge in found.box_l)
        raise ValueError(f"Its box is not the system's. Make the System with box_l=({wanted}).")
    chosen = _by_type(types, "types")
    if unknown := chosen.keys() - found.default_types.keys():
        raise ValueError(f"It has no types {unknown}, only {list(found.default_types)}.")
    names, which = np.unique(found.types, return_inverse=True)
    wanted_types = [chosen.get(name, found.default_types[name]) for name in names.tolist()]
    numbers = [-1 if each is None else particle_type(each, "A type") for each in wanted_types]
    kinds = np.array(numbers, int)[which]
    kept = kinds >= 0
    if found.mass is not None and np.any(wrong := kept & (found.mass <= 0)):
        name = found.types[wrong][0].item()
        raise ValueError(
            f"Each mass must be positive, but a particle of its type {name!r} has "
            f"{found.mass[wrong][0]:g}. Mend the file, or give None for it in types."
        )
    arguments = {
        "pos": found.pos * (box_l / found.box_l),
        "v": found.v,
        "type": kinds,
        "q": found.q,
        "mass": found.mass,
    }
    return {key: values[kept] for key, values in arguments.items() if values is not None}, kept


def bonds_of(
    in_file: Mapping[Any, Any], given: Any, name: str, engine: Engine, kept: Any
) -> list[tuple[Bond, Any]]:
    """Each bond with its rows among the kept particles, of which the first adds it."""
    chosen, partners, found = _by_type(given, name), 1 if name == "bonds" else 2, []
    if missing := [kind for kind in in_file if kind not in chosen]:
        example = "HarmonicBond(k=10, r_0=1)" if partners == 1 else "AngleHarmonic(bend=2)"
        raise ValueError(
            f"It has {name} of the types {missing}. Say what each is, as in "
            f"{name}={{{missing[0]!r}: interactions.{example}}}, or give None to leave it out."
        )
    for kind, rows in in_file.items():
        if (bond := chosen[kind]) is None:
            continue
        if not isinstance(bond, Bond) or partner_count(bond) != partners:
            raise TypeError(f"{name} must be of {partners + 1} particles, not {bond!r}.")
        if host_of(bond) not in (None, engine):
            raise ValueError(f"{bond!r} is in another system. Make a new one.")
        if not np.diff(np.sort(rows, axis=1)).all():
            raise ValueError(f"One of its {name} joins a particle to itself.")
        whole = rows[kept[rows].all(axis=1)][:, [1, 0, 2][: partners + 1]]
        found.append((bond, (np.cumsum(kept) - 1)[whole]))
    return found
