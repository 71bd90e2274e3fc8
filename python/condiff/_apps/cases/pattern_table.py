"""Reads a table of numbers that covers a wall."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from ..._base.checks import Array
from .text import read_text

MAX_BYTES, MAX_CELLS = 2**23, 2**20
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
#: A spreadsheet's errors, such as #DIV/0! and #N/A, start with # too, and are no comments.
_COMMENT = re.compile(r'\s*("?#(?!(N/?[AVD]|[A-Z/0]+[!?])([",;|\s]|$))|sep=.$)')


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
            f"{where}: {cell[:40]!r} is not a number. The table must hold only numbers, with no "
            "headings or gaps. Start a line of text with #."
        )
    if math.isinf(number := float(plain)) and "inf" not in plain.lower():
        raise ValueError(f"{where}: {cell!r} is too large.")
    return number


def read_table(path: Path) -> Array:
    """Reads a table whose rows go along x, and whose columns go along y."""
    numbered = enumerate(read_text(path, MAX_BYTES).split("\n"), start=1)
    lines = [
        (number, line)
        for number, line in numbered
        if line.strip(' \t,;|"') and not _COMMENT.match(line)
    ]
    separator = _separator("\n".join(line for _, line in lines))
    rows: list[list[float]] = []
    for number, line in lines:
        where = f"{path}, line {number}"
        try:
            cells = (
                line.split() if separator is None else next(csv.reader([line], delimiter=separator))
            )
        except csv.Error as error:
            raise ValueError(f"{where}: {error}.") from error
        cells = [cell.strip(' "') for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if (len(rows) + 1) * len(cells) > MAX_CELLS:
            raise ValueError(f"{where}: a table may have {MAX_CELLS:,} values. Use coarser cells.")
        rows.append([_number(cell, where) for cell in cells])
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(
                f"{where} has {len(rows[-1])} values, but line {lines[0][0]} has {len(rows[0])}. "
                "Give all rows the same length."
            )
    if not rows:
        raise ValueError(f"{path} has no numbers.")
    if separator == "," and all(re.fullmatch(r"\s*-?0,\d\d+\s*", line) for _, line in lines):
        raise ValueError(
            f"{path}, line {lines[0][0]}: the comma could be a separator or a decimal mark. Use "
            "decimal points, or separate the values by semicolons."
        )
    return np.array(rows)
