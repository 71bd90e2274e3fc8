"""The progress bar of a run."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from .._base import checks

#: Seconds before the bar appears.
DELAY = 1.0


def is_shown(progress: bool | None, rank: int) -> bool:
    """The first rank draws the bar, and by default only on a terminal."""
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    return checks.flag(progress, "progress") and rank == 0


class Progress:
    """A bar with the time left. `total` returns the present guess at the whole number of steps."""

    def __init__(self, cleanup: ExitStack, done: int, total: Callable[[], int]) -> None:
        self._cleanup, self._done, self._total = cleanup, done, total
        self._started = time.monotonic()
        self._bar: Any = None

    def reach(self, done: int) -> None:
        self.advance(done - self._done)

    def advance(self, steps: int) -> None:
        self._done += steps
        if self._bar is not None:
            self._bar.total = max(self._total(), self._done)
            self._bar.update(steps)
        elif time.monotonic() - self._started > DELAY:
            from tqdm import tqdm

            bar = tqdm(
                total=self._total(), initial=self._done, unit="step", unit_scale=True, leave=False
            )
            self._bar = self._cleanup.enter_context(bar)
