"""A figure's table and plot."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from .plan import Figure, Series

SHORT = "short run: error not reliable"


def write(stem: Path, figure: Figure, series: list[Series]) -> None:
    """Writes stem.csv, with a row for each point, and stem.png."""
    with open(f"{stem}.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["panel", "series", "source", "x", "y", "error", "note"])
        for each in series:
            errors = np.zeros_like(each.y) if each.theory else each.error
            for numbers in zip(each.x, each.y, errors, strict=True):
                x, y, error = (f"{number:.6g}" for number in numbers)
                source, error = each.theory or "simulation", "" if each.theory else error
                note = SHORT if each.short and not each.theory else ""
                table.writerow([each.panel, each.name, source, x, y, error, note])
    _plot(figure, series).savefig(f"{stem}.png", dpi=90)


def _plot(figure: Figure, series: list[Series]) -> Any:
    from matplotlib.figure import Figure as Canvas

    columns = min(len(figure.panels), 2)
    rows = -(-len(figure.panels) // columns)
    canvas = Canvas(figsize=(5.4 * columns, 3.9 * rows + 0.3), layout="constrained")
    canvas.suptitle(figure.title)
    simulated = dict.fromkeys(each.name for each in series if not each.theory)
    colours = {name: f"C{k}" for k, name in enumerate(simulated)}
    for index, (key, panel) in enumerate(figure.panels.items(), start=1):
        axes = canvas.add_subplot(rows, columns, index)
        _draw(axes, [each for each in series if each.panel == key], colours)
        axes.set(title=key, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set(xscale=panel.x_scale, yscale=panel.y_scale)
    return canvas


def _draw(axes: Any, series: list[Series], colours: dict[str, str]) -> None:
    """Each theory has a style of line."""
    from matplotlib.lines import Line2D

    names = dict.fromkeys(each.name for each in series if not each.theory)
    theories = dict.fromkeys(each.theory for each in series if each.theory)
    styles: dict[str, Any] = dict(zip(theories, ("-", "--", ":"), strict=False))
    for each in series:
        colour = colours.get(each.name, "k")
        if each.theory:
            axes.plot(each.x, each.y, styles[each.theory], color=colour, linewidth=1.2)
        else:
            marks = {"color": colour, "mfc": "w" if each.short else colour, "ms": 3}
            axes.errorbar(each.x, each.y, each.error, fmt="o", elinewidth=0.8, **marks)
    keys = [Line2D([], [], color=colours[name], marker="o", ls="", label=name) for name in names]
    keys += [Line2D([], [], color="k", ls=style, label=name) for name, style in styles.items()]
    if any(each.short and not each.theory for each in series):
        keys.append(Line2D([], [], color="k", marker="o", mfc="w", ls="", label=SHORT))
    if keys:
        axes.legend(handles=keys, fontsize="small")
