"""The [sweep] table of a case file."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from condiff import Estimate

from ..._studies.sweeps.scan import scan, tasks_of
from ..._studies.sweeps.table import Row
from .case import COMMON, Case
from .parsing import known_keys, read_case
from .runner import run_case
from .source import Source

PREFIX = "sweep."


def _case_at(source: Source, point: dict[str, Any]) -> Case:
    lines = {key: source.lines.get(PREFIX + key, source.lines.get("sweep", 1)) for key in point}
    return read_case(replace(source, entries=source.entries | point, lines=source.lines | lines))


def _run_point(source: Source, out: Path, *, seed: int, **point: Any) -> dict[str, Estimate]:
    """Runs one point. Measured results come before theory, since the plot has a limit on panels."""
    results = run_case(
        _case_at(source, {**point, "run.seed": seed}), out / "points" / f"{seed:012x}"
    )
    units = results.parameters["case"]["units"]
    numbers = sorted(results.items(), key=lambda item: not np.any(item[1].error))
    return {
        f"{name} [{units[name]}]" if units[name] else name: estimate
        for name, estimate in numbers
        if np.ndim(estimate.mean) == 0
    }


def sweep_case(
    source: Source, out: Path, executor: Callable[[], Executor], say: Callable[[str], None]
) -> list[Row]:
    """Runs a sweep. It checks every value before it calls `executor` to start the workers."""
    source = replace(source, path=source.path.absolute())
    source.require_known(["replicas", *(k for k in known_keys(source) if k != "run.seed")], PREFIX)
    grid = {k.removeprefix(PREFIX): v for k, v in source.entries.items() if k.startswith(PREFIX)}
    if not grid:
        raise source.error(
            "", 'there is no [sweep] table. Add one, such as "drive.field" = [0.1, 0.2].'
        )
    replicas, seed = grid.pop("replicas", 1), source.entries.get("run.seed", COMMON["run.seed"])
    try:
        tasks = tasks_of(grid, replicas, seed)
    except (TypeError, ValueError) as error:
        raise source.error("sweep", str(error)) from None
    first = {key: values[0] for key, values in grid.items()}
    for key, values in grid.items():
        for value in values:
            _case_at(source, {**first, key: value})
    fixed = {k: v for k, v in _case_at(source, first).identity().items() if k not in grid}
    return scan(partial(_run_point, source, out.absolute()), tasks, out, fixed, executor(), say)
