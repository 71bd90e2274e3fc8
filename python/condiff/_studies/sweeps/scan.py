"""Runs a function at every point of a grid of parameters."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ..._base import checks, files
from ..._base.fingerprint import fingerprint
from ..._base.processes import launcher
from ..._base.processes.ranks import require_single_rank
from ..._runtime.view import stand_in
from ..._statistics.estimates import Estimate, EstimatesByName, labels_of
from ..._statistics.findings import Finding, collected, report
from ..._storage.folder import Record, StudyFolder
from ..._system import System
from ..replicas import identity_of
from . import table
from .processes import SeparateProcesses, ending_with_sweep
from .table import Row

RECORD, POINTS = "sweep.json", "points"
#: The most runs of a sweep, and the most findings that are kept of one run.
MAX_POINTS, MAX_FINDINGS = 100_000, 20
#: One run: its "point" of parameters, its "replica" and its "seed". Any "cells" are what the table
#: shows in place of the point.
Task = dict[str, Any]


class SweepTable(list[Row]):
    """The rows of a sweep.

    Attributes:
        findings: The findings of all its runs.
    """

    def __init__(self, rows: Iterable[Row] = (), findings: Iterable[Finding] = ()) -> None:
        super().__init__(rows)
        self.findings = list(findings)


def _values(name: str, values: Any) -> list[Any]:
    if name in table.COLUMNS:
        raise ValueError(f"{name!r} is a column of the table. Give the parameter another name.")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must have a list of values, not {values!r}.")
    try:
        listed = list(itertools.islice(values, MAX_POINTS + 1))
        texts = [
            json.dumps(value, default=lambda v: v.tolist(), sort_keys=True) for value in listed
        ]
    except AttributeError:
        raise TypeError(f"The values of {name} must be numbers, text or lists of them.") from None
    if not texts or len(set(texts)) < len(texts):
        raise ValueError(
            f"{name} needs at least one value, and none twice. To repeat, use replicas."
        )
    return [json.loads(text) for text in texts]


def key_of(point: Mapping[str, Any], replica: int, seed: int) -> str:
    """A run's key. It does not depend on the other runs, so a sweep can be extended."""
    text = json.dumps([point, replica, seed], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:15]


def tasks_of(parameters: Mapping[str, Any], replicas: int, seed: int) -> dict[str, Task]:
    if not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must be a dict of lists, not {parameters!r}.")
    grid = {checks.label(n, "A parameter's name"): _values(n, v) for n, v in parameters.items()}
    count = checks.integer(1)(replicas, "replicas") * math.prod(map(len, grid.values()))
    if count > MAX_POINTS:
        raise ValueError(f"A sweep may have {MAX_POINTS:,} runs, not {count:,}. Use fewer values.")
    tasks, seed = {}, checks.integer(0, 2**64 - 1)(seed, "seed")
    for values, replica in itertools.product(
        itertools.product(*grid.values()), range(int(replicas))
    ):
        point = dict(zip(grid, values, strict=True))
        key = key_of(point, replica, seed)
        tasks[key] = {"point": point, "replica": replica, "seed": int(key[:12], 16)}
    return tasks


def _quantities(outcome: Any) -> list[list[Any]]:
    """Rows of a name, a mean, an error and a unit."""
    if not isinstance(outcome, Mapping) or not outcome:
        raise TypeError(
            f"The function must return a dict of estimates or numbers, not {outcome!r}."
        )
    rows = []
    for name, value in outcome.items():
        mean, error, unit = value, None, ""
        if isinstance(value, Estimate):
            mean, error, unit = value.mean, value.error, labels_of(value).unit
        means = np.asarray(mean, dtype=float)
        if not np.isfinite(means).all():
            raise ValueError(f"{name} is not finite.")
        for index in np.ndindex(means.shape):
            size = None if error is None else float(np.broadcast_to(error, means.shape)[index])
            rows.append([f"{name}{list(index) or ''}", float(means[index]), size, unit])
    return rows


def _evaluate(function: Callable[..., Any], task: Task) -> Record:
    """Does one run in a worker, and gives its outcome as plain values."""
    try:
        with ending_with_sweep(), launcher.separately(), collected() as findings:
            outcome = function(**task["point"], seed=task["seed"])
        if isinstance(outcome, EstimatesByName):
            findings += outcome.findings
        kept = list(dict.fromkeys(findings))[:MAX_FINDINGS]
        return {"quantities": _quantities(outcome), "findings": [each.to_dict() for each in kept]}
    except (Exception, SystemExit) as error:
        return _failure(error)


def _failure(error: BaseException) -> Record:
    message = " ".join(f"{type(error).__name__}: {error}".split())
    return {"quantities": [[None, None, None, ""]], "findings": [], "failure": message}


def _table_of(tasks: dict[str, Task], outcomes: dict[str, Record]) -> SweepTable:
    rows = SweepTable()
    for key, task in tasks.items():
        outcome, run = outcomes[key], {"replica": task["replica"], "seed": task["seed"]}
        findings = list(map(Finding.from_dict, outcome["findings"]))
        for each in findings:
            rows.findings.append(
                replace(each, details={**each.details, "point": task["point"], **run})
            )
        head = (task.get("cells") or task["point"]) | run
        tail = {"failure": outcome.get("failure"), "warning": " ".join(map(str, findings)) or None}
        for name, mean, error, unit in outcome["quantities"]:
            rows.append(
                head | {"quantity": name, "mean": mean, "error": error, "unit": unit} | tail
            )
    return rows


def _finished(tasks: dict[str, Task], points: StudyFolder) -> dict[str, Record]:
    outcomes, outdated = {}, []
    for key, task in tasks.items():
        if not (record := points.read(name := f"{key}.json")):
            continue
        if "function" in task and "function" not in record:  # it cannot tell, but can from now on
            points.write(name, record := record | {"function": task["function"]})
        if record.get("function") == task.get("function"):
            outcomes[key] = record
        else:
            outdated.append(points.file(name))
    if outdated:
        warnings.warn(
            f"The function has changed, or a value that it uses, so {len(outdated)} finished runs "
            f"are done again. Their earlier results get numbered backups in {points.path}.",
            stacklevel=4,
        )
    for path in outdated:
        files.back_up(path)
    return outcomes


def scan(
    function: Callable[..., Any],
    tasks: dict[str, Task],
    folder: StudyFolder,
    identity: Record,
    executor: Executor,
    say: Callable[[str], None] = lambda text: None,
    panels: Callable[[list[Row]], dict[str, str]] = lambda rows: {},
) -> SweepTable:
    """Does the runs that the folder lacks. `panels` may choose and label the quantities to plot.

    A run whose task has another "function" than its record is done again.
    """
    outputs = "sweep.*", table.RECORD, POINTS
    with folder.claimed(RECORD, identity, outputs), ExitStack() as cleanup:
        points = folder.subfolder(POINTS) if folder.path else folder
        outcomes = _finished(tasks, points)
        say(f"{len(tasks)} runs, of which {len(outcomes)} were finished before.")
        futures: dict[Future[Any], str] = {}
        cleanup.callback(lambda: [future.cancel() for future in futures])
        for key, task in tasks.items():
            if key not in outcomes:
                futures[executor.submit(_evaluate, function, task)] = key
        for future in as_completed(futures):
            key = futures[future]
            try:
                outcomes[key] = future.result()
            except Exception as error:  # the worker itself failed
                outcomes[key] = _failure(error)
            if not (state := outcomes[key].get("failure")):
                points.write(f"{key}.json", tasks[key] | outcomes[key])
                state = "finished, with a warning" if outcomes[key]["findings"] else "finished"
            say(f"{len(outcomes)}/{len(tasks)} {tasks[key]['point']}: {state}")
        rows = _table_of(tasks, outcomes)
        if folder.path:
            table.write(folder, list(next(iter(tasks.values()))["point"]), rows, panels(rows))
    return rows


def _summarised(findings: list[Finding], runs: int) -> Iterable[Finding]:
    """One finding for each class of warning, which counts the runs and quotes the first."""
    for category in dict.fromkeys(each.category for each in findings):
        own = [each for each in findings if each.category is category]
        count = len({each.details["seed"] for each in own})
        message = f"{count} of {runs} runs gave a warning. The first: {own[0]}"
        yield Finding(own[0].code, message, category)


def _with_state(value: Any) -> Any:
    return identity_of(value) if isinstance(value, System) else stand_in(value)


def sweep(
    function: Callable[..., Mapping[str, Any]],
    parameters: Mapping[str, Iterable[Any]],
    *,
    replicas: int = 1,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SweepTable:
    """Call a function for every combination of parameters, in parallel.

    A call that fails does not stop the others. It gives a warning, and a row with its message. The
    findings of a call's runs are kept in its rows. Each class of them is given as one warning for
    the whole sweep.

    Args:
        function: It takes the parameters and ``seed`` as keywords, and returns a dict of estimates
            or numbers, such as ``system.measure`` does.
        parameters: The values of each: numbers, text or lists of them.
        replicas: The number of independent runs at each point.
        seed: With the point and the replica, it fixes each run's seed.
        out: A folder for ``sweep.csv`` and ``sweep.png``. It also keeps each finished run, so that
            calling this again runs only the missing and the failed ones. If the function's code
            or any value that it uses has changed, all are run again, with a warning.
        executor: Any ``concurrent.futures`` executor, such as ``client.get_executor()`` of Dask. By
            default each run gets a process, with as many at once as there are cores, or
            cores per ``OMP_NUM_THREADS`` if that is set.

    Returns:
        A tidy table, as ``pandas.DataFrame`` takes it: a dict for each run and quantity, with the
        parameters, ``replica``, ``seed``, ``quantity``, ``mean``, ``error``, ``unit``,
        ``failure`` and ``warning``, which has the messages of the run's findings. The list's own
        ``findings`` are those of all runs, each with its ``point``, ``replica`` and ``seed`` among
        its ``details``.
    """
    require_single_rank("A sweep")
    if not callable(function):
        raise TypeError(f"function must be callable, not {function!r}.")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    executor = getattr(executor, "get_executor", lambda: executor)()  # a Dask client
    tasks, path = tasks_of(parameters, replicas, seed), checks.optional(files.path_of)(out, "out")
    name = getattr(getattr(function, "func", function), "__qualname__", type(function).__name__)
    if path:
        mark = fingerprint(function, _with_state)
        tasks = {key: task | {"function": mark} for key, task in tasks.items()}
    with ExitStack() as cleanup:
        executor = executor or cleanup.enter_context(SeparateProcesses())
        rows = scan(function, tasks, StudyFolder(path), {"function": name}, executor)
    if failures := [row["failure"] for row in rows if row["failure"]]:
        message = f"{len(failures)} of {len(tasks)} runs failed, the first with {failures[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    report(_summarised(rows.findings, len(tasks)))
    return rows
