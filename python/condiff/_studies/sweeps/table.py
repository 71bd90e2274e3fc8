"""A sweep's tidy table, and its plot."""

import io
import math
import re
from collections import defaultdict
from contextlib import suppress
from itertools import compress, cycle
from typing import Any

import numpy as np

from ..._base import files
from ..._statistics.labelled import plain, with_unit
from ..._storage.folder import StudyFolder
from ..._storage.tables import to_csv

Row = dict[str, Any]
RECORD = "table.json"
#: They follow the parameters. A parameter with a unit has that beside it, as "<name> unit".
COLUMNS = "replica", "seed", "quantity", "mean", "error", "unit", "failure", "warning"
#: The most panels, and the most curves that get a legend.
MAX_PANELS, MAX_LABELS = 12, 10


def write(folder: StudyFolder, names: list[str], rows: list[Row], panels: dict[str, str]) -> None:
    """`names` are the parameters. `panels` labels the quantities to plot, or is empty for all."""
    folder.write(RECORD, {"parameters": names, "rows": rows, "panels": panels})
    draw(folder)


def _combined(rows: list[Row]) -> tuple[float, float]:
    """The mean of replicas, with the larger of their combined error and their scatter's."""
    means, errors = np.array([(row["mean"], row["error"] or 0) for row in rows]).T
    scatter = means.std(ddof=1) / np.sqrt(len(rows)) if len(rows) > 1 else 0
    return float(means.mean()), float(max(np.linalg.norm(errors) / len(rows), scatter))


def _abscissa(rows: list[Row], name: str) -> tuple[list[Any], str]:
    """A parameter's values and unit. They are numbers if all have one unit, and otherwise text."""
    if any(row.get(f"{name} unit") for row in rows):
        parts = [(row[name], row.get(f"{name} unit", "")) for row in rows]
    else:  # a value may have its unit with it, as in "3 nm"
        parts = [str(row[name]).partition(" ")[::2] for row in rows]
    with suppress(TypeError, ValueError):
        (unit,) = {unit for _, unit in parts}
        return [float(number) for number, _ in parts], unit
    return [plain(_setting(row, name)) for row in rows], ""


def _spans_decades(places: list[Any]) -> bool:
    """Whether they are spread more evenly on a logarithmic axis, and over a wide range."""
    if len(set(places)) < 3 or isinstance(places[0], str) or min(places) <= 0:
        return False
    return bool(max(places) >= 20 * min(places) and np.median(np.unique(places)) < max(places) / 3)


def _shown(name: str) -> str:
    """A case's keys are kept in lower case."""
    return re.sub(r"\.p(h|ka)$", lambda match: f".p{match[1].capitalize()}", name)


def _setting(row: Row, name: str) -> str:
    return f"{row[name]} {row.get(f'{name} unit', '')}".rstrip()


def _figure(names: list[str], rows: list[Row], labels: dict[str, str]) -> Any:
    """Each quantity against the first parameter, with a curve for each setting of the others."""
    from matplotlib.figure import Figure

    first, *others = names or ["replica"]
    places, unit = _abscissa(rows, first)
    xlabel = with_unit(_shown(first), unit)
    # The rows of the replicas, by quantity, curve and place along the abscissa.
    panels: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row, x in zip(rows, places, strict=True):
        curve = ", ".join(f"{_shown(name)} = {_setting(row, name)}" for name in others)
        panels[row["quantity"]][curve][x].append(row)
    units = {row["quantity"]: row["unit"] for row in rows}
    labels = labels or {quantity: quantity for quantity in panels}
    # A quantity such as "mobility, theory" has no error, and is a line in the panel of its name.
    exact = panels.keys() - {row["quantity"] for row in rows if row["error"]}
    lines = [name for name in panels if name in exact and name.rpartition(", ")[0] in labels]
    shown = [name for name in labels if name not in lines][:MAX_PANELS]
    across = max(min(len(shown), 3), 1)
    down = max(math.ceil(len(shown) / across), 1)
    figure = Figure(figsize=(4.2 * across, 3.2 * down), layout="constrained")
    for index, quantity in enumerate(shown, start=1):
        axes, curves = figure.add_subplot(down, across, index), []
        theories = [name for name in lines if name.rpartition(", ")[0] == quantity]
        for name, points in panels[quantity].items():
            means, errors = np.transpose([_combined(replicas) for replicas in points.values()])
            curves.append(axes.errorbar(list(points), means, errors, fmt="o"))
            warned = [any(row["warning"] for row in replicas) for replicas in points.values()]
            if any(warned):
                axes.plot(list(compress(points, warned)), means[warned], "wo", ms=3.5, zorder=3)
            for theory, dashes in zip(theories, cycle(("-", "--", ":"))):
                line, colour = dict(sorted(panels[theory][name].items())), curves[-1][0].get_color()
                label = plain(theory.rpartition(", ")[2]) if len(curves) == 1 else None
                values = [replicas[0]["mean"] for replicas in line.values()]
                axes.plot(list(line), values, dashes, lw=1, color=colour, label=label)
        if theories:
            axes.add_artist(axes.legend(fontsize="small", frameon=False))
        axes.set(xlabel=xlabel, ylabel=with_unit(labels[quantity], units[quantity]))
        if _spans_decades(places):
            axes.set_xscale("log")
        if others and index == 1 and len(curves) <= MAX_LABELS:
            axes.legend(curves, list(map(plain, panels[quantity])), fontsize="small")
    if any(row["warning"] for row in rows):
        figure.suptitle("Open symbols: a run gave a warning. See sweep.csv.", color="C3", size=10)
    return figure


def draw(folder: StudyFolder) -> None:
    """Writes sweep.csv and sweep.png from the record that `write` has left."""
    record = folder.read(RECORD)
    assert record
    names, rows, columns = record["parameters"], record["rows"], []
    for name in names:
        columns.append(name)
        if f"{name} unit" not in names and any(f"{name} unit" in row for row in rows):
            columns.append(f"{name} unit")
    columns += COLUMNS
    cells = ([row.get(column) for column in columns] for row in rows)
    files.write(folder.file("sweep.csv"), to_csv([columns, *cells]))
    figure = _figure(names, [row for row in rows if not row["failure"]], record["panels"])
    figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
    files.write(folder.file("sweep.png"), picture.getvalue())
