"""The drag on a sphere that is held in a flow, for a sticky and for a slipping surface."""

import argparse
import math

import condiff as cd

RADIUS, EDGE, DENSITY, PUSH = 3, 11, 3.75, 0.003


def build(slip_length: float) -> cd.System:
    system = cd.System(box_l=(EDGE, EDGE, EDGE), time_step=0.02, seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(type=1, radius=RADIUS, slip_length=slip_length))
    system.part.add((0, 0, 0), type=1, mass=DENSITY * 4 / 3 * math.pi * RADIUS**3, fix=True)
    system.part.fill(density=DENSITY)
    system.actors.add(cd.BodyForce((PUSH, 0, 0)))
    return system


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=70_000)
    steps = parser.parse_args().steps
    wanted = {"flow": cd.observables.MeanVelocity(0), "drag": cd.observables.MeanForce(1)}
    for slip in (0, math.inf):
        system = build(slip)
        system.integrator.run(steps // 4)
        flow, drag = system.measure(wanted, steps, every=1).values()
        print(
            f"slip length {slip}: flow {flow.mean[0]:.3f} +- {flow.error[0]:.3f}, "
            f"drag {drag.mean[0]:.1f} +- {drag.error[0]:.1f}"
        )
