"""Prints results as Markdown tables, and keeps their rows."""

from collections.abc import Iterable, Sequence

import numpy as np

#: Each row that has been printed, with its table's name.
ROWS: list[tuple[str, dict[str, str]]] = []


class Table:
    def __init__(self, name: str, title: str, columns: Sequence[str]) -> None:
        """`name` is that of its place in docs/performance.md."""
        self._name, self._columns = name, columns
        print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")

    def add(self, cells: Iterable[str]) -> None:
        row = dict(zip(self._columns, cells, strict=True))
        ROWS.append((self._name, row))
        print(f"| {' | '.join(row.values())} |", flush=True)


def spread(values: Sequence[float], digits: int = 1) -> str:
    """The median, and in brackets the range, or the quartiles if there are many values."""
    low, middle, high = np.percentile(values, [25, 50, 75] if len(values) > 9 else [0, 50, 100])
    median = f"{middle:.{digits}f}"
    return f"{median} ({low:.{digits}f} to {high:.{digits}f})" if len(values) > 1 else median
