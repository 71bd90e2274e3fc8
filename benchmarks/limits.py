"""How far each phase of the large slit is from what one core can do.

Valgrind counts the instructions, on AVX2 since it cannot run AVX-512. The clock comes from a
matrix product, which keeps two 256-bit multiply-adds busy in each cycle.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import ours
import report
from cases import LARGE

#: For each phase: the functions that it spends its time in, and the fewest bytes that it must read
#: and write for each particle and for each node. The rest is too small to matter.
PHASES = {
    "move": ("::drift|count_stayers", 32 + 16 + 32 + 4, 0),
    "sort": ("sort_band|index_pairs", 32 + 4 + 32 + 6, 0),
    "pairs": ("PairSearch|ClusterForces|pair_forces", 32 + 6 + 16 + 16, 0),
    "spread": ("spread_order|measure_flow", 32, 16 + 4),
    "gather": ("gather_order", 32 + 16, 16),
    "poisson": ("Poisson::|SlabCorrection|libfftw", 0, 16 + 16),
}
NODES = 60 * 60 * 63
ENVIRONMENT = {"CONDIFF_SIMD": "AVX2", "OMP_NUM_THREADS": "1", "OPENBLAS_CORETYPE": "Haswell"}


def output_of(*command: object) -> str:
    words, here = [str(word) for word in command], Path(__file__).parent
    options = {"cwd": here, "env": os.environ | ENVIRONMENT, "check": True, "text": True}
    return subprocess.run(words, stdout=subprocess.PIPE, **options).stdout


def instructions() -> dict[str, float]:
    """For each particle and step."""
    code = "import cases, ours; print(ours.build(cases.LARGE).step)"
    with tempfile.NamedTemporaryFile() as counts:
        tool = "valgrind", "-q", "--tool=callgrind", f"--callgrind-out-file={counts.name}"
        only = "--toggle-collect=condiff::System::advance(*"
        steps = int(output_of(*tool, only, sys.executable, "-c", code))
        table = output_of("callgrind_annotate", "--auto=no", "--threshold=100", counts.name)
    rows = re.findall(r"^ *([\d,]+) \(.*?%\) (.*)", table, re.MULTILINE)
    return {
        phase: sum(int(count.replace(",", "")) for count, name in rows if re.search(pattern, name))
        / (steps * LARGE.particles)
        for phase, (pattern, _, _) in PHASES.items()
    }


def timings() -> dict[str, float]:
    """The least ns in many turns: of each phase per particle, of a cycle, and to copy a byte."""
    system, matrix = ours.build(LARGE), np.ones((1500, 1500), np.float32)
    source, target = np.ones((2, 32 * LARGE.particles), np.uint8)
    turns = []
    for _ in range(20):
        system.timings(reset=True)
        system.integrator.run(4, progress=False)
        turn = {name: 1e9 * taken / 4 / LARGE.particles for name, taken in system.timings().items()}
        turn["cycle"] = 1e9 * ours.seconds(lambda: matrix @ matrix) / (len(matrix) ** 3 / 16)
        turn["byte"] = 1e9 * ours.seconds(lambda: np.copyto(target, source)) / (2 * source.size)
        turns.append(turn)
    return {name: min(turn[name] for turn in turns) for name in turns[0]}


def measure() -> None:
    if not shutil.which("valgrind"):
        print("\nThe distance from the processor's limits needs valgrind, which is missing.")
        return
    ns, counts = json.loads(output_of(sys.executable, __file__)), instructions()
    core = report.Table("core", "One core", ["Clock, GHz", "Copy rate, GB/s"])
    core.add([f"{1 / ns['cycle']:.1f}", f"{1 / ns['byte']:.0f}"])
    table = report.Table(
        "limits",
        "The distance from its limits",
        ["Phase", "ns", "Instructions", "Per cycle", "Least bytes", "Share of the copy rate"],
    )
    for phase, (_, per_particle, per_node) in PHASES.items():
        size = per_particle + per_node * NODES / LARGE.particles
        per_cycle, share = counts[phase] * ns["cycle"] / ns[phase], size * ns["byte"] / ns[phase]
        cells = f"{ns[phase]:.1f} {counts[phase]:.0f} {per_cycle:.1f} {size:.0f} {share:.0%}"
        table.add([phase, *cells.split()])


if __name__ == "__main__":
    print(json.dumps(timings()))
