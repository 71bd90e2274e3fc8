"""Compares this build with another one: the bits of a few runs, and the time of a step.

python against_commit.py OTHER_PYTHON    # scripts/compare builds the other one and calls this
"""

import argparse
import hashlib
import json
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import condiff as cd
import ours
import report
from cases import CASES

STEPS = 1000
TIMED = "counterion", "salt", "salt-point", "salt-explicit", "large"


def mixture() -> cd.System:
    """Chains, a colloid, a curved wall and reactions, in the bulk and at that wall."""
    system = cd.System((12, 9, 10), time_step=0.005, seed=3)
    system.actors.add(cd.DPDThermostat())
    rod = system.actors.add(cd.Wall(cd.shapes.Cylinder((9, 0, 5), "y", 1), friction=3))
    rod.charge_density = 4 / rod.area
    system.actors.add(cd.Colloid(2, 2, friction=5))
    system.part.add((3, 4, 5), type=2, q=6, mass=100)
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    bond, angle = cd.interactions.FeneBond(30, 1.5), cd.interactions.AngleCosine(2)
    cd.polymer.add_chains(system, 4, 10, bond, angle=angle, q=[-1, 0] * 5)
    system.part.fill(density=3.75)
    for name, valence, count in (("H", 1, 30), ("A", -1, 20), ("HA", 0, 20)):
        system.actors.add(cd.IonSpecies(name, valence, count, diameter=0.8))
    system.actors.add(cd.Reaction(["H", "A"], "HA", 2))
    system.actors.add(cd.Reaction("HA", ["H", "A"], 0.2))
    system.actors.add(cd.Reaction(["H", "A"], [], 3, wall=rod))
    system.actors.add(cd.Reaction([], "HA", 0.05, wall=rod))
    system.actors.add(cd.Electrostatics(point_charges=True))
    system.actors.add(cd.ElectricField((0, 1, 0)))
    return system


SYSTEMS: dict[str, Callable[[], cd.System]] = {
    "slit": lambda: cd.slit(anions=5, slip_length=1, field=(1, 0, 0), seed=1),
    "slit, point ions": lambda: cd.slit(anions=5, ion_model="point", field=(1, 0, 0), seed=2),
    "chains, colloid, curved wall, reactions": mixture,
}


def digest(name: str) -> str:
    """Of the positions, velocities and forces, and of a measurement on the way."""
    system, fingerprint = SYSTEMS[name](), hashlib.sha256()
    wanted = cd.observables.VelocityProfile, cd.observables.Current, cd.observables.PressureTensor
    warnings.filterwarnings("ignore", ".*too short")  # only the bits matter
    result = system.measure({kind.__name__: kind() for kind in wanted}, STEPS, progress=False)
    particles, ions = system.part.all(), [each.pos for each in system.species.values()]
    estimates = [array for each in result.values() for array in (each.mean, each.error)]
    for array in (particles.pos, particles.v, particles.f, particles.quat, *ions, *estimates):
        fingerprint.update(np.ascontiguousarray(array).tobytes())
    return fingerprint.hexdigest()[:16]


def serve() -> None:
    """Answers one request a line: the name of a system to digest, or of a case to time."""
    timed: dict[str, cd.System] = {}
    for name in map(str.strip, sys.stdin):
        if name in SYSTEMS:
            print(json.dumps(digest(name)), flush=True)
            continue
        if name not in timed:
            timed = {name: ours.build(CASES[name])}
        steps = ours.steps_for(CASES[name], 1e6)
        print(ours.seconds(partial(timed[name].integrator.run, steps, progress=False)), flush=True)


def answers(python: Path | str, requests: list[str]) -> Iterator[object]:
    command = [str(python), __file__, "--serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as own:
        assert own.stdin
        assert own.stdout
        for request in requests:
            print(request, file=own.stdin, flush=True)
            yield json.loads(own.stdout.readline())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a Python that has the other build")
    parser.add_argument("--starts", type=int, default=6, help="fresh processes for each case")
    parser.add_argument("--turns", type=int, default=15, help="timed turns in each process")
    options = parser.parse_args()

    def in_turns(requests: list[str]) -> list[tuple[object, object]]:
        """Short turns, so that both builds see the same state of the machine."""
        builds = (answers(python, requests) for python in (sys.executable, options.other))
        return list(zip(*builds, strict=True))

    table = report.Table(
        "bits", f"Bits after {STEPS:,} steps", ["System", "This build", "The other", ""]
    )
    digests = in_turns(list(SYSTEMS))
    for name, (own, other) in zip(SYSTEMS, digests, strict=True):
        table.add([name, str(own), str(other), "same" if own == other else "DIFFERENT"])
    table = report.Table("speed", "Time of a step on one core", ["Case", "This build / the other"])
    for name in TIMED if options.starts else ():
        times = np.concatenate([in_turns([name] * options.turns) for _ in range(options.starts)])
        table.add([name, report.spread(times[:, 0] / times[:, 1], 3)])
    return int(any(own != other for own, other in digests))


if __name__ == "__main__":
    sys.exit(serve() if sys.argv[1:] == ["--serve"] else main())
