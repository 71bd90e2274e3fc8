"""The one table that a protocol puts its results into, in the case's units."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from condiff import Estimate, Finding, SimulationError, io

from ..._base.checks import Array
from ..._statistics.labelled import Labels
from .scales import Scales

THEORY = ", theory"
#: The findings that make results unreliable, with the words for that. Later ones take precedence.
UNRELIABLE = {
    "short_run": "unreliable: the run is too short",
    "short_warm_up": "unreliable: the run is too short",
    "weak_drive": "unreliable: the drive is below the noise",
}


class Table:
    """Results by name. They are added in simulation units, and kept in the case's."""

    def __init__(self, scales: Scales) -> None:
        self.scales, self.samples = scales, 0
        self.estimates: dict[str, Estimate] = {}
        self.units: dict[str, str] = {"position": scales.unit("length")}
        #: For each result that is a component along the drive, words for that direction.
        self.directions: dict[str, str] = {}
        #: For each measured result, the names of the measurements that it follows from.
        self._sources: dict[str, set[str]] = {}
        #: Their `affects` name such measurements. One that names none concerns them all.
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        #: What else the summary and the plots need to know, as JSON values.
        self.facts: dict[str, Any] = {}

    def add(
        self,
        name: str,
        kind: str,
        mean: Any,
        error: Any = 0,
        edges: Any = None,
        sources: Iterable[str] = (),
    ) -> None:
        """`edges` are those of a profile's bins, or a pair of them for a map around an axis."""
        scales, axes = self.scales, ("r", "z") if isinstance(edges, tuple) else ()
        if axes:
            edges = tuple(scales.shown(each, "length") for each in edges)
        elif edges is not None:
            edges = scales.shown(edges, "length")
        error = scales.shown(np.abs(error) + np.zeros_like(mean), kind)
        labels = Labels(name.removesuffix(THEORY), scales.unit(kind), axes, scales.unit("length"))
        self.estimates[name] = Estimate(scales.shown(mean, kind), error, 0, edges, labels)
        self.units[name] = scales.unit(kind)
        if sources := set(sources):
            self._sources[name] = sources

    def add_measured(
        self,
        name: str,
        kind: str,
        raw: Mapping[str, Estimate],
        source: str,
        factor: Any = 1,
        along: Array | None = None,
    ) -> None:
        """Adds `raw[source]` times a factor. Of a vector, it takes the component `along`."""
        mean, error = raw[source].mean, raw[source].error
        if along is not None:
            mean, error = mean @ along, np.sqrt(error**2 @ along**2)
        self.add(name, kind, factor * mean, factor * error, raw[source].edges, [source])

    @contextmanager
    def optional_theory(self) -> Iterator[None]:
        """If the theory inside refuses the case or fails, the results go without it."""
        try:
            yield
        except (TypeError, ValueError, SimulationError) as error:
            self.notes.append(f"There is no continuum theory for this case: {error}")
        except Exception as error:  # not even a fault of ours may cost the run
            self.notes.append(f"The continuum theory failed: {error!r}")

    def results(self, parameters: dict[str, Any]) -> io.Results:
        """In these, each finding names the results that it affects."""
        findings, unreliable = [], dict[str, str]()
        for finding in self.findings:
            affected = (n for n, sources in self._sources.items() if sources & {*finding.affects})
            findings.append(replace(finding, affects=tuple(affected)))
        for code, words in UNRELIABLE.items():
            for finding, named in zip(self.findings, findings, strict=True):
                if finding.code == code:
                    unreliable |= dict.fromkeys(
                        named.affects if finding.affects else self._sources, words
                    )
        facts = self.facts | {
            "units": self.units,
            "directions": self.directions,
            "unreliable": unreliable,
            "mapping": self.notes,
            "warnings": list(map(str, findings)),
        }
        estimates = {name: replace(e, samples=self.samples) for name, e in self.estimates.items()}
        return io.Results(estimates, parameters | {"case": facts}, findings)
