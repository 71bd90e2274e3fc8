"""The base of the actors that write files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base.files import path_of
from .._model.actor import Actor, Parameter

if TYPE_CHECKING:
    from .._model.model import Setup
    from .engine import Engine


class Output(Actor):
    """Adding, changing or removing one leaves the trajectory as it would have been."""

    _affects_physics = False
    _saves_system = False
    path = Parameter(path_of, fixed=True)

    def _arguments(self) -> dict[str, Any]:
        return {**self.get_params(), "path": str(self.path)}

    def _target(self) -> Path:
        return self.path

    def _contribute(self, setup: Setup) -> None:
        if self._target() in setup.files:
            raise ValueError(f"Another actor writes {self._target()} already. Use another name.")
        setup.files.add(self._target())

    def _steps_until_due(self, step: int) -> int | None:
        """How far a run may go before it calls `_update`, if there is a limit."""
        return None

    def _update(self, engine: Engine) -> None:
        """Writes whatever is due. A run calls it when it starts, and after every slice."""

    def _stopping(self, engine: Engine) -> None:
        """A signal has ended the run."""

    def _sync(self) -> None:
        """Waits until all that was written is on the disk."""
