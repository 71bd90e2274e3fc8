"""Charges a capacitor of salt water, which a weak acid feeds with ions. It needs no fluid."""

import argparse

import condiff as cd


def build() -> cd.System:
    system = cd.System(box_l=(8, 8, 32), periodicity=(True, True, False), time_step=0.02, seed=1)
    for normal, dist in (((0, 0, 1), 0), ((0, 0, -1), -32)):
        system.actors.add(cd.Wall(cd.shapes.Plane(normal, dist)))
    for name, valence in (("cation", 1), ("anion", -1), ("acid", 0)):
        system.actors.add(cd.IonSpecies(name, valence, count=9, mobility=1, pseudo_per_ion=50))
    system.actors.add(cd.Reaction("acid", ["cation", "anion"], rate=0.005))
    system.actors.add(cd.Reaction(["cation", "anion"], "acid", rate=1))
    system.actors.add(cd.Electrostatics(smearing=0.5, mesh_spacing=(2, 2, 0.4)))
    ramp = cd.waveforms.Schedule(times=[0, 5], values=[0, 1])
    system.actors.add(cd.Electrodes(voltage=5, waveform=ramp))
    return system


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    steps, system = parser.parse_args().steps, build()
    current = cd.accumulators.MeanVarianceCalculator(cd.observables.ElectrodeCurrent(), delta_N=10)
    system.auto_update_accumulators.add(current)
    for _ in range(10):
        current.clear()
        system.integrator.run(max(steps // 10, 10))
        charge = cd.observables.ElectrodeCharge().calculate(system)
        print(
            f"time {system.time:g}: charge {charge:.2f}, mean current {current.mean():.4f}, "
            f"acid {system.species['acid'].amount:.1f}"
        )
