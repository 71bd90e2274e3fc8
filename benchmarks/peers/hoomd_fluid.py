"""Time HOOMD-blue on a case's DPD fluid alone, in a periodic box of the same volume.

    python -m peers.hoomd_fluid large-fluid

Prints JSON, last.
"""

import argparse
import json
import time

import hoomd
import numpy as np

from cases import CASES

STEPS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--skin", type=float, default=0.3, help="of the neighbour list")
    options = parser.parse_args()
    case = CASES[options.case]
    edges = np.array([case.side, case.side, case.width])

    rng = np.random.default_rng(1)
    start = hoomd.Snapshot()
    start.configuration.box = [*edges, 0, 0, 0]
    start.particles.N = case.particles
    start.particles.types = ["fluid"]
    start.particles.position[:] = (rng.random((case.particles, 3)) - 0.5) * edges * 0.99999
    start.particles.velocity[:] = rng.standard_normal((case.particles, 3))

    simulation = hoomd.Simulation(device=hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(start)
    dpd = hoomd.md.pair.DPD(hoomd.md.nlist.Cell(buffer=options.skin), kT=1, default_r_cut=1)
    dpd.params["fluid", "fluid"] = {"A": 0, "gamma": 5}
    move = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
    simulation.operations.integrator = hoomd.md.Integrator(dt=0.01, methods=[move], forces=[dpd])
    simulation.operations.tuners[0].trigger = hoomd.trigger.Periodic(50)
    simulation.run(5)
    started = time.perf_counter()
    simulation.run(STEPS)
    ns = (time.perf_counter() - started) / (STEPS * case.particles) * 1e9
    print(json.dumps({"ns": ns, "version": hoomd.version.version}))


if __name__ == "__main__":
    main()
