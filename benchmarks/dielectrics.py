"""What a wall's permittivity adds to a step."""

from functools import partial
from pathlib import Path

import condiff as cd
from cases import CASES
from ours import build, steps_for
from scaling import Ratios, Work

NANOPORE = Path(__file__).parents[1] / "examples/cases/nanopore.toml"
SILICA = 3.9 / 78.4


def runner(system: cd.System, permittivity: float, steps: int) -> Work:
    for wall in system.actors.of_type(cd.Wall):
        wall.permittivity = permittivity
    system.integrator.run(steps, progress=False)
    return partial(system.integrator.run, steps, progress=False)


def shipped_nanopore() -> cd.System:
    from condiff._apps.cases.builder import build_system
    from condiff._apps.cases.reading.source import read_source
    from condiff._apps.cases.schema import read_case

    system = build_system(read_case(read_source(NANOPORE)), threads=1)
    system.integrator.run(1000, progress=False)
    return system


def measure(turns: int) -> None:
    compare = Ratios("dielectrics", "With walls of silica, over without", ["Case", "Ratio"]).compare
    for name in ("counterion", "salt", "salt-point", "salt-explicit", "large", "large-point"):
        steps = steps_for(CASES[name], 2e6)
        compare(name, *(runner(build(CASES[name]), each, steps) for each in (SILICA, 1)), turns)
    compare("nanopore", *(runner(shipped_nanopore(), each, 100) for each in (SILICA, 1)), turns)
