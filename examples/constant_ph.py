"""Titrates a weak polyacid. Its charges repel each other, so it lags behind the ideal curve."""

import argparse

import numpy as np
from scipy.optimize import brentq

import condiff as cd

EDGE, BEADS, SALT, PKA = 12, 10, 0.026954, 4.88


def build(bjerrum_length: float, pH: float) -> cd.System:
    system = cd.System(box_l=(EDGE, EDGE, EDGE), seed=1)
    system.actors.add(cd.DPDThermostat())
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    cd.polymer.add_chains(system, 1, BEADS, cd.interactions.HarmonicBond(k=30, r_0=1.1))
    system.part.fill(density=1)  # a thin fluid is enough to keep the beads warm
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, count=46, mobility=1, diameter=1))
    system.actors.add(cd.Electrostatics(bjerrum_length, point_charges=True, accuracy=3e-3))
    system.actors.add(cd.Reservoir({"cation": SALT, "anion": SALT}, pH=pH))
    system.actors.add(cd.Acid("acid", PKA, type=1))
    return system


def ideal(pH: float) -> float:
    """Henderson and Hasselbalch, with the Donnan potential between the box and the bath."""

    def expected(share: float) -> float:
        potential = np.arcsinh(share * BEADS / (2 * SALT * EDGE**3))
        return 1 / (1 + 10 ** (PKA - pH) * np.exp(potential))

    return brentq(lambda share: expected(share) - share, 0, 1)


def compare(steps: int, bjerrum_length: float = 0.001) -> list[tuple[str, float, float, float]]:
    rows = []
    for pH in PKA + np.array([-0.5, 0.5, 1.5]):
        system = build(bjerrum_length, pH)
        system.integrator.run(steps // 10)
        share = system.measure({"share": cd.observables.Dissociation("acid")}, steps)["share"]
        rows.append(
            (f"Bjerrum length {bjerrum_length}, pH {pH:.2f}", share.mean, share.error, ideal(pH))
        )
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100_000)
    steps = parser.parse_args().steps
    for name, mean, error, theory in compare(steps) + compare(steps, bjerrum_length=2):
        print(f"{name}: dissociation {mean:.3f} +- {error:.3f}, ideal {theory:.3f}")
