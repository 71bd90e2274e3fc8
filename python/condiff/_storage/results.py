"""Measured results, with what they came from."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from .._base.build import __version__
from .._migrations.results import upgrade
from .._runtime.view import SystemView
from .._statistics.estimates import Estimate, NamedEstimates, labels_of
from .._statistics.findings import Finding
from .._statistics.labelled import Labelled, Labels
from . import document
from .tables import to_csv

KIND, VERSION = "condiff-results", 2
FIELDS = "mean", "error", "samples", "edges"


@dataclass(frozen=True, eq=False, repr=False)
class Results(NamedEstimates):
    """The estimates in a file, by name.

    Attributes:
        estimates: The same, as a plain dict.
        parameters: The system's arguments (with its ``seed``), its ``actors``, its number of fluid
            ``particles``, its ``step``, and Condiff's ``version``. Results of ``condiff run`` also
            have a ``case``.
        findings: A ``Finding`` for each reason not to take the estimates at face value.
    """

    estimates: dict[str, Estimate]
    parameters: dict[str, Any]
    findings: Sequence[Finding] = ()


def parameters_of(system: Any) -> dict[str, Any]:
    """The `parameters` of results that come from this System."""
    arguments = "box_l", "periodicity", "time_step", "seed", "mass"
    return {name: getattr(system, name) for name in arguments} | {
        "actors": SystemView(system).physical_actors(),
        "particles": len(system.part),
        "step": system.step,
        "version": __version__,
    }


def _rows(name: str, estimate: Estimate) -> Iterator[list[Any]]:
    centres, (mean, error) = estimate.centers, np.broadcast_arrays(estimate.mean, estimate.error)
    axes = () if centres is None else centres if isinstance(centres, tuple) else (centres,)
    names = Labelled(mean, error, estimate.edges, labels_of(estimate)).components()
    for index, component in zip(np.ndindex(mean.shape), cycle(names)):
        where = [float(axis[k]) for axis, k in zip(axes, index, strict=False)] + ["", ""]
        yield [name, *where[:2], component, float(mean[index]), float(error[index])]


def csv_text(results: Results) -> str:
    def brief(array: Any) -> str:
        return f"an array of shape {array.shape}"

    # A comma or a semicolon would start a new cell, and there users' text could be a formula.
    findings = [{"code": each.code, "message": each.message} for each in results.findings]
    lines = (
        f"# {name}: {json.dumps(value, default=brief, separators=(' ', '='))}"
        for name, value in (results.parameters | {"findings": findings}).items()
    )
    head = "".join(line.replace(",", r"\u002c").replace(";", r"\u003b") + "\r\n" for line in lines)
    rows = (row for name, estimate in results.items() for row in _rows(name, estimate))
    return head + to_csv([["name", "position", "position2", "component", "mean", "error"], *rows])


def to_bytes(results: Results) -> bytes:
    entries = [
        {
            "name": name,
            **{key: getattr(each, key) for key in FIELDS},
            "labels": list(labels_of(each)),
        }
        for name, each in results.items()
    ]
    findings = [each.to_dict() for each in results.findings]
    tree = {"parameters": results.parameters, "results": entries, "findings": findings}
    return document.dump(KIND, VERSION, tree)


def read(path: Path) -> Results:
    with document.reading(path, KIND, VERSION, upgrade=upgrade) as tree:
        estimates = {}
        for entry in tree["results"]:
            edges = tuple(entry["edges"]) if isinstance(entry["edges"], list) else entry["edges"]
            stored = (tuple(v) if isinstance(v, list) else v for v in entry["labels"])
            estimates[entry["name"]] = Estimate(
                entry["mean"],
                entry["error"],
                entry["samples"],
                edges,
                Labels(*stored),  # type: ignore[arg-type]
            )
        return Results(
            estimates, tree["parameters"], list(map(Finding.from_dict, tree["findings"]))
        )
