"""Times a GPU beside all cores of its machine, and prints the tables of docs/gpu.md.

python on_gpu.py [--cases huge large]
"""

import argparse
import statistics
import warnings

import condiff as cd
from cases import CASES
from condiff._runtime.engine import engine_of
from ours import build, seconds

DEFAULT_CASES = [
    *("huge", "large", "large-fluid", "large-interval-4", "large-long-step", "large-10-pseudo"),
    *("large-stripes", "salt", "counterion"),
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


def compare_steps(names: list[str], threads: int) -> None:
    print("| Case | GPU, ms a step | Particle-steps a second | All cores, ms a step | Ratio |")
    print("| --- | --- | --- | --- | --- |")
    for name in names:
        on_cpu = build(CASES[name], threads)
        on_gpu = on_cpu.copy()
        on_gpu.device = "cuda"
        gpu, cpu = step_times([on_gpu, on_cpu])
        rate = CASES[name].particles / gpu
        print(f"| {name} | {1e3 * gpu:.3g} | {rate:.2e} | {1e3 * cpu:.3g} | {cpu / gpu:.1f} |")


def compare_answers(threads: int) -> None:
    """A small system, whose replicas run side by side."""
    print("\n| Mobility of the salt slit | Seconds | Value |\n| --- | --- | --- |")
    for device in ("cuda", "cpu"):
        system, found = build(CASES["salt"], threads), {}
        system.device = device
        taken = seconds(
            lambda: found.update(  # noqa: B023
                cd.measure_transport(system, "mobility", relative_error=0.003, progress=False)  # noqa: B023
            )
        )
        mobility = found["mobility"]
        print(f"| {device} | {taken:.1f} | {mobility.mean:.4f} +- {mobility.error:.4f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=DEFAULT_CASES)
    names, threads = parser.parse_args().cases, cd.build_info()["threads"]
    warnings.simplefilter("ignore", cd.CoarseStepWarning)
    with engine_of(cd.System((4, 4, 4), device="cuda")).core as core:
        print(f"{core.device_name}, and {threads} cores with {cd.build_info()['simd']}\n")
    compare_steps(names, threads)
    if "salt" in names:
        compare_answers(threads)


if __name__ == "__main__":
    main()
