"""A colloid is pulled through a nanopore, as by optical tweezers, and blocks some current."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import condiff as cd

FORCE, RADIUS, LENGTH, BATH, WINDOWS = 8, 2.8, 6, 9, 20


def build() -> cd.System:
    # The colloid goes in before the fluid.
    system = cd.nanopore(
        concentration=0.08,
        radius=4,
        length=LENGTH,
        area=13,
        bath=BATH,
        voltage=12,
        density=0,
        time_step=0.025,
        seed=1,
    )
    system.actors.of_type(cd.Wall)[0].slip_length = 0
    system.actors.add(cd.Colloid(type=1, radius=RADIUS, slip_length=0))
    system.part.add([[6.5, 6.5, 3]], type=1, mass=350, ext_force=(0, 0, FORCE), fix=[[True] * 3])
    system.part.fill(density=3.75)
    return system


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--out", type=Path, default=Path("results"))
    options, system = parser.parse_args(), build()
    colloid, rows = system.part.by_id(0), []
    system.integrator.run(options.steps // 4)
    colloid.fix = (True, True, False)
    warnings.simplefilter("ignore", cd.ShortRunWarning)  # a trace is not a steady state
    for _ in range(WINDOWS):
        window = system.measure({"I": cd.observables.ChargeFlux()}, options.steps // WINDOWS)["I"]
        rows.append((system.time, window.mean, colloid.pos[2] - system.box_l[2] / 2))

    times, currents, heights = np.transpose(rows)
    nearest, *_, farthest = np.array_split(currents[np.argsort(np.abs(heights))], 3)
    for where, part in (("nearest to", nearest), ("farthest from", farthest)):
        error = part.std(ddof=1) / np.sqrt(len(part))
        print(f"With the colloid {where} the pore, the current is {part.mean():.2f} +- {error:.2f}")
    figure = Figure(figsize=(6, 5), layout="constrained")
    trace, path = figure.subplots(2, sharex=True)
    trace.plot(times, currents, "o-", ms=3)
    trace.set(ylabel="current [e / time]")
    path.plot(times, heights)
    path.axhspan(-LENGTH / 2, LENGTH / 2, color="0.85", label="membrane")
    path.set(xlabel="time", ylabel="height of the colloid")
    path.legend(frameon=False)
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "translocation.png", dpi=150)
