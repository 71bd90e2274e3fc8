"""Times Condiff and its peers in turn, and writes the tables of docs/performance.md."""

import argparse
from functools import partial
from pathlib import Path

import critical_path
import dielectrics
import limits
import on_ranks
import parts
import scaling
import time_to_answer
from against_peers import MATCHES, Comparison

PARTS = ["peers", "slits", "answers", "scaling", "dielectrics", "path", "limits", "ranks"]
CASES = list(MATCHES)


def main() -> None:
    build = Path(__file__).resolve().parents[1] / "build"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--repeats", type=int, choices=range(1, 21), default=3, metavar="1..20")
    for peer in ("lammps", "hoomd"):
        parser.add_argument(
            f"--{peer}",
            type=Path,
            default=build / peer,
            help="the folder of its Python environment",
        )
    parser.add_argument("--again", action="store_true", help="also those that are up to date")
    options = parser.parse_args()

    repeats, lammps = options.repeats, options.lammps.resolve()
    homes = {"LAMMPS": lammps, "HOOMD-blue": options.hoomd.resolve()}
    every = {f"peers {case}": partial(Comparison(homes).measure, case, repeats) for case in CASES}
    every |= {
        "slits": time_to_answer.measure_slits,
        "answers": partial(time_to_answer.measure_gains, repeats),
        "scaling": partial(scaling.measure, 7 * repeats),
        "dielectrics": partial(dielectrics.measure, 7 * repeats),
        "path": partial(critical_path.measure, 10 * repeats),
        "limits": limits.measure,
        "ranks": partial(on_ranks.measure, lammps, repeats),
    }
    wanted = [f"peers {case}" for case in options.cases if "peers" in options.parts]
    wanted += [part for part in options.parts if part != "peers"]
    parts.run("benchmark", parts.machine(), every, wanted, again=options.again)


if __name__ == "__main__":
    main()
