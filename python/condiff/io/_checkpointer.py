"""Periodic checkpoints."""

import time
from os import PathLike

from .._base import checks, files
from .._base.storable import storable
from .._model.actor import Parameter
from .._runtime.output import Output
from .._runtime.view import SystemView
from .._system import System


@storable
class Checkpointer(Output):
    """Saves the system as runs go by, and when SIGTERM or Ctrl-C ends one. See ``System.save``.

    The signal takes its usual effect once the checkpoint is written. The first checkpoint is
    written when the next run starts, so that a bad path shows at once. One is also written when a
    writer or an accumulator fails, and before a writer drops any frames.

    Args:
        path: The file, which each checkpoint replaces. One from an earlier run gets a numbered
            backup, unless this Checkpointer was loaded from it.
        every: A number of steps. If it is given, a checkpoint is also written at its multiples.
        seconds: The longest wall-clock time between checkpoints.
    """

    every = Parameter(checks.optional(checks.integer(1)))
    seconds = Parameter(checks.positive)
    _saves_system = True
    _last: tuple[int, float] | None = None  # the step and the time

    def __init__(
        self, path: str | PathLike[str], every: int | None = None, *, seconds: float = 600.0
    ) -> None:
        self.path = path
        self.every = every
        self.seconds = seconds

    def _steps_until_due(self, step: int) -> int | None:
        return self.every and self.every - step % self.every

    def _update(self, system: System) -> None:
        if self._last is None or self._last[0] > system.step:  # as after a failed run
            self._save(system)
            return
        step, seconds = self._last
        overdue = any(SystemView(system).ranks.gather(time.monotonic() - seconds >= self.seconds))
        if overdue or (self.every and system.step % self.every == 0 and system.step != step):
            self._save(system)

    def _save(self, system: System) -> None:
        if self._last is None:
            SystemView(system).ranks.on_first(lambda: files.back_up(self.path))
        system.save(self.path)
        self._last = system.step, time.monotonic()

    def _import(self, state: None) -> None:
        self._last = self._last or (-1, time.monotonic())
