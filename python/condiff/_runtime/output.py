"""The base of the actors that write files, and the calls that a run makes to them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.files import path_of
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
    path = Parameter(path_of, fixed=True)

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

    def _update(self, system: Any) -> None:
        """Writes whatever is due. A run calls it at its start, and each time the core returns."""

    def _interrupted(self, system: Any) -> None:
        """Called when a signal has ended the run."""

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

    def update(self) -> None:
        for output in self._items:
            output._update(self._system)

    def interrupted(self) -> None:
        for output in self._items:
            output._interrupted(self._system)

    def sync(self) -> None:
        for output in self._items:
            self._engine.core.ranks.on_first(output._sync)

    def move_to(self, folder: Path) -> None:
        """Makes each output continue its file of the same name in another folder."""
        for output in self._items:
            output._move_to(folder)

    def mark(self) -> Callable[[], None]:
        """Returns a function that makes the outputs forget all frames from now on."""
        states = [(output, export_state(output)) for output in self._items]

        def roll_back() -> None:
            for output, state in states:
                import_state(output, state)

        return roll_back
