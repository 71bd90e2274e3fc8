"""Wall time until the mean flow has a standard error of 2%.

The squared error falls as one over the time, so a run of fixed length tells how long is needed.
LAMMPS would take hours for that. Its speed is measured here, and the number of steps that it needs
follows from the noise of the explicit-ion reference runs.
"""

import csv
import time
from collections.abc import Callable
from pathlib import Path

import condiff as cd
import report
from cases import CASES
from ours import build

TARGET = 0.02
WARM_UP, DURATION = 150, 1200  # in simulated time
REFERENCE = Path(__file__).parents[1] / "tests/reference/mean_flows.csv"
TABLES = {"counterion": "counterion_sticky", "salt": "salt_slit"}


def factor(mean: float, error: float) -> float:
    """How many times as long a run must be."""
    return (error / (TARGET * mean)) ** 2


def measure(lammps_step_seconds: Callable[[str], float | None]) -> None:
    report.heading(
        "Time to a 2% error of the mean flow, on one core",
        ["Case", "Program", "Time step", "Mean flow", "kT", "Seconds"],
    )
    with REFERENCE.open() as file:
        reference = {row["table"]: row for row in csv.DictReader(file)}
    wanted = {"flow": cd.observables.MeanVelocity(), "kT": cd.observables.Temperature("yz")}
    for case, table in TABLES.items():
        for time_step in (0.01, 0.02):
            system = build(CASES[case], time_step=time_step)
            system.integrator.run(round(WARM_UP / time_step))
            started = time.perf_counter()
            result = system.measure(wanted, round(DURATION / time_step))
            mean, error = result["flow"].mean[0], result["flow"].error[0]
            needed = (time.perf_counter() - started) * factor(mean, error)
            flow, kT = f"{mean:.4f} ± {error:.4f}", f"{result['kT'].mean:.3f}"
            report.row([case, "Condiff", f"{time_step}", flow, kT, f"{needed:.0f}"])
        mean, error, steps = (float(reference[table][key]) for key in ("flow", "error", "steps"))
        step = lammps_step_seconds(case)
        needed = "missing" if step is None else f"{step * steps * factor(mean, error):.0f}"
        report.row([case, "LAMMPS", "0.01", f"{mean:.4f} ± {error:.4f}", "", needed])
