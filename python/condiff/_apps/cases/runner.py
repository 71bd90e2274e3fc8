"""Runs a case in a folder, or carries on with it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from condiff import System, io

from ..._base.processes.ranks import world
from ..._migrations.cases import implied_entries
from ..._statistics.findings import collected, paragraphs
from ..._storage.folder import Record, StudyFolder
from ..._storage.results import parameters_of
from ..._studies.replicas import resume
from . import diagnostics
from .builder import build_system
from .case import Case
from .protocols import PROTOCOLS, protocol_of
from .protocols.protocol import CHECKPOINT, RESULTS, Job
from .reading.source import Source, spelling
from .report import files
from .report.notes import notes_on
from .schema import read_case
from .table import Table

RECORD = "case.json"
OUTPUTS = RESULTS, *files.NAMES, *(name for each in PROTOCOLS.values() for name in each.outputs)


def with_implied_entries(source: Source, record: Record | None) -> Source:
    """The case file as it is meant in a folder with this record."""
    keys = {key.removeprefix("sweep.") for key in source.entries}
    implied = implied_entries(record, spelling(str(source.entries.get("model.ions"))), keys)
    return replace(source, entries=implied | source.entries)


def _simulate(case: Case, system: System, job: Job) -> io.Results:
    protocol, table = protocol_of(case), Table(case.scales)
    geometry = protocol.geometry
    if bath := geometry.bath(system):
        table.add("reservoir concentration", "concentration", bath.concentration)
        table.add("reservoir Debye length", "length", bath.debye_length)
    table.notes += notes_on(geometry, system, bath)
    table.findings += diagnostics.before_run(geometry, system, protocol.plan(), bath)
    table.facts |= {"values": case.identity(), "driven": case.driven_axes}
    job.say(paragraphs(table.notes, "- ") + paragraphs(table.findings))
    with collected():  # the table has the same findings, in the words of the case's keys
        protocol.run(job, system, table)
    table.findings += list(diagnostics.far_from_theory(case, table))
    return table.results(parameters_of(system))


def run_case(
    case: Case,
    out: Path,
    *,
    threads: int | None = None,
    device: str = "cpu",
    say: Callable[[str], None] = lambda text: None,
    progress: bool | None = False,
) -> io.Results:
    """Runs or resumes a case. Kills and restarts do not change its results."""
    folder = StudyFolder(out.absolute(), world())
    record = folder.read(RECORD)
    if (source := with_implied_entries(case.source, record)).entries != case.source.entries:
        case = read_case(source)
    # A case that cannot be built must not make a folder.
    system = None if record else build_system(case, threads, device)
    with folder.claimed(RECORD, case.identity(), OUTPUTS):
        if not folder.has(RESULTS):
            if resumed := resume(folder, CHECKPOINT, threads, device):
                say(f"Resuming at step {resumed.step:,}.\n")
            system = resumed or system or build_system(case, threads, device)
            job = Job(folder, record or {}, say, progress)
            folder.write_results(RESULTS, _simulate(case, system, job))
            # This ends the checkpoint's measurement, so it must wait until the results are safe.
            if folder.has(CHECKPOINT):
                system.save(folder.file(CHECKPOINT))
        results = folder.read_results(RESULTS)
        folder.ranks.on_first(lambda: files.write(out, results))
    return results
