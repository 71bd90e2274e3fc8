"""How many threads a step could keep busy: its work over its critical path.

One thread runs and times each task. The critical path is the serial code, and the longest chain of
tasks in each parallel loop. It leaves out what real threads pay to meet and to share memory.
"""

import numpy as np

import report
from cases import CASES
from condiff._runtime.engine import engine_of
from ours import build

NAMES = "large", "large-point", "salt", "salt-point"
CORES = 64


def time_steps(name: str, steps: int) -> dict[str, tuple[float, float, float]]:
    """Each phase's work and critical path in seconds, and its loops: medians over the steps."""
    system, rows = build(CASES[name]), []
    with engine_of(system).core as core:
        core.time_tasks()
        for _ in range(steps):
            core.reset_timings()
            core.advance(1, 0, None)
            phases = core.timings()
            rows.append([(t.seconds, t.seconds - t.slack, t.loops) for t in phases.values()])
    medians = zip(phases, np.median(rows, axis=0), strict=True)
    return {phase: tuple(row) for phase, row in medians if phase != "sampling"}


def measure(steps: int) -> None:
    found = {name: time_steps(name, steps) for name in NAMES}
    report.heading(
        "Work and critical path of a step, in microseconds",
        ["Case", *found["large"], "Path", "Work", "Ratio", "Loops", f"Model for {CORES} cores"],
    )
    for name, phases in found.items():
        work, path, loops = np.sum(list(phases.values()), axis=0)
        speed_up = work / (path + (work - path) / CORES)  # Brent's bound
        times = [*(each for _, each, _ in phases.values()), path, work]
        cells = [f"{work / path:.0f}", f"{loops:.0f}", f"{speed_up:.0f}"]
        report.row([name, *(f"{1e6 * time:,.0f}" for time in times), *cells])
