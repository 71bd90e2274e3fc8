"""The wall time to a mobility with a given error, on one core, from building the system on.

python time_to_answer.py salt:1    # prints JSON, for that channel and seed

A plain run would take up to ten minutes, so only its step is timed. Its length follows from the
fluctuation-dissipation theorem: over a time t, the mean flow has the variance 2 kT K / (V t), for a
permeability K. That leaves out its warm-up and the ions' noise, which favours it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import condiff as cd
import report
from against_peers import run
from cases import CASES
from ours import seconds

TIME_STEP = 0.02
#: For each channel: its axis, the relative error, and the field of the documented plain run.
CHANNELS = {
    "counterion": ("x", 0.01, 1.0),
    "salt": ("x", 0.01, 1.0),
    "salt-point": ("x", 0.01, 1.0),
    "along-stripes": ("y", 0.02, 0.3),
    "across-stripes": ("x", None, 0.3),
}
#: Across stripes the mobility is only 0.02, and a relative error gives erratic lengths.
ABSOLUTE_ERROR = 0.008
#: The width in nm, the charge in mC/m^2, the salt in mM, and the slip length in nm.
SLITS = [
    *((6, -100, 500, 0), (8, -80, 150, 0), (10, -20, 50, 0), (10, -50, 100, 3)),
    *((50, -30, 10, 0), (100, -20, 1, 0), (100, -50, 1, 0), (200, -10, 0.1, 0)),
]


def time_slit(width: float, charge: float, salt: float, slip: float) -> float:
    """The seconds that the command takes on one core, with its start-up, theory and plots."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "slit.toml")
        case.write_text(
            f'geometry.width = "{width} nm"\nelectrolyte.concentration = "{salt} mM"\n'
            f'walls = {{ charge = "{charge} mC/m^2", slip_length = "{slip} nm" }}\n'
            'run = { mode = "linear", relative_error = 0.015 }\n'
        )
        command = [sys.executable, "-m", "condiff", "run", case, "--out", Path(folder, "out")]
        one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        return seconds(
            lambda: subprocess.run(command, env=one_core, check=True, capture_output=True)
        )


def measure_slits() -> None:
    columns = ["Width, nm", "Wall charge, mC/m²", "Salt, mM", "Slip length, nm", "Seconds"]
    table = report.Table("slits", "Time to an error of 1.5%, from a case file", columns)
    for slit in SLITS:
        table.add([*map(str, slit), f"{time_slit(*slit):.0f}"])


def build(name: str, seed: int) -> cd.System:
    options = {"time_step": TIME_STEP, "seed": seed, "threads": 1}
    if case := CASES.get(name):
        system = cd.slit(
            case.width,
            (case.side, case.side),
            density=case.density,
            wall_charge=case.wall_charge,
            cations=case.cations,
            pseudo_per_ion=case.pseudo_per_ion,
            ion_model=case.ion_model,
            **options,
        )
        system.actors.of_type(cd.Electrostatics)[0].coupling = case.coupling
        return system
    # Case a of the figures' quick channel.
    charge, slip = cd.Stripes(20, 0.5, (-0.25, 0.25)), cd.Stripes(20, 0.5, (0, 5))
    return cd.slit(
        12,
        (20, 4),
        wall_charge=charge,
        slip_length=slip,
        cations=39,
        pseudo_per_ion=1,
        ion_model="smeared",
        **options,
    )


def measure(name: str, seed: int) -> dict[str, float]:
    (axis, error, field), started = CHANNELS[name], time.perf_counter()
    system = build(name, seed)
    wanted = (
        {"relative_error": {"mobility": error}}
        if error
        else {"relative_error": None, "absolute_error": {"mobility": ABSOLUTE_ERROR}}
    )
    # The same runs give the permeability, at no cost.
    result = cd.measure_transport(system, ["mobility", "permeability"], axis, **wanted)
    taken, permeability = time.perf_counter() - started, result["permeability"].mean

    volume = np.prod(np.subtract(system.box_l, (0, 0, 2)))
    plain_steps = 2 * permeability / (volume * TIME_STEP * (field * result["mobility"].error) ** 2)
    system.actors.add(cd.ElectricField(field * np.eye(3)["xyz".index(axis)]))
    system.integrator.run(2000)
    step_seconds = seconds(lambda: system.integrator.run(3000)) / 3000
    return {
        "error": result["mobility"].error / abs(result["mobility"].mean),
        "steps": result.steps,
        "seconds": taken,
        "plain_steps": plain_steps,
        "plain_seconds": plain_steps * step_seconds,
    }


def measure_gains(repeats: int) -> None:
    table = report.Table(
        "answers",
        "Time to a mobility, on one core, beside a plain run to the same error",
        [
            "Case",
            "Error",
            "Steps",
            "Seconds",
            "Plain steps",
            "Plain seconds",
            "Method's gain",
        ],
    )
    for name in CHANNELS:
        jobs = (f"{name}:{seed}" for seed in range(1, repeats + 1))
        records = [run(Path(sys.executable), "time_to_answer", job) for job in jobs]
        mean = {key: np.mean([record[key] for record in records]) for key in records[0]}
        gains = [record["plain_seconds"] / record["seconds"] for record in records]
        table.add(
            [
                name,
                f"{mean['error']:.1%}",
                f"{mean['steps']:,.0f}",
                f"{mean['seconds']:.1f}",
                f"{mean['plain_steps']:,.0f}",
                f"{mean['plain_seconds']:,.0f}",
                report.spread(gains),
            ]
        )


if __name__ == "__main__":
    channel, _, number = sys.argv[1].partition(":")
    print(json.dumps(measure(channel, int(number))))
