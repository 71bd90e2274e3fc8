"""Tells the user of errors that cannot be trusted, or lets a study collect them."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from .convergence import INSTANT, Doubt, ShortRunWarning, slowest, too_short

_collected: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


@contextmanager
def collected_doubts() -> Iterator[list[Doubt]]:
    """Measurements inside add their doubts to this list, and do not warn. It is thread-safe."""
    doubts: list[Doubt] = []
    token = _collected.set(doubts)
    try:
        yield doubts
    finally:
        _collected.reset(token)


def report_doubts(
    doubts: Mapping[str, Doubt],
    steps: int,
    time_step: float,
    remedy: str,
    stacklevel: int,
    label: Callable[[str], str] = str,
) -> None:
    """Warns once for all. The keys name what was measured, and `stacklevel` is the caller's."""
    if (collected := _collected.get()) is not None:
        collected.extend(doubts.values())
    elif doubts:
        worst = max(doubts.values(), key=lambda doubt: doubt.needed)
        needed = worst.needed / time_step
        unit = 10 ** max(math.floor(math.log10(needed or 1)) - 1, 0)
        advice = f" It takes {math.ceil(needed / unit) * unit:,} steps or more." * bool(needed)
        names = ", ".join(map(label, doubts))
        message = (
            f"{steps:,} steps are too short to trust the error of {names}: "
            f"{worst.reason}.{advice} {remedy}"
        )
        warning = ShortRunWarning(message)
        warning.doubts = dict(doubts)
        warnings.warn(warning, stacklevel=stacklevel + 1)


def report_parts(doubts: list[Doubt], name: str, steps: int, time_step: float, remedy: str) -> None:
    """For a run that was measured in parts: warns if even the whole of it is too short."""
    mode = slowest(INSTANT, *(doubt.mode for doubt in doubts))
    if doubt := too_short(steps * time_step, mode):
        report_doubts({name: doubt}, steps, time_step, remedy, 3)
