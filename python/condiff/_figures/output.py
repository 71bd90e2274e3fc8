"""A figure's table and plot."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from .plan import Figure, Series


def write(stem: Path, figure: Figure, series: list[Series]) -> None:
    """Writes stem.csv, with a row for each point, and stem.png."""
    with open(f"{stem}.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["panel", "series", "source", "x", "y", "error"])
        for each in series:
            errors = np.zeros_like(each.y) if each.theory else each.error
            for numbers in zip(each.x, each.y, errors, strict=True):
                x, y, error = (f"{number:.6g}" for number in numbers)
                source = each.theory or "simulation"
                table.writerow([each.panel, each.name, source, x, y, "" if each.theory else error])
    _plot(figure, series).savefig(f"{stem}.png", dpi=90)


def _plot(figure: Figure, series: list[Series]) -> Any:
    from matplotlib.figure import Figure as Canvas

    columns = min(len(figure.panels), 2)
    rows = -(-len(figure.panels) // columns)
    canvas = Canvas(figsize=(5.4 * columns, 3.9 * rows + 0.3), layout="constrained")
    canvas.suptitle(figure.title)
    for index, (key, panel) in enumerate(figure.panels.items(), start=1):
        axes = canvas.add_subplot(rows, columns, index)
        _draw(axes, [each for each in series if each.panel == key])
        axes.set(title=key, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set(xscale=panel.x_scale, yscale=panel.y_scale)
    return canvas


def _draw(axes: Any, series: list[Series]) -> None:
    """Each name has a colour, and each theory a style of line."""
    from matplotlib.lines import Line2D

    names = list(dict.fromkeys(each.name for each in series))
    theories = dict.fromkeys(each.theory for each in series if each.theory)
    styles: dict[str, Any] = dict(zip(theories, ("-", "--", ":"), strict=False))
    for each in series:
        colour = f"C{names.index(each.name)}"
        if each.theory:
            axes.plot(each.x, each.y, styles[each.theory], color=colour, linewidth=1.2)
        else:
            axes.errorbar(each.x, each.y, each.error, fmt="o", color=colour, ms=3, elinewidth=0.8)
    keys = [Line2D([], [], color=f"C{k}", marker="o", ls="", label=n) for k, n in enumerate(names)]
    keys += [Line2D([], [], color="k", ls=style, label=name) for name, style in styles.items()]
    if keys:
        axes.legend(handles=keys, fontsize="small")
