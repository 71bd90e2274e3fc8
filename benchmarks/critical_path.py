"""How many threads a step could keep busy: its work over its critical path.

One thread runs and times each task. The critical path is the serial code, and the longest chain of
tasks in each parallel loop. It leaves out what real threads pay to meet and to share memory.

A task's time is its median over the steps. In any one step, the longest task of a loop is the one
that the operating system interrupted.
"""

from statistics import mode

import numpy as np

import report
from cases import CASES
from condiff._core.extension import PhaseTime
from condiff._runtime.engine import engine_of
from ours import build

NAMES = "large", "large-point", "salt", "salt-point"
CORES = 64


def longest_chain(seconds: np.ndarray, waits: list[list[int]]) -> float:
    ends = seconds.copy()
    for first, then in waits:
        ends[then] = max(ends[then], ends[first] + seconds[then])
    return ends.max()


def work_and_path(steps: list[PhaseTime]) -> tuple[float, float, int]:
    """Of one phase, in seconds, and its number of loops."""
    shapes = [tuple(len(loop.seconds) for loop in step.loops) for step in steps]
    usual = mode(shapes)  # a rare event, such as an isolated ion, adds a loop
    steps = [step for step, shape in zip(steps, shapes, strict=True) if shape == usual]
    work = path = np.median([s.seconds - sum(sum(loop.seconds) for loop in s.loops) for s in steps])
    for turns in zip(*(step.loops for step in steps), strict=True):
        seconds = np.median([loop.seconds for loop in turns], axis=0)
        work, path = work + seconds.sum(), path + longest_chain(seconds, turns[0].waits)
    return work, path, len(usual)


def time_steps(name: str, steps: int) -> dict[str, list[PhaseTime]]:
    system, timed = build(CASES[name]), []
    with engine_of(system).core as core:
        core.time_tasks()
        for _ in range(steps):
            core.reset_timings()
            core.advance(1, 0, None)
            timed.append(core.timings())
    return {phase: [step[phase] for step in timed] for phase in timed[0] if phase != "sampling"}


def measure(steps: int) -> None:
    found = {name: time_steps(name, steps) for name in NAMES}
    table = report.Table(
        "path",
        "Work and critical path of a step, in microseconds",
        ["Case", *found["large"], "Path", "Work", "Ratio", "Loops", f"Model for {CORES} cores"],
    )
    for name, timed in found.items():
        phases = [work_and_path(each) for each in timed.values()]
        work, path, loops = np.sum(phases, axis=0)
        speed_up = work / (path + (work - path) / CORES)  # Brent's bound
        times = [*(each for _, each, _ in phases), path, work]
        cells = [f"{work / path:.0f}", f"{loops:.0f}", f"{speed_up:.0f}"]
        table.add([name, *(f"{1e6 * time:,.0f}" for time in times), *cells])
