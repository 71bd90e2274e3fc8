"""Measured values with the names of their axes, as plots, tables and labelled arrays."""

from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import AXES, Array
from .means import centres

#: The most components that are drawn as named curves, and the most arrows along a map's edge.
MAX_NAMED, ARROWS = 12, 20


class Labels(NamedTuple):
    quantity: str = "value"
    unit: str = ""
    #: The names of the axes that have bins.
    axes: tuple[str, ...] = ()
    axis_unit: str = "length"
    #: The names along the last axis, unless they are x, y and z.
    components: tuple[str, ...] = ()


def plain(text: Any) -> str:
    return str(text).replace("$", r"\$")  # or Matplotlib would take it for a formula


def with_unit(name: str, unit: str) -> str:
    return plain(f"{name} [{unit}]" if unit else name)


def new_axes(count: int = 1) -> Any:
    """New Matplotlib axes: one, or an array of them in rows of up to three."""
    from matplotlib import pyplot

    across, down = min(count, 3), -(-count // 3)
    size = (5.2, 3.8) if count == 1 else (4.2 * across, 3.4 * down)
    figure = pyplot.figure(figsize=size, layout="constrained")
    axes = np.array([figure.add_subplot(down, across, k + 1) for k in range(count)])
    return axes[0] if count == 1 else axes


class Labelled:
    def __init__(self, mean: Any, error: Any, edges: Any, labels: Labels) -> None:
        self._mean, self._error = np.broadcast_arrays(mean, error)
        self._edges = () if edges is None else edges if isinstance(edges, tuple) else (edges,)
        self._labels = labels
        self._axes = labels.axes or ("position", "position2")[: len(self._edges)]
        #: The values along each axis, by its name.
        self.coordinates: dict[str, Any] = dict(
            zip(self._axes, map(centres, self._edges), strict=True)
        )
        rest = self._mean.shape[len(self._edges) :]
        names = (
            ("row", "column")
            if len(rest) == 2
            else (f"component{k or ''}" for k in range(len(rest)))
        )
        for name, size in zip(names, rest, strict=True):
            known = labels.components or tuple(AXES)
            self.coordinates[name] = list(known) if size == len(known) else np.arange(size)

    def components(self) -> list[str]:
        """The name of each value in a bin."""
        parts = list(self.coordinates.values())[len(self._edges) :]
        places = np.ndindex(*map(len, parts))
        return ["".join(str(part[k]) for part, k in zip(parts, at, strict=True)) for at in places]

    def to_pandas(self) -> Any:
        import pandas

        names, values = list(self.coordinates), list(self.coordinates.values())
        index: Any = None
        if names:
            index = pandas.MultiIndex.from_product(values, names=names)
            index = index.get_level_values(0) if len(names) == 1 else index
        table = pandas.DataFrame({"mean": self._mean.ravel(), "error": self._error.ravel()}, index)
        table.attrs = {"quantity": self._labels.quantity, "units": self._labels.unit}
        return table

    def to_xarray(self) -> Any:
        import xarray

        quantity, unit, _, axis_unit, _ = self._labels
        coordinates = {
            name: (name, values, {"units": axis_unit} if name in self._axes else {})
            for name, values in self.coordinates.items()
        }
        parts = {"mean": (self._mean, quantity), "error": (self._error, f"error of {quantity}")}
        variables = {
            key: (list(coordinates), np.array(values), {"long_name": name, "units": unit})
            for key, (values, name) in parts.items()
        }
        return xarray.Dataset(variables, coordinates)

    def plot(self, ax: Any, component: Any, errors: bool, style: dict[str, Any]) -> Any:
        names, bins = self.components(), self._mean.shape[: len(self._edges)]
        mean, error = self._mean.reshape(*bins, -1), self._error.reshape(*bins, -1)
        if component is not None:
            k = names.index(checks.choice(*names)(str(component), "component"))
            names, mean, error = names[k : k + 1], mean[..., k : k + 1], error[..., k : k + 1]
        ax = new_axes() if ax is None else ax
        if len(bins) == 2:
            self._map(ax, names, mean, error, errors, style)
            return ax
        points = {"marker": "o", "ms": 3.5, "ls": "", "lw": 1}
        style = ({} if bins and not error.any() else points) | style
        if bins:
            ax.set_xlabel(with_unit(self._axes[0], self._labels.axis_unit))
            for k, name in enumerate(names):
                own = {"label": name or None} | style
                ax.errorbar(self.coordinates[self._axes[0]], mean[:, k], error[:, k], **own)
        else:
            ax.errorbar(np.arange(len(names)), mean, error, **style)
            if len(names) <= MAX_NAMED:
                ax.set(xticks=range(len(names)), xticklabels=names, xlim=(-0.5, len(names) - 0.5))
        ax.set_ylabel(with_unit(self._labels.quantity, self._labels.unit))
        if ax.get_legend_handles_labels()[0]:
            ax.legend(frameon=False)
        return ax

    def _map(
        self, ax: Any, names: list[str], mean: Array, error: Array, errors: bool, style: Any
    ) -> None:
        values, noise = (error, 0 * error) if errors else (mean, error)
        quantity, unit, _, axis_unit, own_components = self._labels
        several = len(names) > 1
        shown = np.linalg.norm(values, axis=-1) if several else values[..., 0]
        # A rarely visited cell is mere noise, and must not set the scale.
        most = (np.abs(shown) - np.linalg.norm(noise, axis=-1)).max()
        if most > 0 and not {"norm", "vmin", "vmax"} & style.keys():
            if min(-shown.min(), shown.max()) > 0.1 * most:
                style = {"cmap": "RdBu_r", "vmin": -most, "vmax": most} | style
            elif several:
                style = {"vmax": most} | style
        name = f"size of the {quantity}" if several else f"{quantity} {names[0]}".strip()
        ax.figure.colorbar(
            ax.pcolormesh(*self._edges, shown.T, **style),
            ax=ax,
            label=with_unit(f"error of the {name}" if errors else name, unit),
        )
        in_plane = ("radial", "axial") if own_components else self._axes
        if set(in_plane) <= set(names) and shown.any() and not errors:
            across, up = (slice(None, None, -(-size // ARROWS)) for size in shown.shape)
            x, y = (self.coordinates[axis] for axis in self._axes)
            arrows = (values[across, up, names.index(each)].T for each in in_plane)
            ax.quiver(x[across], y[up], *arrows, color="w")
        xlabel, ylabel = (with_unit(axis, axis_unit) for axis in self._axes)
        ax.set(xlabel=xlabel, ylabel=ylabel, aspect="equal")
