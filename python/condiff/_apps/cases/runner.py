"""Runs a case in a folder, or carries on with it."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from condiff import Estimate, System, io

from ..._base import files
from ..._base.ranks import world
from ..._base.short_runs import collected_short_runs
from ..._runtime.view import SystemView
from ..._storage import folder
from ..._storage.results import parameters_of, to_bytes
from . import analysis, linear, mapping, observed, presentation
from .builder import build_system
from .case import Case
from .reliability import Reliability
from .reservoir import reservoir_of
from .space import Space
from .study import Study

CHECKPOINT, RESULTS, RECORD = "checkpoint.h5", "results.h5", "case.json"
WRITERS = {
    "gsd": (io.GSDWriter, "trajectory.gsd"),
    "h5md": (io.H5MDWriter, "trajectory.h5md"),
    "vtk": (io.VTKWriter, "fields.pvd"),
}
OUTPUTS = (
    CHECKPOINT,
    RESULTS,
    "fields_*.vti",
    linear.FOLDER,
    *presentation.NAMES,
    *(n for _, n in WRITERS.values()),
)


def _start(study: Study, out: Path, threads: int | None) -> System:
    try:
        system = build_system(study, threads)
    except (TypeError, ValueError) as error:
        unit = f" Lengths there are in units of {study.scales.text(1, 'length')}."
        raise ValueError(
            f"{study.case.source.path}: {error}{unit * study.case.laboratory}"
        ) from None
    for kind, (writer, name) in WRITERS.items():
        if every := study.case[f"output.{kind}_every"]:
            system.actors.add(writer(out / name, every))
    if not study.is_linear:
        system.actors.add(io.Checkpointer(out / CHECKPOINT))
    return system


def _resume(out: Path, threads: int | None) -> System:
    system = System.load(out / CHECKPOINT, threads)
    SystemView(system).move_outputs(out)  # the folder may have been moved or copied
    return system


def _record_axis(study: Study, system: System, out: Path) -> None:
    """A run goes on with the profiles that it began with, or its samples would be lost."""
    if observed.layout(study) == "solids":
        axis = "xyz"[Space(study, system).pore_axis()]
        record = {"identity": study.case.identity(), "pore_axis": axis}
        world().on_first(lambda: folder.write_record(out / RECORD, record))


def _measure(
    study: Study, system: System, axis: str | None, progress: bool | None
) -> dict[str, Estimate]:
    case, wanted = study.case, observed.observables_of(study, axis)
    steps = case["run.steps"]
    system.integrator.run(max(study.warm_up - system.step, 0), progress=progress)
    if steps:
        return system.measure(wanted, steps, progress=progress)
    return system.measure(
        wanted,
        relative_error={observed.main_observable(study, system): case["run.relative_error"]},
        max_steps=case["run.max_steps"],
        progress=progress,
    )


def _simulate(
    study: Study,
    system: System,
    axis: str | None,
    say: Callable[[str], None],
    progress: bool | None,
) -> io.Results:
    case = study.case
    system.actors.of_type(io.Checkpointer)[0].seconds = case["run.checkpoint_seconds"]
    space = Space(study, system)
    reservoir = reservoir_of(study, system, space)
    report = mapping.report(study, system, reservoir)
    verdict = Reliability(study, system, space, reservoir)
    say(presentation.paragraphs(report) + presentation.paragraphs(verdict.warnings, "Warning: "))
    with collected_short_runs() as short_runs:
        raw = _measure(study, system, axis, progress)
    found = analysis.Analysis(study, system, raw, space, axis, reservoir)
    verdict.review(short_runs, found)
    facts = {
        "shape": observed.layout(study),
        "axis": axis or "z",
        "driven": study.driven_axes,
        "values": case.identity(),
        "units": found.units,
        "directions": found.directions,
        "unreliable": verdict.unreliable,
        "mapping": report + found.notes,
        "warnings": verdict.warnings,
    }
    return io.Results(found.estimates, parameters_of(system) | {"case": facts})


def run_case(
    case: Case,
    out: Path,
    *,
    threads: int | None = None,
    say: Callable[[str], None] = lambda text: None,
    progress: bool | None = False,
) -> io.Results:
    """Runs or resumes a case. Kills and restarts do not change its results."""
    out, study, on_first = out.absolute(), Study(case), world().on_first
    # A case that cannot be built must not claim the folder.
    system = None if on_first((out / RECORD).exists) else _start(study, out, threads)
    with ExitStack() as cleanup:
        on_first(lambda: cleanup.enter_context(folder.locked(out)))
        on_first(lambda: folder.claim(out / RECORD, case.identity(), OUTPUTS))
        finished = on_first((out / RESULTS).exists)
        if study.is_linear and not finished:
            say("Resuming.\n" * on_first((out / linear.FOLDER).exists))
            found = linear.simulate(
                study, system or _start(study, out, threads), out, say, progress
            )
            on_first(lambda: files.write(out / RESULTS, to_bytes(found)))
        elif not finished:
            if on_first((out / CHECKPOINT).exists):
                system = _resume(out, threads)
                say(f"Resuming at step {system.step:,}.\n")
            else:
                system = system or _start(study, out, threads)
                _record_axis(study, system, out)
            axis = on_first(lambda: folder.read_record(out / RECORD).get("pore_axis"))
            found = _simulate(study, system, axis, say, progress)
            on_first(lambda: files.write(out / RESULTS, to_bytes(found)))
            system.save(out / CHECKPOINT)
        results = on_first(lambda: io.load_results(out / RESULTS))
        on_first(lambda: presentation.write(out, results))
    return results
