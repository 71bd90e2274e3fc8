"""Times a GPU beside all cores of its machine, and writes the tables of docs/performance.md.

python on_gpu.py [--cases huge large] [--again]
"""

import argparse
import statistics
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import condiff as cd
import parts
import report
from cases import CASES
from condiff._runtime.engine import engine_of
from ours import build, seconds

STEPS = [
    *("huge", "large", "large-fluid", "large-interval-4", "large-long-step", "large-10-pseudo"),
    *("large-stripes", "large-mean-field", "colloids", "nanopore", "salt", "counterion"),
]
#: Each side takes this many turns, of about this many seconds.
TURNS, TURN = 3, 0.4


def step_times(systems: list[cd.System]) -> list[float]:
    """The median seconds of a step of each system, through `integrator.run`."""

    def timed(system: cd.System, steps: int) -> float:
        return seconds(lambda: system.integrator.run(steps, progress=False)) / steps

    for system in systems:
        timed(system, 8)
    lengths = [4 * max(round(TURN / timed(system, 8) / 4), 5) for system in systems]
    turns = [list(map(timed, systems, lengths)) for _ in range(TURNS)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def colloids(threads: int) -> cd.System:
    """125 charged spheres of radius 3, with their counterions."""
    system = cd.System((60, 60, 60), seed=1, threads=threads)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, 3, friction=3))
    system.part.add(6 + 12 * np.indices((5, 5, 5)).reshape(3, -1).T, type=1, q=-20, mass=420)
    system.actors.add(cd.IonSpecies("cation", 1, 20 * 125, pseudo_per_ion=10))
    system.actors.add(cd.Electrostatics(coupling="paper"))
    system.part.fill(density=3.75)
    return system


def nanopore(threads: int) -> cd.System:
    """Between two reservoirs at a voltage."""
    options = {"concentration": 0.033, "voltage": 6, "wall_charge": -0.1, "slip_length": 0}
    return cd.nanopore(
        2.5, 6, (40, 40), 20, **options, ion_model="smeared", seed=1, threads=threads
    )


OTHERS = {"colloids": colloids, "nanopore": nanopore}


def compare_steps(name: str, threads: int) -> None:
    columns = ["Case", "Particles", "GPU, ms", "Particle-steps a second", "All cores, ms", "Ratio"]
    table = report.Table("gpu-steps", "The time of a step", columns)
    on_cpu = OTHERS[name](threads) if name in OTHERS else build(CASES[name], threads)
    on_gpu, count = on_cpu.copy(), len(on_cpu.part)
    on_gpu.device = "cuda"
    gpu, cpu = step_times([on_gpu, on_cpu])
    times = f"{1e3 * gpu:.3g}", f"{count / gpu:.2e}", f"{1e3 * cpu:.3g}"
    table.add([name, f"{count:,}", *times, f"{cpu / gpu:.1f}"])


def replica_time(count: int, device: str) -> float:
    """The seconds for each step, when that many salt slits run at once, each in a thread."""
    system, steps = build(CASES["salt"]), 1000
    system.device = device
    replicas = [system.copy() for _ in range(count)]

    def run(replica: cd.System) -> None:
        replica.integrator.run(steps, progress=False)

    with ThreadPoolExecutor(count) as pool:
        turns = [seconds(lambda: list(pool.map(run, replicas))) for _ in range(TURNS)]
    return statistics.median(turns) / (count * steps)


def compare_replicas(threads: int) -> None:
    columns = ["Salt slits at once", "GPU", "One core for each"]
    table = report.Table("gpu-replicas", "Milliseconds for each step of each system", columns)
    for count in sorted({1, 4, threads}):
        gpu, cpu = (1e3 * replica_time(count, device) for device in ("cuda", "cpu"))
        table.add([str(count), f"{gpu:.3g}", f"{cpu:.3g}"])


def compare_answers(threads: int) -> None:
    """A small system, whose replicas run side by side."""
    columns = ["Device", "Seconds", "Steps", "Mobility"]
    table = report.Table("gpu-answers", "The salt slit's mobility to 0.5%", columns)
    for device in ("cuda", "cpu"):
        system = build(CASES["salt"], threads)
        system.device, started = device, time.perf_counter()
        found = cd.measure_transport(system, "mobility", relative_error=0.005, progress=False)
        taken, mobility = time.perf_counter() - started, found["mobility"]
        value = f"{mobility.mean:.4f} ± {mobility.error:.4f}"
        table.add([device, f"{taken:.1f}", f"{found.steps:,}", value])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=STEPS, default=STEPS)
    parser.add_argument("--again", action="store_true", help="also those that are up to date")
    options, threads = parser.parse_args(), cd.build_info()["threads"]
    warnings.simplefilter("ignore", cd.CoarseStepWarning)
    with engine_of(cd.System((4, 4, 4), device="cuda")).core as core:
        machine = f"{core.device_name}; {parts.machine()}"
    every = {name: partial(compare_steps, name, threads) for name in STEPS}
    of_salt = {"replicas": compare_replicas, "answers": compare_answers}
    every |= {name: partial(part, threads) for name, part in of_salt.items()}
    wanted = [*options.cases, *(of_salt if "salt" in options.cases else ())]
    parts.run("gpu", machine, every, wanted, again=options.again)


if __name__ == "__main__":
    main()
