"""The waveforms of `condiff.waveforms`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.storable import storable

_MAX_POINTS = 100_000


@storable
@dataclass(frozen=True, init=False)
class Sine:
    """The factor ``sin(2 pi frequency time + phase)``.

    Args:
        frequency: The frequency [1 / time].
        phase: The phase, in radians.
    """

    frequency: float
    phase: float

    def __init__(self, frequency: float, phase: float = 0.0) -> None:
        vars(self).update(
            frequency=checks.positive(frequency, "frequency"), phase=checks.real(phase, "phase")
        )

    def _arguments(self) -> dict[str, Any]:
        return vars(self)


@storable
@dataclass(frozen=True, init=False)
class Schedule:
    """A factor that is linear between given points, and level before and after them.

    Args:
        times: From 1 to 100,000 ascending times [time]. A time that is given twice makes a jump.
        values: The factor at each.
        period: The time after which it repeats [time], or None if it does not.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    period: float | None

    def __init__(self, times: ArrayLike, values: ArrayLike, period: float | None = None) -> None:
        points = checks.real_array(times, "times")
        if points.ndim != 1 or not 0 < len(points) <= _MAX_POINTS:
            raise ValueError(f"times must be a list of 1 to {_MAX_POINTS} numbers.")
        when = checks.several(checks.real, len(points), points, "times")
        period = checks.optional(checks.positive)(period, "period")
        if np.any(np.diff(when) < 0) or (period and not 0 <= when[0] <= when[-1] <= period):
            raise ValueError("times must ascend, and lie between 0 and the period if there is one.")
        factors = checks.several(checks.real, len(when), values, "values")
        vars(self).update(times=tuple(when), values=tuple(factors), period=period)

    def _arguments(self) -> dict[str, Any]:
        return vars(self)


Waveform = Sine | Schedule


def check_waveform(value: Any, name: str) -> Waveform | None:
    if value is not None and not isinstance(value, Waveform):
        raise TypeError(f"{name} must be a waveforms.Sine or Schedule, or None, not {value!r}.")
    return value


def core_waveform(form: Waveform | None) -> _core.Waveform:
    """None stands for the constant 1."""
    form = form or Schedule([0], [1])
    if isinstance(form, Sine):
        return _core.Waveform(times=[], values=[], period=1 / form.frequency, phase=form.phase)
    return _core.Waveform(times=form.times, values=form.values, period=form.period or 0, phase=0)
