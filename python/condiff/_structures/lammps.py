"""LAMMPS data files. MDAnalysis reads them too, but in single precision and without images."""

import gzip
import re
import zlib
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import AXES, Array
from .structure import MAX_BYTES, UPRIGHT, Structure

#: For each atom style: the columns between an atom's id and its position.
STYLES = {
    "atomic": ["type"],
    "charge": ["type", "q"],
    **{name: ["molecule", "type"] for name in ("bond", "angle", "molecular")},
    "full": ["molecule", "type", "q"],
}
READ = "Atoms", "Velocities", "Masses", "Bonds", "Angles"
#: The kind of labels that each section may have in place of its types' numbers.
LABELS = {"Atoms": "Atom", "Masses": "Atom", "Bonds": "Bond", "Angles": "Angle"}
#: A heading is a line of words alone. Its comment may name the atom style.
HEADING = re.compile(r"^[ \t]*([A-Za-z][A-Za-z \t]*)(?:#(.*))?$", re.MULTILINE)
#: In these units, a mass times a squared velocity is no energy in the unit of energy.
MIXED_UNITS = re.compile(r"units = (real|metal|electron)\b")


class _File:
    def __init__(self, text: str) -> None:
        if not re.search("xlo|avec", text, re.I):
            raise ValueError(
                "It is no LAMMPS data file, for it has no box. Write one with write_data."
            )
        self.title, _, rest = text.partition("\n")
        head, *parts = HEADING.split(rest)
        self._header = re.sub("#.*", "", head)
        self._sections: dict[str, str] = {}
        self.hints: dict[str, str] = {}
        last = ""
        for heading, hint, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            name = " ".join(heading.split()).title()
            if name in self._sections:
                raise ValueError(f"It has the section {name} twice. Join the two, or remove one.")
            if name in READ or name.endswith((" Coeffs", " Type Labels")):
                self._sections[name], self.hints[name], last = body, (hint or "").lower(), name
            elif self._sections.get(last) == "\n":  # LAMMPS skips the line after a heading
                self._sections[last] = body
            else:
                raise ValueError(
                    f"Its section {name[:40]!r} is not supported. Only {', '.join(READ)} are read."
                )

    def lines(self, name: str) -> list[str]:
        body = re.sub("#.*", "", self._sections.get(name, ""))
        return [line for line in body.splitlines() if line.strip()]

    def has(self, name: str) -> bool:
        return name in self._sections

    def entry(self, keyword: str) -> list[float]:
        words = r"[ \t]+".join(keyword.split())
        found = re.search(rf"^([-+.\de \t]+?)[ \t]{words}[ \t]*$", self._header, re.I | re.M)
        return [float(number) for number in found[1].split()] if found else []

    def _numbered(self, lines: list[str], kind: str, column: int) -> list[str]:
        """With each label of a type replaced by its number."""
        numbers = {line.split()[-1]: line.split()[0] for line in self.lines(f"{kind} Type Labels")}
        if not numbers:
            return lines
        return [
            " ".join(numbers.get(word, word) if k == column else word for k, word in enumerate(row))
            for row in map(str.split, lines)
        ]

    def table(self, name: str, counted_by: str, width: int = 0, type_column: int = 1) -> Array:
        (count,) = self.entry(counted_by) or [0]
        lines = self._numbered(self.lines(name), LABELS.get(name, ""), type_column)
        try:
            rows = np.loadtxt(lines, ndmin=2) if lines else np.zeros((0, width))
        except ValueError as error:
            raise ValueError(f"Its section {name} is no table of numbers: {error}") from None
        if len(rows) != count:
            raise ValueError(
                f"It counts {count:.0f} {counted_by}, but its section {name} has {len(rows)}."
            )
        if width and rows.shape[1] != width:
            raise ValueError(f"Its section {name} must have {width} columns, not {rows.shape[1]}.")
        if not np.all(np.abs(rows) < 1e15):
            raise ValueError(f"Its section {name} has a number that is too large or not finite.")
        return rows


def _hinted_style(comment: str) -> str | None:
    """An accelerator's suffix, as in "full/kk", changes no column."""
    first, *more = comment.split() or [""]
    style = re.sub(r"/(kk|omp|gpu|intel|opt)\b.*", "", first)
    return style if style in (*STYLES, "hybrid") or not more else None


def _require_plausible(file: _File, style: str) -> None:
    """Other styles have as many columns as the guessed one, so their contents must tell."""
    rows, own = np.array([line.split() for line in file.lines("Atoms")]), STYLES[style]
    whole = [1] * (style == "full") + list(range(len(own) + 4, rows.shape[1]))
    are_whole = all(re.fullmatch(r"[-+]?\d+", word) for word in np.unique(rows[:, whole]))
    (low, box_l), places = _box(file), rows[:, len(own) + 1 : len(own) + 4].astype(float)
    fits = are_whole and np.all(np.abs(places - low - box_l / 2) < 1.5 * box_l)
    if style == "full" and not any(file.entry("bond types")):
        # In their place, the others have a density, a mass or a heat capacity.
        fits = fits and rows[:, 3].astype(float).min() <= 0
    if rows.shape[1] > 5 and not fits:
        raise ValueError(
            f"It names no atom style, and does not look like {style!r}. If it is one of "
            f"{list(STYLES)}, give atom_style. Others, such as 'sphere', are not supported."
        )


def _columns(file: _File, style: str | None) -> list[str]:
    widths = {len(line.split()) for line in file.lines("Atoms")}
    if len(widths) != 1:
        raise ValueError(
            "Its atoms differ in their number of columns." if widths else "It has no atoms."
        )
    (width,), style = widths, style or _hinted_style(file.hints["Atoms"])
    fitting = [name for name, own in STYLES.items() if width - len(own) in (4, 7)]
    if not style and len({tuple(STYLES[name]) for name in fitting}) == 1:
        _require_plausible(file, style := fitting[0])
    if not style:
        raise ValueError(
            f"It names no atom style. Give atom_style, one of {fitting or list(STYLES)}."
        )
    if style not in STYLES:
        raise ValueError(f"The atom style {style[:40]!r} is not supported, only {list(STYLES)}.")
    if style not in fitting:
        raise ValueError(f"Its atoms have {width} columns, which the style {style!r} does not.")
    return ["id", *STYLES[style]]


def _box(file: _File) -> tuple[Array, Array]:
    bounds = [file.entry(f"{axis}lo {axis}hi") for axis in AXES]
    if any(len(each) != 2 for each in bounds) and not file.entry("avec"):
        raise ValueError("Its header lacks xlo xhi, ylo yhi or zlo zhi.")
    tilt = max(map(abs, file.entry("xy xz yz")), default=0)
    if file.entry("avec") or tilt > UPRIGHT * np.ptp(bounds, axis=1).min():
        raise ValueError("Its box is tilted, and only upright boxes are supported.")
    low, high = np.transpose(bounds)
    return low, high - low


def _rows_of(ids: Array, wanted: Array, what: str) -> Any:
    rows = np.searchsorted(ids, wanted).clip(max=len(ids) - 1)
    if len(unknown := wanted[ids[rows] != wanted]):
        raise ValueError(f"It has no {what} {unknown[0]:g}, but refers to that.")
    return rows


def _sorted(rows: Array, what: str) -> Array:
    rows = rows[np.argsort(rows[:, 0])]
    if len(twice := rows[1:, 0][np.diff(rows[:, 0]) == 0]):
        raise ValueError(f"It has the {what} {twice[0]:g} twice.")
    return rows


def _text(path: Path) -> str:
    from charset_normalizer import from_bytes

    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as stream:
            content = b"".join(islice(iter(partial(stream.read, 2**20), b""), MAX_BYTES // 2**20))
            is_whole = not stream.read(1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"It is no sound gzip file: {error}") from None
    if not is_whole:
        raise ValueError(f"A data file may unpack to {MAX_BYTES >> 30} GiB. Convert it to GSD.")
    encoding = from_bytes(content[:4096]).best()
    text = content.decode(encoding.encoding if encoding else "ascii", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read(path: Path, style: str | None) -> Structure:
    file = _File(_text(path))
    if units := MIXED_UNITS.search(file.title):
        raise ValueError(
            f"It has LAMMPS's {units[1]} units, in which masses and velocities do not fit the unit "
            f"of energy. To take its numbers as they are, remove {units[0]!r} from its first line."
        )
    low, box_l = _box(file)
    for unsupported in ("dihedrals", "impropers"):
        if any(file.entry(unsupported)):
            raise ValueError(f"It has {unsupported}, which are not supported.")
    names = _columns(file, style)
    atoms = file.table("Atoms", "atoms", type_column=names.index("type"))
    if not atoms[:, 0].any():  # LAMMPS allows atoms without ids
        atoms[:, 0] = np.arange(len(atoms)) + 1
    atoms = _sorted(atoms, "atom")
    column = dict(zip(names, atoms.T, strict=False))
    ids, types = column["id"], column["type"].astype(int)
    if np.any(types != column["type"]):
        raise ValueError("Its atoms' types are not whole numbers. Give the right atom_style.")
    place, images = np.split(atoms[:, len(names) :], [3], axis=1)
    v, mass = np.zeros_like(place), None
    if file.has("Velocities"):
        given = _sorted(file.table("Velocities", "atoms", 4), "velocity of the atom")
        v[_rows_of(ids, given[:, 0], "atom")] = given[:, 1:]
    if file.has("Masses"):
        given = _sorted(file.table("Masses", "atom types", 2, type_column=0), "mass of the type")
        mass = given[_rows_of(given[:, 0], column["type"], "mass for the type"), 1]

    def links(name: str, size: int) -> dict[Any, Any]:
        table = file.table(name, name.lower(), size + 2)
        rows = _rows_of(ids, table[:, 2:], "atom")
        return {int(kind): rows[table[:, 1] == kind] for kind in np.unique(table[:, 1])}

    return Structure(
        box_l=box_l,
        pos=place - low + (images * box_l if images.size else 0),
        v=v,
        q=column.get("q", np.zeros(len(ids))),
        mass=mass,
        types=types,
        bonds=links("Bonds", 2),
        angles=links("Angles", 3),
        default_types={kind: kind for kind in np.unique(types).tolist()},
        exclusions="LAMMPS's default special_bonds is exclude=3",
    )
