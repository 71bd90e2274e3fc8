"""Reads a table of numbers that covers a wall."""

import csv
import itertools
import math
import re
from pathlib import Path

import numpy as np

from ...._base.checks import Array
from ...._statistics.findings import Finding
from .text import read_text

MAX_BYTES, MAX_CELLS = 2**23, 2**20
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
#: A spreadsheet's errors, such as #DIV/0! and #N/A, start with # too, and are no comments.
_COMMENT = re.compile(r'\s*("?#(?!(N/?[AVD]|[A-Z/0]+[!?])([",;|\s]|$))|sep=.$)')
#: What a faulty first row may start with, and a title does not.
_LIKE_A_VALUE = re.compile(
    r"[+-]?[.,]?\w?[.,]?\d\S*( \S+)?$|#|(nan?|n/a|null|none)$", re.IGNORECASE
)
#: A number with a sign or a point at either end of a line, or one in a cell of its own there.
_EDGE_VALUE = re.compile(r"^\s*(-\d|\d+[.,;\t])|(\s-\d+|\d\.\d+|[,;\t]-?\d+)[\s,;]*$")
_HEADING = re.compile(r"\S+( ?[(\[/].*)?")
#: A row that is still whole if each comma between two digits is a decimal mark.
_DECIMAL_COMMAS = re.compile(r"(\s*+[+-]?\d++(,\d+)?(e[+-]?\d+)?(,\s++|,?\s*+$))+", re.IGNORECASE)

Line = tuple[int, str]  # its number and its text


def _separator(text: str) -> str | None:
    """The separator, or None for spaces. Commas are tried last, since they may be decimal marks."""
    for mark in ";\t|":
        if mark in text:
            return mark
    spaced = re.search(r"[^\s,] +[^\s,]", text)
    return "," if "," in text and not spaced else None


def _number(cell: str, where: str) -> float:
    plain = cell.replace(",", ".")
    if len(plain) > 40 or not _NUMBER.fullmatch(plain):
        raise ValueError(
            f"{where}: {cell[:40]!r} is not a number. The table must be a grid of numbers, with no "
            "headings, coordinates or gaps. Start any other line with #."
        )
    if math.isinf(number := float(plain)) and "inf" not in plain.lower():
        raise ValueError(f"{where}: {cell!r} is too large.")
    return number


def _cells(line: str, separator: str | None, where: str) -> list[str]:
    try:
        cells = line.split() if separator is None else next(csv.reader([line], delimiter=separator))
    except csv.Error as error:
        raise ValueError(f"{where}: {error}.") from error
    cells = [cell.strip(' "') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _holds_only_numbers(line: str) -> bool:
    return all(_NUMBER.fullmatch(part[0][:41]) for part in re.finditer(r'[^\s,;|"]+', line))


def _first_row(lines: list[Line]) -> int:
    """The first line of numbers. Without one, the line that an error should name."""
    whole = (k for k, (_, line) in enumerate(lines) if _holds_only_numbers(line))
    begun = (k for k, (_, line) in enumerate(lines) if _NUMBER.match(line.lstrip(' "')[:41]))
    return next(itertools.chain(whole, begun), 0)


def _rows(path: Path, lines: list[Line], separator: str | None) -> list[list[float]]:
    rows: list[list[float]] = []
    for number, line in lines:
        cells = _cells(line, separator, where := f"{path}, line {number}")
        if (len(rows) + 1) * len(cells) > MAX_CELLS:
            raise ValueError(f"{where}: a table may have {MAX_CELLS:,} values. Use coarser cells.")
        rows.append([_number(cell, where) for cell in cells])
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(
                f"{where} has {len(rows[-1])} values, but line {lines[0][0]} has {len(rows[0])}. "
                "Give all rows the same length"
                + (", and use decimal points." if separator == "," else ".")
            )
    return rows


def _ambiguous_title(path: Path, title: Line, separator: str | None, columns: int) -> list[str]:
    """Refuses a faulty first row, and headings: their columns may be x, y and a value."""
    where = f"{path}, line {title[0]}"
    cells = _cells(title[1], separator, where)
    headings = separator is not None and columns > 1 and all(map(_HEADING.fullmatch, cells))
    faulty = len(cells) == columns and (headings or any(map(_LIKE_A_VALUE.match, cells)))
    if faulty or (re.search(r"\d", title[1]) and not any(map(str.isalpha, title[1]))):
        for cell in cells:
            _number(cell, where)
    if _EDGE_VALUE.search(title[1][:40] + " x " + title[1][-40:]):
        other = "be a row with a mistake in it"
    elif len(cells) == columns > 1:
        other = "head the columns. Each is read as values on the wall, and none as coordinates"
    else:
        return []
    return [
        f"Line {title[0]} of {path.name} is taken for a title, but could {other}. If it is a "
        "title, start it with #."
    ]


def _ambiguous_commas(path: Path, lines: list[Line], separator: str | None) -> list[str]:
    text = "\n".join(line for _, line in lines)
    if not re.search(r"\d,\d", text):
        return []
    if separator != ",":
        if "." not in text:
            return []
        return [
            f"{path.name} has both points and commas in its numbers, and both are read as decimal "
            "marks. Remove any that mark thousands."
        ]
    remedy = "Use decimal points, or separate the values by semicolons."
    if all(re.fullmatch(r"\s*-?0,\d\d+\s*", line) for _, line in lines):
        raise ValueError(
            f"{path}, line {lines[0][0]}: the comma could be a separator or a decimal mark. "
            + remedy
        )
    if not all(_DECIMAL_COMMAS.fullmatch(line) for _, line in lines):
        return []
    return [
        f"The commas in {path.name} could be decimal marks, as in {lines[0][1].strip()[:40]!r}, "
        f"but are read as separators between columns. {remedy}"
    ]


def read_table(path: Path) -> tuple[Array, str, list[Finding]]:
    """A table whose rows go along x, a note on its shape, and findings on ambiguous lines."""
    numbered = enumerate(read_text(path, MAX_BYTES).split("\n"), start=1)
    kept = [(number, line) for number, line in numbered if not _COMMENT.match(line)]
    places = [k for k, (_, line) in enumerate(kept) if line.strip(' \t,;|"')]
    if not (lines := [kept[k] for k in places]):
        raise ValueError(f"{path} has no numbers.")
    start = _first_row(lines)
    titles, lines = lines[:start], lines[start:]
    separator = _separator("\n".join(line for _, line in lines))
    table = np.array(_rows(path, lines, separator))
    rows, columns = table.shape
    shape = f"{path.name} is read as {rows} x {columns} cells (along x and y)"
    note = f"{shape}, below a title that ends on line {titles[-1][0]}." if titles else f"{shape}."
    texts = [text for title in titles for text in _ambiguous_title(path, title, separator, columns)]
    texts = texts[-1:] + _ambiguous_commas(path, lines, separator)
    # One mark at the end of each line is a habit of some programs, and so may be either.
    if separator and all(line.rstrip(' "\r').endswith(separator) for _, line in lines):
        texts.append(
            f"Each line of {path.name} ends in an empty column, which is left out. If values are "
            "missing there, fill them in."
        )
    if columns == 1 and len(set(np.diff(places[start:]))) > 1:
        texts.append(f"Blank lines in {path.name} are skipped, but could be missing values.")
    return table, note, [Finding("ambiguous_table", f"{t} {shape}.", UserWarning) for t in texts]
