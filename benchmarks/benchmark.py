"""Times Condiff and its peers in turn, and prints the tables of docs/performance.md."""

import argparse
import os
import platform
from pathlib import Path

import condiff as cd
import critical_path
import dielectrics
import limits
import on_ranks
import scaling
import time_to_answer
from against_peers import MATCHES, Comparison

PARTS = ["peers", "answers", "scaling", "dielectrics", "path", "limits", "ranks"]
CASES = [case for case, _, _ in MATCHES]


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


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
    options = parser.parse_args()

    info = cd.build_info()
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores, {info['simd']} by default.")
    print(f"Condiff {info['version']}, compiler {info['compiler']}.")
    peers = Comparison({"LAMMPS": options.lammps.resolve(), "HOOMD-blue": options.hoomd.resolve()})
    if "peers" in options.parts:
        peers.measure(options.cases, options.repeats)
        peers.print_phases()
    if "answers" in options.parts:
        time_to_answer.print_table(peers, options.repeats)
    if "scaling" in options.parts:
        scaling.measure(7 * options.repeats, huge="huge" in options.cases)
    if "dielectrics" in options.parts:
        dielectrics.measure(7 * options.repeats)
    if "path" in options.parts:
        critical_path.measure(10 * options.repeats)
    if "limits" in options.parts:
        limits.measure()
    if "ranks" in options.parts:
        on_ranks.measure(options.lammps.resolve(), options.repeats)


if __name__ == "__main__":
    main()
