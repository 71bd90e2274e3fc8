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


def ours(ranks: int, module: str = "ours") -> Record:
    launcher = ["mpiexec", "-n", str(ranks)]
    return run(Path(sys.executable), module, "large", launcher=launcher, **SETTINGS)


def lammps(home: Path) -> Record:
    launcher, python = [str(home / "bin/mpiexec"), "-n", "2"], home / "bin/python"
    return run(python, "peers.lammps_slit", "large", launcher, LD_LIBRARY_PATH=str(home / "lib"))


def measure(home: Path, repeats: int) -> None:
    if not cd.build_info()["mpi"] or len(os.sched_getaffinity(0)) < 2:
        print("\nThe part on ranks needs two cores, and scripts/setup mpi.")
        return
    table = report.Table("ranks", "The large slit on ranks", ["Time of", "Ratio"])
    turns = {key: np.array(seconds) for key, seconds in ours(2, "two_ranks").items()}
    table.add(["one rank, over two", report.spread(turns["one"] / turns["shared"], 2)])
    ceiling = report.spread(2 * turns["one"] / turns["separate"], 2)
    table.add(["two runs in turn, over both at once (the ceiling)", ceiling])
    try:
        against = report.spread([lammps(home)["ns"] / ours(2)["ns"] for _ in range(repeats)])
    except MissingError as error:
        against = f"missing: {error}"
    table.add(["LAMMPS on two ranks, over Condiff on two", against])

    columns = ["Ranks", "MB of memory", "Exchanges", "Messages", "kB sent"]
    table = report.Table("traffic", "For the largest rank, and per step", columns)
    for ranks in range(1, 5):
        record = ours(ranks)
        exchanges, messages, sent = record["traffic"]
        cells = [record["megabytes"], exchanges, messages, sent / 1e3]
        table.add([str(ranks), *(f"{value:.0f}" for value in cells)])
