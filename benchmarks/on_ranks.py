"""The large slit under mpiexec: speed beside LAMMPS, memory, and what the ranks send."""

import os
import sys
from pathlib import Path

import numpy as np

import condiff as cd
import report
from against_peers import MissingError, Record, run

#: Lets Open MPI run as root, and with more ranks than cores.
SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def ours(ranks: int) -> Record:
    launcher = ["mpiexec", "-n", str(ranks)]
    return run(Path(sys.executable), "ours", "large", launcher=launcher, **SETTINGS)


def lammps(home: Path) -> Record:
    launcher, python = [str(home / "bin/mpiexec"), "-n", "2"], home / "bin/python"
    return run(python, "peers.lammps_slit", "large", launcher, LD_LIBRARY_PATH=str(home / "lib"))


def measure(home: Path, repeats: int) -> None:
    if not cd.build_info()["mpi"] or len(os.sched_getaffinity(0)) < 2:
        print("\nThe part on ranks needs two cores, and scripts/setup mpi.")
        return
    records: dict[int, list[Record]] = {1: [], 2: []}
    peer, missing = [], ""
    for _ in range(repeats):
        for ranks, own in records.items():
            own.append(ours(ranks))
        try:
            peer.append(lammps(home)["ns"])
        except MissingError as error:
            missing = f"missing: {error}"
    one, two = ([record["ns"] for record in records[ranks]] for ranks in (1, 2))
    report.heading("The large slit on ranks", ["Time of", "Ratio"])
    report.row(["one rank, over two", report.spread(np.divide(one, two), 2)])
    against = missing or report.spread(np.divide(peer, two))
    report.row(["LAMMPS on two ranks, over Condiff on two", against])

    columns = ["Ranks", "MB of memory", "Exchanges", "Messages", "kB sent"]
    report.heading("For the largest rank, and per step", columns)
    for ranks, record in enumerate([records[1][0], records[2][0], ours(3), ours(4)], start=1):
        exchanges, messages, sent = record["traffic"]
        cells = [record["megabytes"], exchanges, messages, sent / 1e3]
        report.row([str(ranks), *(f"{value:.0f}" for value in cells)])
