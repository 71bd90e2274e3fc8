"""CSV files in which no text can act as a formula or a comment."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any


def _cell(value: Any) -> Any:
    # A spreadsheet would run such text as a formula, and a reader would skip it as a comment.
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@", "#"))
    return f"'{value}" if risky else value


def to_csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()
