"""The base of the actors that write files, and the calls that a run makes to them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .._base import files
from .._base.processes import forks
from .._model.actor import Actor, Parameter, export_state, import_state
from .._model.model import Model
from .engine import SystemBase, engine_of


class Output(Actor):
    """An actor that writes files. Adding, changing or removing one does not alter the trajectory.

    Its hooks get the System, and read it through the public interface.
    """

    _affects_physics = False
    #: Such an output runs after the others, so that its checkpoint counts their latest frames.
    _saves_system = False
    #: Where the main file was before the checkpoint moved, until the first run here.
    _origin: Path | None = None
    path = Parameter(files.path_of, fixed=True)

    def _arguments(self) -> dict[str, Any]:
        return {**self.get_params(), "path": str(self.path)}

    def _target(self) -> Path:
        """The main file, if its name differs from `path`."""
        return self.path

    def _contribute(self, model: Model) -> None:
        target = self._target()
        model.claim(target, f"Another actor writes {target} already. Use another name.")

    def _steps_until_due(self, step: int) -> int | None:
        """How far a run may go before it calls `_update`, if there is a limit."""
        return None

    def _open(self, system: Any) -> bool:
        """Checks the files as a run starts. Returns whether a checkpoint must precede `_update`."""
        if self._origin is not None:
            engine_of(system).core.ranks.on_first(self._branch)
            self._origin = None
        return False

    def _branch(self) -> None:
        """Makes sure that the files are here, and are not shared with those at the origin."""
        with files.explained(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)

    def _update(self, system: Any) -> None:
        """Writes whatever is due. A run calls it at its start, and each time the core returns."""

    def _save(self, system: Any) -> None:
        """Writes a checkpoint now, if this is an output that saves the system."""

    def _sync(self) -> None:
        """Waits until all that was written is on the disk."""

    def _move_to(self, folder: Path) -> None:
        vars(self)["path"] = folder / self.path.name


class Outputs:
    """The outputs that a system has at this moment."""

    def __init__(self, system: SystemBase) -> None:
        self._system, self._engine = system, engine_of(system)
        outputs = [actor for actor in self._engine.actors if isinstance(actor, Output)]
        self._items = sorted(outputs, key=lambda output: output._saves_system)

    def __bool__(self) -> bool:
        return bool(self._items)

    def steps_until_due(self, step: int) -> list[int]:
        return [steps for output in self._items if (steps := output._steps_until_due(step))]

    def open(self) -> None:
        """Call it before a run. No frame is dropped unless all files are sound."""
        with forks.held_off():
            dropping = [output._open(self._system) for output in self._items]
        if any(dropping):
            self.save()  # the last checkpoint may count the frames that are about to go

    def update(self) -> None:
        for output in self._items:
            with forks.held_off():
                output._update(self._system)

    def save(self) -> None:
        for output in self._items:
            output._save(self._system)

    def sync(self) -> None:
        for output in self._items:
            self._engine.core.ranks.on_first(output._sync)

    def files(self) -> list[tuple[Path, bool]]:
        """Each output's main file, and whether that is a checkpoint."""
        return [(output._target(), output._saves_system) for output in self._items]

    def branch_to(self, folders: Sequence[Path]) -> None:
        """Makes each output go on in its new folder, and leave its present files as they are."""
        for output, folder in zip(self._items, folders, strict=True):
            if folder != output.path.parent:
                if output._origin is None or output._target().exists():
                    output._origin = output._target()
                output._move_to(folder)

    def mark(self) -> Callable[[], None]:
        """Returns a function that makes the outputs forget all frames from now on."""
        states = [(output, export_state(output)) for output in self._items]

        def roll_back() -> None:
            for output, state in states:
                import_state(output, state)

        return roll_back
