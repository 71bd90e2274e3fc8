"""The base of all protocols, and the measurement of one system that survives a kill."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from condiff import System, io
from condiff.observables import Observable

from ...._runtime.diagnostics.inspection import Plan
from ...._runtime.view import SystemView
from ...._statistics.estimates import Measured
from ...._storage.folder import StudyFolder
from ..diagnostics import on_convergence
from ..geometries.geometry import Geometry
from ..table import Table

CHECKPOINT, RESULTS = "checkpoint.h5", "results.h5"
#: For each kind of trajectory: its writer and its file.
WRITERS = {
    "gsd": (io.GSDWriter, "trajectory.gsd"),
    "h5md": (io.H5MDWriter, "trajectory.h5md"),
    "vtk": (io.VTKWriter, "fields.pvd"),
}


@dataclass(frozen=True)
class Job:
    """Where a protocol works, and how it talks to the user."""

    folder: StudyFolder
    #: The folder's record of the case.
    record: Mapping[str, Any]
    say: Callable[[str], None]
    progress: bool | None


class Protocol(ABC):
    """Measures a case's system, and turns the measurements into results."""

    #: The globs of what it writes in the case's folder.
    outputs: ClassVar[tuple[str, ...]] = ()

    def __init__(self, geometry: Geometry) -> None:
        self.geometry, self.case = geometry, geometry.case

    def check(self) -> None:  # noqa: B027
        """Raises ValueError if the case has keys that this protocol cannot honour."""

    def plan(self) -> Plan:
        """The run that the system is checked for."""
        case = self.case
        return Plan(case[case.steps_key], case.warm_up if case["run.steps"] else None)

    @abstractmethod
    def run(self, job: Job, system: System, table: Table) -> None:
        """Fills the table. The system is new, or else is the one in the folder's checkpoint."""

    def measure(
        self,
        system: System,
        folder: StudyFolder,
        wanted: Mapping[str, Observable],
        main: str,
        progress: bool | None,
        scale: float | None = None,
    ) -> Measured:
        """Measures for as long as the case says, with checkpoints and trajectories in a folder.

        The error of `main` ends the run. It is relative to its mean, or to a larger `scale`. The
        findings of the result are those on its convergence.
        """
        case, error = self.case, self.case["run.relative_error"]
        SystemView(system).require_measurable(list(wanted.values()))
        if not system.actors.of_type(io.Checkpointer):  # a resumed system has its writers
            for kind, (writer, name) in WRITERS.items():
                if every := case[f"output.{kind}_every"]:
                    system.actors.add(writer(folder.file(name), every))
            system.actors.add(io.Checkpointer(folder.file(CHECKPOINT)))
        system.actors.of_type(io.Checkpointer)[0].seconds = case["run.checkpoint_seconds"]
        system.integrator.run(max(case.warm_up - system.step, 0), progress=progress)
        if steps := case["run.steps"]:
            raw = system.measure(wanted, steps, progress=progress)
        else:
            raw = system.measure(
                wanted,
                relative_error={main: error},
                absolute_error=None if scale is None else {main: error * scale},
                max_steps=case["run.max_steps"],
                progress=progress,
            )
        return Measured(raw, on_convergence(case, raw.findings))
