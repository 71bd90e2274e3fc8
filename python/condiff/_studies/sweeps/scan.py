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
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks, files, launcher
from ..._base.convergence import ShortRunWarning
from ..._base.estimates import Estimate
from ..._base.ranks import require_single_rank
from ..._base.short_runs import collected_short_runs
from ..._storage import folder
from . import table
from .processes import SeparateProcesses
from .table import Row

MAX_POINTS, MAX_WARNINGS = 100_000, 10
Task = dict[str, Any]  # the parameters, the replica and the seed


class Cautioned(NamedTuple):
    """What a function may return to pass warnings on with its results."""

    results: Mapping[str, Any]
    warnings: list[str]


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
    return hashlib.sha256(json.dumps([point, replica, seed], sort_keys=True).encode()).hexdigest()[
        :15
    ]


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
    """Rows of a name, a mean and an error."""
    if not isinstance(outcome, Mapping) or not outcome:
        raise TypeError(
            f"The function must return a dict of estimates or numbers, not {outcome!r}."
        )
    rows = []
    for name, value in outcome.items():
        mean, error = (value.mean, value.error) if isinstance(value, Estimate) else (value, None)
        means = np.asarray(mean, dtype=float)
        if not np.isfinite(means).all():
            raise ValueError(f"{name} is not finite.")
        for index in np.ndindex(means.shape):
            size = None if error is None else float(np.broadcast_to(error, means.shape)[index])
            rows.append([f"{name}{list(index) or ''}", float(means[index]), size])
    return rows


def _evaluate(function: Callable[..., Any], task: Task) -> dict[str, Any]:
    try:
        with launcher.separately(), collected_short_runs() as short_runs:
            outcome = function(**task["point"], seed=task["seed"])
        results, cautions = outcome if isinstance(outcome, Cautioned) else (outcome, [])
        texts = cautions + list(dict.fromkeys(map(str, short_runs)))[:MAX_WARNINGS]
        return {"quantities": _quantities(results), "warning": " ".join(texts)}
    except (Exception, SystemExit) as error:
        return _failure(error)


def _failure(error: BaseException) -> dict[str, Any]:
    return {"failure": " ".join(f"{type(error).__name__}: {error}".split())}


def _rows(task: Task, outcome: dict[str, Any]) -> list[Row]:
    head = {**task["point"], "replica": task["replica"], "seed": task["seed"]}
    tail = {"failure": outcome.get("failure")}
    if table.WARNING not in head:  # a parameter may have that name
        tail[table.WARNING] = outcome.get("warning") or None
    return [
        {**head, "quantity": name, "mean": mean, "error": error, **tail}
        for name, mean, error in outcome.get("quantities", [[None] * 3])
    ]


def scan(
    function: Callable[..., Any],
    tasks: dict[str, Task],
    out: Path | None,
    identity: dict[str, Any],
    executor: Executor,
    say: Callable[[str], None] = lambda text: None,
    panels: Callable[[list[Row]], dict[str, str] | None] = lambda rows: None,
    tidy: Callable[[Row], Row] = lambda row: row,
) -> list[Row]:
    """`panels` may choose the quantities to plot, and give each a label. `tidy` edits each row."""
    outcomes: dict[str, dict[str, Any]] = {}
    with ExitStack() as cleanup:
        if out:
            cleanup.enter_context(folder.locked(out))
            folder.claim(out / "sweep.json", identity, ("sweep.*", "table.json", "points"))
            (out / "points").mkdir(exist_ok=True)
            paths = {key: out / "points" / f"{key}.json" for key in tasks}
            outcomes = {key: folder.read_record(p) for key, p in paths.items() if p.exists()}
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
            if out and "failure" not in outcomes[key]:
                folder.write_record(paths[key], tasks[key] | outcomes[key])
            finished = "finished, with a warning" if outcomes[key].get("warning") else "finished"
            state = outcomes[key].get("failure", finished)
            say(f"{len(outcomes)}/{len(tasks)} {tasks[key]['point']}: {state}")
        rows = [tidy(row) for key, task in tasks.items() for row in _rows(task, outcomes[key])]
        if out:
            table.write(out, list(next(iter(tasks.values()))["point"]), rows, panels(rows))
    return rows


def sweep(
    function: Callable[..., Mapping[str, Any]],
    parameters: Mapping[str, Iterable[Any]],
    *,
    replicas: int = 1,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
) -> list[Row]:
    """Call a function for every combination of parameters, in parallel.

    A call that fails does not stop the others. It gives a warning, and a row with its message. The
    ``ShortRunWarning`` of any call is kept in its rows, and passed on as one for the whole sweep.

    Args:
        function: It takes the parameters and ``seed`` as keywords, and returns a dict of estimates
            or numbers, such as ``system.measure`` does.
        parameters: The values of each: numbers, text or lists of them.
        replicas: The number of independent runs at each point.
        seed: With the point and the replica, it fixes each run's seed.
        out: A folder for ``sweep.csv`` and ``sweep.png``. It also keeps each finished run, so that
            calling this again runs only the missing and the failed ones. It tells functions apart
            by their names only, so use a new folder if you change the function.
        executor: Any ``concurrent.futures`` executor, such as ``client.get_executor()`` of Dask. By
            default each run gets a process, with as many at once as there are cores, or
            cores per ``OMP_NUM_THREADS`` if that is set.

    Returns:
        A tidy table, as ``pandas.DataFrame`` takes it: a dict for each run and quantity, with the
        parameters, ``replica``, ``seed``, ``quantity``, ``mean``, ``error``, ``failure`` and
        ``warning``.
    """
    require_single_rank("A sweep")
    if not callable(function):
        raise TypeError(f"function must be callable, not {function!r}.")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    executor = getattr(executor, "get_executor", lambda: executor)()  # a Dask client
    tasks, path = tasks_of(parameters, replicas, seed), checks.optional(files.path_of)(out, "out")
    name = getattr(getattr(function, "func", function), "__qualname__", type(function).__name__)
    with ExitStack() as cleanup:
        executor = executor or cleanup.enter_context(SeparateProcesses())
        rows = scan(function, tasks, path, {"function": name}, executor)
    if failures := [row["failure"] for row in rows if row["failure"]]:
        message = f"{len(failures)} of {len(tasks)} runs failed, the first with {failures[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if warned := table.warnings_of(rows, list(parameters)):
        message = f"{len(warned)} of {len(tasks)} runs gave a warning. The first: {warned[0]}"
        warnings.warn(message, ShortRunWarning, stacklevel=2)
    return rows
