"""Runs a case in a folder, or carries on with it."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from condiff import Estimate, ShortRunWarning, System, io

from ..._base import files
from ..._base.ranks import world
from ..._runtime.view import SystemView
from ..._storage import folder
from ..._storage.results import parameters_of, to_bytes
from . import analysis, mapping, observed, presentation
from .builder import build_system
from .case import Case
from .study import Study

CHECKPOINT, RESULTS = "checkpoint.h5", "results.h5"
WRITERS = {
    "gsd": (io.GSDWriter, "trajectory.gsd"),
    "h5md": (io.H5MDWriter, "trajectory.h5md"),
    "vtk": (io.VTKWriter, "fields.pvd"),
}
OUTPUTS = (
    CHECKPOINT,
    RESULTS,
    "fields_*.vti",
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
    system.actors.add(io.Checkpointer(out / CHECKPOINT))
    return system


def _resume(out: Path, threads: int | None) -> System:
    system = System.load(out / CHECKPOINT, threads)
    SystemView(system).move_outputs(out)  # the folder may have been moved or copied
    return system


def _measure(study: Study, system: System, progress: bool | None) -> dict[str, Estimate]:
    case, wanted = study.case, observed.observables_of(study)
    steps, warm_up = case["run.steps"], case["run.warm_up"]
    if warm_up is None:
        warm_up = (steps or 0) // 4
    system.integrator.run(max(warm_up - system.step, 0), progress=progress)
    if steps:
        return system.measure(wanted, steps, progress=progress)
    return system.measure(
        wanted,
        relative_error={observed.main_observable(study, system): case["run.relative_error"]},
        max_steps=case["run.max_steps"],
        progress=progress,
    )


def _simulate(
    study: Study, system: System, say: Callable[[str], None], progress: bool | None
) -> io.Results:
    case = study.case
    system.actors.of_type(io.Checkpointer)[0].seconds = case["run.checkpoint_seconds"]
    report, cautions = mapping.report(study, system), mapping.warnings(study, system)
    say(presentation.paragraphs(report) + presentation.paragraphs(cautions, "Warning: "))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ShortRunWarning)
        raw = _measure(study, system, progress)
    found = analysis.Analysis(study, system, raw)
    facts = {
        "shape": observed.layout(study),
        "values": case.identity(),
        "units": found.units,
        "mapping": report + found.notes,
        "warnings": cautions + [str(w.message) for w in caught if w.category is ShortRunWarning],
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
    system = None if on_first((out / "case.json").exists) else _start(study, out, threads)
    with ExitStack() as cleanup:
        on_first(lambda: cleanup.enter_context(folder.locked(out)))
        on_first(lambda: folder.claim(out / "case.json", case.identity(), OUTPUTS))
        if not on_first((out / RESULTS).exists):
            if on_first((out / CHECKPOINT).exists):
                system = _resume(out, threads)
                say(f"Resuming at step {system.step:,}.\n")
            system = system or _start(study, out, threads)
            found = _simulate(study, system, say, progress)
            on_first(lambda: files.write(out / RESULTS, to_bytes(found)))
            system.save(out / CHECKPOINT)
        results = on_first(lambda: io.load_results(out / RESULTS))
        on_first(lambda: presentation.write(out, results))
    return results
