"""What every run of a case does in its folder: writing, resuming and measuring."""

from collections.abc import Mapping
from pathlib import Path

from condiff import Estimate, System, io
from condiff.observables import Observable

from ..._runtime.view import SystemView
from .case import Case

CHECKPOINT, RESULTS = "checkpoint.h5", "results.h5"
WRITERS = {
    "gsd": (io.GSDWriter, "trajectory.gsd"),
    "h5md": (io.H5MDWriter, "trajectory.h5md"),
    "vtk": (io.VTKWriter, "fields.pvd"),
}


def add_writers(case: Case, system: System, out: Path) -> None:
    for kind, (writer, name) in WRITERS.items():
        if every := case[f"output.{kind}_every"]:
            system.actors.add(writer(out / name, every))
    system.actors.add(io.Checkpointer(out / CHECKPOINT))


def resume(out: Path, threads: int | None, device: str) -> System:
    system = System.load(out / CHECKPOINT, threads, device=device)
    SystemView(system).move_outputs(out)  # the folder may have been moved or copied
    return system


def measure(
    case: Case,
    system: System,
    wanted: Mapping[str, Observable],
    main: str,
    progress: bool | None,
    scale: float | None = None,
) -> dict[str, Estimate]:
    """The error of `main` ends the run. It is relative to its mean, or to a larger `scale`."""
    system.integrator.run(max(case.warm_up - system.step, 0), progress=progress)
    if steps := case["run.steps"]:
        return system.measure(wanted, steps, progress=progress)
    return system.measure(
        wanted,
        relative_error={main: case["run.relative_error"]},
        absolute_error=None if scale is None else {main: case["run.relative_error"] * scale},
        max_steps=case["run.max_steps"],
        progress=progress,
    )
