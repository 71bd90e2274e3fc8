"""A sweep's tidy table, and its plot."""

import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import files
from ..._base.labelled import plain
from ..._storage import folder
from ..._storage.tables import to_csv

Row = dict[str, Any]
COLUMNS = "replica", "seed", "quantity", "mean", "error", "failure"
WARNING = "warning"
#: A case's rows may have this column for their quantity, and one that ends so for a parameter.
UNIT = "unit"
#: The most panels, and the most curves that get a legend.
MAX_PANELS, MAX_LABELS = 12, 10


def write(out: Path, names: list[str], rows: list[Row], panels: dict[str, str] | None) -> None:
    folder.write_record(out / "table.json", {"parameters": names, "rows": rows, "panels": panels})
    draw(out)


def warnings_of(rows: list[Row], names: list[str]) -> list[str]:
    """The warning of each run that gave one. `names` are the parameters."""
    by_run = {row["seed"]: row.get(WARNING) for row in rows if WARNING not in names}
    return [text for text in by_run.values() if text]


def _combined(rows: list[Row]) -> tuple[float, float]:
    """The mean of replicas, with the larger of their combined error and their scatter's."""
    means, errors = np.array([(row["mean"], row["error"] or 0) for row in rows]).T
    scatter = means.std(ddof=1) / np.sqrt(len(rows)) if len(rows) > 1 else 0
    return float(means.mean()), float(max(np.linalg.norm(errors) / len(rows), scatter))


def _abscissa(values: list[Any]) -> tuple[list[Any], str]:
    """Numbers, if all values are numbers with one unit, and that unit. Otherwise labels."""
    parts = [str(value).partition(" ") for value in values]
    try:
        if len({unit for *_, unit in parts}) == 1:
            return [float(number) for number, *_ in parts], parts[0][2]
    except ValueError:
        pass
    return [plain(value) for value in values], ""


def _theory_of(quantity: str) -> str:
    name, bracket, unit = quantity.partition(" [")
    return f"{name}, theory{bracket}{unit}"


def draw(out: Path) -> None:
    """Writes sweep.csv and sweep.png: each quantity against the first parameter."""
    from matplotlib.figure import Figure

    record = folder.read_record(out / "table.json")
    names, rows = record["parameters"], record["rows"]
    columns = list(dict.fromkeys([*names, *COLUMNS, WARNING]))
    for column, unit in (*((name, f"{name} {UNIT}") for name in names), ("error", UNIT)):
        if unit not in columns and any(unit in row for row in rows):
            columns.insert(columns.index(column) + 1, unit)
    cells = ([row.get(column) for column in columns] for row in rows)
    files.write(out / "sweep.csv", to_csv([columns, *cells]))

    first, *others = names or ["replica"]
    done = [row for row in rows if not row["failure"]]
    places, unit = _abscissa([row[first] for row in done])
    if done and f"{first} {UNIT}" not in names:
        unit = done[0].get(f"{first} {UNIT}", unit)
    panels: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row, x in zip(done, places, strict=True):
        panels[row["quantity"]][", ".join(f"{n} = {row[n]}" for n in others)][x].append(row)
    labels = record.get("panels") or {quantity: quantity for quantity in panels}
    shown = list(labels)[:MAX_PANELS]
    across = max(min(len(shown), 3), 1)
    down = max(-(-len(shown) // across), 1)
    figure = Figure(figsize=(4.2 * across, 3.2 * down), layout="constrained")
    for index, quantity in enumerate(shown, start=1):
        axes, curves = figure.add_subplot(down, across, index), []
        for points in panels[quantity].values():
            means, errors = np.transpose([_combined(replicas) for replicas in points.values()])
            curves.append(axes.errorbar(list(points), means, errors, fmt="o"))
            warned = [bool(warnings_of(replicas, names)) for replicas in points.values()]
            places_warned = [x for x, marked in zip(points, warned, strict=True) if marked]
            if places_warned:
                axes.plot(places_warned, means[warned], "wo", ms=3.5, zorder=3)
        if (theory := _theory_of(quantity)) not in labels:
            for curve, points in zip(curves, panels[theory].values(), strict=False):
                places_and_values = sorted((x, each[0]["mean"]) for x, each in points.items())
                axes.plot(*zip(*places_and_values, strict=True), lw=1, color=curve[0].get_color())
        axes.set(
            xlabel=plain(f"{first} [{unit}]" if unit else first), ylabel=plain(labels[quantity])
        )
        if others and index == 1 and len(curves) <= MAX_LABELS:
            axes.legend(curves, list(map(plain, panels[quantity])), fontsize="small")
    if any(_theory_of(each) not in labels and panels[_theory_of(each)] for each in shown):
        figure.supxlabel("Lines: continuum theory", size=10)
    if warnings_of(rows, names):
        figure.suptitle("Open symbols: a run gave a warning. See sweep.csv.", color="C3", size=10)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
    files.write(out / "sweep.png", picture.getvalue())
