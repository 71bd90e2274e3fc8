"""Condiff beside LAMMPS and HOOMD-blue, on one core, each in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import condiff as cd
import report
from cases import CASES

HERE = Path(__file__).parent
#: For each case of the peers: those peers, and the cases of ours that it is set against.
MATCHES = {
    "counterion": (["LAMMPS"], ["counterion"]),
    "salt": (["LAMMPS"], ["salt", "salt-point", "salt-explicit"]),
    "large": (["LAMMPS"], ["large", "large-mean-field", "large-interval-4", "large-10-pseudo"]),
    "large-fluid": (["LAMMPS", "HOOMD-blue"], ["large-fluid"]),
    "huge": (["LAMMPS"], ["huge"]),
}
SCRIPTS = {"LAMMPS": "peers.lammps_slit", "HOOMD-blue": "peers.hoomd_fluid"}
Record = dict[str, Any]


class MissingError(Exception):
    """A program that could not be run."""


def run(
    python: Path, module: str, case: str, launcher: Sequence[str] = (), **variables: str
) -> Record:
    """Runs one timing script. Serial ones share a core, since two need not be equally fast."""
    if not python.exists():
        raise MissingError("not installed")
    core = min(os.sched_getaffinity(0))
    done = subprocess.run(
        [*launcher, python, "-m", module, case],
        cwd=HERE,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | variables,
        preexec_fn=None if launcher else lambda: os.sched_setaffinity(0, {core}),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise MissingError((done.stderr.strip() or f"exit code {done.returncode}").splitlines()[-1])
    return json.loads(done.stdout.splitlines()[-1])


@dataclass
class Comparison:
    #: The folder of each peer's Python environment.
    environments: dict[str, Path]
    peers: dict[tuple[str, str], list[Record]] = field(default_factory=dict)
    ours: dict[tuple[str, str], list[Record]] = field(default_factory=dict)
    missing: dict[tuple[str, str], str] = field(default_factory=dict)

    @staticmethod
    def instruction_sets() -> list[str]:
        info = cd.build_info()
        return [name for name in info["simd_available"] if name in (info["simd"], "AVX2")]

    def take_turn(self, case: str, peers: list[str], own_cases: list[str]) -> None:
        for peer in peers:
            home = self.environments[peer]
            try:
                record = run(
                    home / "bin/python", SCRIPTS[peer], case, LD_LIBRARY_PATH=str(home / "lib")
                )
                self.peers.setdefault((case, peer), []).append(record)
            except MissingError as error:
                self.missing[case, peer] = str(error)
        for own in own_cases:
            for simd in self.instruction_sets():
                record = run(Path(sys.executable), "ours", own, CONDIFF_SIMD=simd)
                self.ours.setdefault((own, simd), []).append(record)

    def measure(self, case: str, repeats: int) -> None:
        table = report.Table(
            "peers",
            "One core, in ns per particle and step",
            ["Case", "Instruction set", "Condiff", "Peer", "Peer's time", "Ratio"],
        )
        peers, own_cases = MATCHES[case]
        # A turn of a small case takes seconds, and one of the huge case minutes.
        turns = {"counterion": 3 * repeats, "salt": 2 * repeats, "huge": 1}.get(case, repeats)
        for _ in range(turns):
            self.take_turn(case, peers, own_cases)
        for (own, simd), records in self.ours.items():
            times = [record["ns"] for record in records]
            for peer in peers:
                table.add([own, simd, report.spread(times, 0), *self.peer_cells(case, peer, times)])
        self.print_phases()

    def peer_cells(self, case: str, peer: str, own_times: list[float]) -> list[str]:
        if (case, peer) in self.missing:
            return [peer, f"missing: {self.missing[case, peer]}", ""]
        records = self.peers[case, peer]
        times = [record["ns"] for record in records]
        ratios = np.divide(times, own_times)
        return [f"{peer} {records[0]['version']}", report.spread(times, 0), report.spread(ratios)]

    def print_phases(self) -> None:
        simd = self.instruction_sets()[-1]
        cases = {case: records for (case, used), records in self.ours.items() if used == simd}
        phases = [p for p in next(iter(cases.values()))[0]["phases"] if p != "sampling"]
        table = report.Table(
            "phases",
            f"Phases on {simd}, in ns per particle and step",
            ["Case", *phases, "Bytes per particle"],
        )
        for case, records in cases.items():
            times = [np.median([record["phases"][phase] for record in records]) for phase in phases]
            # In a small case the libraries' own pages would swamp the particles'.
            memory = f"{records[0]['bytes']:.0f}" if CASES[case].particles > 1e5 else ""
            table.add([case, *(f"{value:.1f}" for value in times), memory])
