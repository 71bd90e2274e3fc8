"""Counterions condense on a charged rod. Explicit ions, beside the cell model's closed form."""

import argparse

import numpy as np
from scipy.optimize import brentq

import condiff as cd

ROD, CELL, LENGTH = 1.5, 9.0, 16
EDGE = 2 * CELL + 2
RADII = np.array([3.0, 4.0, 5.0, 6.5])
#: Ions stay this far from a wall's surface.
GAP = 1.016


def build(manning: float) -> cd.System:
    """The Bjerrum length is 1, so Manning's parameter is the rod's charge per length."""
    system, ions = cd.System(box_l=(EDGE, EDGE, LENGTH), seed=1), round(manning * LENGTH)
    system.actors.add(cd.LangevinThermostat(gamma=0.5))
    axis = (EDGE / 2, EDGE / 2, 0), "z"
    rod = system.actors.add(cd.Wall(cd.shapes.Cylinder(*axis, ROD)))
    rod.charge_density = -ions / rod.area
    system.actors.add(cd.Wall(~cd.shapes.Cylinder(*axis, CELL)))
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    system.part.fill(ions, type=1, q=1)
    system.actors.add(cd.Electrostatics(point_charges=True, smearing=1.7, mesh_spacing=1.5))
    return system


def share_within(system: cd.System) -> np.ndarray:
    distances = np.hypot(*(system.part.all().pos_folded[:, :2] - EDGE / 2).T)
    return np.mean(distances[:, None] < RADII, axis=0)


def cell_model(manning: float) -> np.ndarray:
    """Poisson-Boltzmann's solution, by Fuoss, Katchalsky and Lifson (1951)."""
    inner, outer = ROD + GAP, CELL - GAP
    gamma = brentq(
        lambda g: np.arctan(1 / g) + np.arctan((manning - 1) / g) - g * np.log(outer / inner),
        1e-6,
        9,
    )
    phase = gamma * np.log(RADII / outer) + np.arctan(1 / gamma)
    return 1 - (1 - gamma * np.tan(phase)) / manning


def compare(steps: int) -> list[tuple[str, float, float, float]]:
    rows = []
    for manning in (1, 2):
        system = build(manning)
        system.integrator.run(steps // 10)
        found = system.measure({"share": share_within}, steps, every=min(50, steps // 4))["share"]
        names = [f"Manning parameter {manning}, share within {radius}" for radius in RADII]
        rows += zip(names, found.mean, found.error, cell_model(manning), strict=True)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=300_000)
    for name, mean, error, theory in compare(parser.parse_args().steps):
        print(f"{name}: {mean:.3f} +- {error:.3f}, theory {theory:.3f}")
