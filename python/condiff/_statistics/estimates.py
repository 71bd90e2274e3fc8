"""Measured values with their errors, alone and by name."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.reprs import columns, with_error
from .findings import Finding, paragraphs
from .labelled import Labelled, Labels, new_axes, plain
from .means import centres

#: The most panels of one plot.
MAX_PANELS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The time average of an observable.

    Attributes:
        mean: The average: a float, or an array with the bins along its first axis.
        error: Its standard error, of the same shape. It allows for correlation in time.
        samples: The number of samples taken.
        edges: The edges of the bins [length]: an array, a pair of them for a map, or None.
    """

    mean: Any
    error: Any
    samples: int
    edges: Any = None
    _labels: Labels = field(default_factory=Labels)

    @property
    def centers(self) -> Any:
        """The centres of the bins [length], in the same form as ``edges``."""
        if isinstance(self.edges, tuple):
            return tuple(map(centres, self.edges))
        return None if self.edges is None else centres(self.edges)

    def __repr__(self) -> str:
        quantity, unit, *_ = labels_of(self)
        name = f"{quantity} [{unit}]" if unit else quantity
        return f"<{name}: {value_text(self)}>"

    def _labelled(self) -> Labelled:
        return Labelled(self.mean, self.error, self.edges, labels_of(self))

    def plot(
        self, ax: Any = None, *, component: str | None = None, errors: bool = False, **style: Any
    ) -> Any:
        """Draw points with error bars, or a map, and return the Matplotlib axes.

        Args:
            ax: The axes to draw in. By default there are new ones.
            component: Only this one, such as ``"x"``. Without it, a map of vectors shows their
                size, with arrows.
            errors: Whether a map shows the errors in place of the means.
            **style: For Matplotlib's ``errorbar`` or ``pcolormesh``, such as ``label``.
        """
        return self._labelled().plot(ax, component, errors, style)

    def to_pandas(self) -> Any:
        """Return a DataFrame of ``mean`` and ``error``, with a row for each bin and component."""
        return self._labelled().to_pandas()

    def to_xarray(self) -> Any:
        """Return a Dataset of ``mean`` and ``error``, with named axes and with units."""
        return self._labelled().to_xarray()


def labels_of(estimate: Estimate) -> Labels:
    return estimate._labels  # noqa: SLF001


def value_text(estimate: Estimate) -> str:
    mean, error = np.broadcast_arrays(estimate.mean, estimate.error)
    if estimate.edges is None and mean.size <= 9:
        return ", ".join(map(with_error, mean.ravel().tolist(), error.ravel().tolist()))
    peak = np.abs(mean).argmax()
    shape = " x ".join(map(str, mean.shape))
    return f"{shape} values, with a peak of {with_error(mean.flat[peak], error.flat[peak])}"


class EstimatesByName(Mapping[str, Estimate]):
    """What any mapping of estimates can do."""

    #: The reasons not to take the estimates at face value.
    findings: Sequence[Finding] = ()

    def _rows(self) -> list[list[str]]:
        return [[str(name), value_text(each), labels_of(each).unit] for name, each in self.items()]

    def __repr__(self) -> str:
        table = "\n".join(columns(self._rows())) or "<No estimates>"
        return f"{table}\n{paragraphs(self.findings)}".rstrip()

    def _repr_html_(self) -> str:
        cells = ("".join(f"<td>{html.escape(text)}</td>" for text in row) for row in self._rows())
        notes = "".join(f"<p>Warning: {html.escape(each.message)}</p>" for each in self.findings)
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>{notes}"

    def plot(self, ax: Any = None) -> Any:
        """Draw each profile and map in a panel, and return the Matplotlib axes.

        If there are none, it draws the other estimates. There are at most 12 panels.

        Args:
            ax: The axes to draw in, one for each panel. By default there are new ones.
        """
        own = [
            name for name in self if str(name).removesuffix(", theory") not in self.keys() - {name}
        ]
        names = ([name for name in own if self[name].edges is not None] or own)[:MAX_PANELS]
        if not names:
            raise ValueError("There are no estimates to plot.")
        ax = new_axes(len(names)) if ax is None else ax
        if np.size(ax) != len(names):
            raise ValueError(f"ax must hold {len(names)} axes, one for each of {names}.")
        for panel, name in zip(np.ravel(ax), names, strict=True):
            self[name].plot(panel).set_title(plain(name), fontsize="medium")
            if (theory := self.get(f"{name}, theory")) and np.ndim(theory.mean) < 2:
                marker = "_" if theory.edges is None else ""
                theory.plot(panel, label="theory", color="k", ls="-", marker=marker, ms=20)
        return ax

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each name, bin and component, and with the units."""
        import pandas

        tables = [
            each.to_pandas()
            .reset_index(drop=not np.ndim(each.mean))
            .assign(name=name, unit=labels_of(each).unit)
            for name, each in self.items()
        ]
        table, last = pandas.concat(tables, ignore_index=True), ["mean", "error", "unit"]
        return table[[*table.columns.drop(last), *last]].set_index("name")

    def to_xarray(self) -> Any:
        """Return a Dataset with a variable for each name, and one for its error.

        If two estimates differ in an axis of the same name, the later one's has its name in front.
        So has an axis that is named like an estimate.
        """
        import xarray

        whole = xarray.Dataset()
        for name, each in self.items():
            part = each.to_xarray()
            unlike = [a for a in part.dims if a in whole.dims and not part[a].equals(whole[a])]
            axes = {a: f"{name} {a}" for a in part.dims if a in unlike or a in self.keys()}
            part = part.rename(axes)
            whole.update({name: part["mean"], f"{name}, error": part["error"]})
        return whole


class Measured(dict[str, Estimate], EstimatesByName):
    """A dict of estimates by name, which also prints, plots and converts as a whole.

    Attributes:
        findings: A ``Finding`` for each reason not to take the estimates at face value.
    """

    def __init__(
        self, estimates: Any = (), findings: Iterable[Finding] = (), /, **more: Estimate
    ) -> None:
        super().__init__(estimates, **more)
        self.findings = list(findings)

    __repr__ = EstimatesByName.__repr__


class NamedEstimates(EstimatesByName):
    """Reads like its dict of `estimates`."""

    estimates: dict[str, Estimate]

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.estimates)

    def __len__(self) -> int:
        return len(self.estimates)
