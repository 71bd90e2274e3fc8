"""The electrophoretic mobility and the size of a charged chain, with and without salt."""

import argparse

import condiff as cd

FIELD, CHAINS, LENGTH = 0.5, 4, 12


def build(salt_pairs: int) -> cd.System:
    system = cd.System(box_l=(12, 12, 12), seed=1)
    system.actors.add(cd.DPDThermostat())
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    cd.polymer.add_chains(system, CHAINS, LENGTH, cd.interactions.FeneBond(k=30, d_r_max=1.5), q=1)
    system.part.fill(density=3.75)
    system.actors.add(cd.IonSpecies("cation", 1, salt_pairs, diameter=1))
    system.actors.add(cd.IonSpecies("anion", -1, salt_pairs + CHAINS * LENGTH, diameter=1))
    system.actors.add(cd.Electrostatics(point_charges=True))
    system.actors.add(cd.ElectricField((FIELD, 0, 0)))
    return system


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=50_000)
    steps = parser.parse_args().steps
    wanted = {
        "drift": cd.observables.MeanVelocity(1),
        "size": cd.observables.ChainSize(0, CHAINS, LENGTH),
    }
    for pairs in (0, 100):
        system = build(pairs)
        system.integrator.run(steps // 5)
        drift, size = system.measure(wanted, steps).values()
        print(
            f"{pairs} pairs of salt ions: mobility {drift.mean[0] / FIELD:.3f} +- "
            f"{drift.error[0] / FIELD:.3f}, Rg^2 {size.mean[0]:.2f} +- {size.error[0]:.2f}"
        )
