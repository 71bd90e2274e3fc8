"""Electro-osmotic flow in a charged slit with counterions, beside the closed-form theory.

Writes counterion_slit.csv and counterion_slit.png.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import condiff as cd

WIDTH, WALL_CHARGE, FIELD = 8, -0.05, 1.0
VISCOSITY = 1.33  # of the default fluid: see docs/validation.md
WARM_UP, BINS = 10_000, 20


def simulate(steps: int, seed: int) -> dict[str, cd.Estimate]:
    system = cd.slit(width=WIDTH, wall_charge=WALL_CHARGE, field=(FIELD, 0, 0), seed=seed)
    system.integrator.run(WARM_UP)
    between_walls = (1, WIDTH + 1)
    wanted = {
        "flow": cd.observables.VelocityProfile(bins=BINS, range=between_walls),
        "ions": cd.observables.DensityProfile("cation", bins=BINS, range=between_walls),
        "mean": cd.observables.MeanVelocity(),
    }
    return system.measure(wanted, steps)


def tabulate(result: dict[str, cd.Estimate]) -> dict[str, np.ndarray]:
    z = result["flow"].centers - (WIDTH / 2 + 1)
    theory = cd.theory.CounterionSlit(WIDTH, WALL_CHARGE)
    return {
        "z": z,
        "flow": result["flow"].mean[:, 0],
        "flow_error": result["flow"].error[:, 0],
        "flow_theory": theory.velocity(z, field=FIELD, viscosity=VISCOSITY),
        "ions": result["ions"].mean,
        "ions_error": result["ions"].error,
        "ions_theory": theory.density(z),
    }


def plot(table: dict[str, np.ndarray]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    labels = {"flow": r"flow velocity [$\sigma/\tau$]", "ions": r"ion density [$\sigma^{-3}$]"}
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.plot(table["z"], table[f"{name}_theory"], "k-", label="Poisson-Boltzmann + Stokes")
        axes.errorbar(table["z"], table[name], table[f"{name}_error"], fmt="o", label="Condiff")
        axes.set(xlabel=r"distance from the middle [$\sigma$]", ylabel=label)
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower center")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder for the files")
    parser.add_argument("--steps", type=int, default=150_000, help="steps to average over")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        if writes := cd.build_info()["rank"] == 0:  # under mpiexec, all ranks have the result
            print(f"Running {WARM_UP + options.steps:,} steps of the counterion slit")
        result = simulate(options.steps, options.seed)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if not writes:
        return
    table, stem = tabulate(result), options.out / "counterion_slit"
    rows = np.column_stack(list(table.values()))
    np.savetxt(f"{stem}.csv", rows, "%.6g", ",", header=",".join(table), comments="")
    plot(table).savefig(f"{stem}.png", dpi=130)
    print(f"Mean flow: {result['mean'].mean[0]:.4f} +- {result['mean'].error[0]:.4f}")
    print(f"Wrote {stem}.csv and {stem}.png")


if __name__ == "__main__":
    main()
