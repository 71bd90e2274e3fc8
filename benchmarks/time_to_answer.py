"""Wall time until the mean flow has a standard error of 2%.

That is the time of a step, which is measured here, times the number of steps. The squared error
falls as one over that number, so it follows from the noise of any long run. The noise does not
depend on the machine, and measuring it takes LAMMPS an hour, so it is read from tables:
flow_noise.csv has that of scripts/validate, and tests/reference that of LAMMPS.
"""

import csv
from pathlib import Path

import report
from against_peers import Comparison

TARGET = 0.02
HERE = Path(__file__).parent
LAMMPS_TABLES = {"counterion": "counterion_sticky", "salt": "salt_slit"}


def read(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def print_row(case: str, program: str, run: dict[str, str], step_seconds: float | None) -> None:
    steps = int(run["steps"]) * (float(run["error"]) / (TARGET * float(run["flow"]))) ** 2
    minutes = "missing" if step_seconds is None else f"{steps * step_seconds / 60:.1f}"
    report.row([case, program, run.get("time_step", "0.01"), f"{steps / 1e6:.2f}", minutes])


def print_table(times: Comparison) -> None:
    report.heading(
        "Time to a 2% error of the mean flow, on one core",
        ["Case", "Program", "Time step", "Million steps", "Minutes"],
    )
    lammps = {run["table"]: run for run in read(HERE.parent / "tests/reference/mean_flows.csv")}
    for case, table in LAMMPS_TABLES.items():
        for run in read(HERE / "flow_noise.csv"):
            if run["case"] == case:
                print_row(case, "Condiff", run, times.step_seconds(case))
        print_row(case, "LAMMPS", lammps[table], times.step_seconds(case, "LAMMPS"))
