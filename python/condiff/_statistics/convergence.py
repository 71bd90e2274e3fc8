"""Convergence diagnostics: whether a run is steady, and whether its error can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.errors import ShortRunWarning
from .findings import Finding
from .means import mean_and_error, ratio, variance_of_sum

#: The relaxation times that a run must span. With exponential correlation, the deviations from the
#: true mean are 1.5 errors rms at 10, 1.2 at 20, and 1.05 at 60.
MIN_RELAXATIONS = 20
#: With fewer independent samples, a run tends to stop just when its error happens to look small. In
#: plug flow the true scatter is 1.7 times the error at 20 samples, 1.2 times at 40, and 1.0 times
#: at 60.
MIN_INDEPENDENT = 60
#: The samples overrule the known relaxation time if they are correlated for `SURPRISE` times as
#: long, and fewer than `FEW` are independent. A stricter test would fail ample runs by chance, and
#: pass just those whose errors are too small. A steady drift counts as under `DRIFT` samples.
SURPRISE, FEW, DRIFT = 7, 6, 2
#: A run began too early if dropping its start moves the mean by more than this many errors.
START_BIAS = 2


class Relaxation(NamedTuple):
    """What is known of the slowest mode that bears on an observable."""

    time: float
    #: What relaxes, for messages.
    cause: str
    #: How long a value that can change may yet stand still, as a small count does.
    quiet: float = 0.0


INSTANT = Relaxation(0.0, "")


def slowest(*modes: Relaxation) -> Relaxation:
    return max(modes, key=lambda mode: mode.time)._replace(quiet=max(m.quiet for m in modes))


class Unconverged(NamedTuple):
    """Why an error cannot be trusted."""

    #: A clause for a message.
    reason: str
    #: The least duration that might do, or 0 if that is not known.
    needed: float = 0.0
    #: The mode that the run is too short for, if that is the reason.
    mode: Relaxation = INSTANT

    @staticmethod
    def behind(finding: Finding) -> Unconverged:
        """The worst case of a finding that `short_run` made."""
        details = finding.details
        mode = Relaxation(details["relaxation_time"], details["slowest_mode"])
        return Unconverged(details["reason"], details["needed_time"], mode)


def too_short(
    duration: float, mode: Relaxation, times: int = MIN_RELAXATIONS
) -> Unconverged | None:
    """None if the duration spans that many relaxation times."""
    if math.isinf(mode.time):
        return Unconverged(f"nothing brings {mode.cause} to a steady state", 0, mode)
    if duration >= times * mode.time:
        return None
    spans = f"{duration / mode.time:.2g} relaxation times of {mode.cause}"
    return Unconverged(f"the run spans {spans}, and needs {times}", times * mode.time, mode)


def rounded_up(value: float) -> int:
    """To a whole number with two significant digits, for advice."""
    digit = 10 ** max(math.floor(math.log10(max(value, 1))) - 1, 0)
    return int(math.ceil(value / digit) * digit)


def short_run(
    failed: Mapping[str, Unconverged],
    steps: int,
    time_step: float,
    remedy: str,
    label: Callable[[str], str] = str,
) -> list[Finding]:
    """One finding for all the named results that `failed`, or none if there are none."""
    if not failed:
        return []
    worst = max(failed.values(), key=lambda each: each.needed)
    mode = slowest(*(each.mode for each in failed.values()))
    names = ", ".join(map(label, failed))
    message = f"{steps:,} steps are too short to trust the error of {names}: {worst.reason}."
    if worst.needed:
        message += f" It takes {rounded_up(worst.needed / time_step):,} steps or more."
    details = {
        "reason": worst.reason,
        "needed_time": float(worst.needed),
        "relaxation_time": float(mode.time),
        "slowest_mode": mode.cause,
    }
    return [Finding("short_run", f"{message} {remedy}", ShortRunWarning, tuple(failed), details)]


def short_in_all(
    of_parts: Sequence[Finding], name: str, steps: int, time_step: float, remedy: str
) -> list[Finding]:
    """For a run that was measured in parts: a finding if even the whole of it is too short."""
    mode = slowest(INSTANT, *(Unconverged.behind(each).mode for each in of_parts))
    failure = too_short(steps * time_step, mode)
    return short_run({name: failure}, steps, time_step, remedy) if failure else []


class Series(NamedTuple):
    """An observable's numerators and denominators, as (blocks, values)."""

    numerator: Array
    denominator: Array
    #: Changes below this are rounding.
    resolution: float
    #: As for `mean_and_error`.
    one_count: Array

    @staticmethod
    def of(
        numerator: Array,
        denominator: Array,
        resolution: float = 0.0,
        one_count: Array | float = 0.0,
    ) -> Series:
        shape, full = (len(numerator), -1), np.broadcast_to(denominator, numerator.shape)
        return Series(
            numerator.reshape(shape), full.reshape(shape), resolution, np.ravel(one_count)
        )

    def after(self, cut: int) -> Series:
        return self._replace(numerator=self.numerator[cut:], denominator=self.denominator[cut:])

    def mean(self) -> Array:
        return ratio(self.numerator.sum(axis=0), self.denominator.sum(axis=0))

    def is_constant(self) -> bool:
        mean = self.mean()
        rounding = (self.resolution + 1e-6 * np.abs(mean).max()) * self.denominator
        return bool(np.all(np.abs(self.numerator - mean * self.denominator) <= rounding))

    def signals(self) -> list[Array]:
        """Time series that show the slow relaxation, as deviations from the mean.

        One follows the observable's amplitude. A profile has a second for its shape, since a
        density profile relaxes at a constant total. Both sum over the bins, which averages out the
        bins' fast noise.
        """
        numerator, denominator = self.numerator, self.denominator
        # The mean of one half would not do: its noise would make the other half look different.
        mean = self.mean()
        residuals, weights = numerator - mean * denominator, denominator.sum(axis=0)
        shapes = [mean, mean - ratio(mean @ weights, weights.sum())] if mean.size > 3 else [mean]
        rounding = (1e-6 * np.abs(numerator) + self.resolution * denominator) @ np.abs(mean)
        signals = [residuals @ shape for shape in shapes]
        return [signal for signal in signals if np.ptp(signal) > rounding.max()]

    def independent(self, *, monotone: bool) -> float:
        """The effective number of independent samples."""
        return min((_independent(each, monotone) for each in self.signals()), default=math.inf)

    def excess(self, relative: float, absolute: float) -> float:
        """The error, over the larger of an absolute one and a share of the mean."""
        if self.is_constant() and (self.numerator.any() or not self.one_count.any()):
            return 0.0
        mean, error = mean_and_error(self.numerator, self.denominator, self.one_count)
        if mean.size <= 3:
            weights = np.abs(mean) == np.abs(mean).max()
        else:
            weights = self.denominator.sum(axis=0) * (mean**2 if mean.any() else 1)
        allowed = max(relative**2 * (weights @ mean**2), absolute**2 * weights.sum())
        return math.sqrt(weights @ error**2 / allowed) if allowed else math.inf


def _transient(signal: Array) -> int:
    """The cut, in the first half, that minimises the error of the mean (MSER; White, 1997)."""
    cuts = range(len(signal) // 2 + 1)
    return int(np.argmin([signal[cut:].var() / (len(signal) - cut) for cut in cuts]))


def _independent(signal: Array, monotone: bool) -> float:
    residuals = signal - signal.mean()
    variance = float(variance_of_sum(residuals, monotone=monotone))
    return len(signal) * float(residuals @ residuals) / variance if variance else math.inf


def _starts_too_early(signal: Array) -> bool:
    for rest in (signal[len(signal) // share :] for share in (32, 8)):
        error = math.sqrt(variance_of_sum(rest - rest.mean())) / len(rest)
        if abs(signal.mean() - rest.mean()) > START_BIAS * error:
            return True
    return False


def transient_blocks(series: Sequence[Series]) -> int:
    """The number of blocks before all are in their steady state."""
    cut = max((_transient(signal) for each in series for signal in each.signals()), default=0)
    # MSER cuts where the transient falls below the noise, but its tail would still bias the mean.
    blocks = len(series[0].numerator) if series else 0
    return min(math.ceil(1.5 * cut), blocks // 2, max(blocks - 2, 0))


def diagnose_convergence(
    series: Series, duration: float, known: Relaxation, *, stopped_by_error: bool = False
) -> Unconverged | None:
    """Judges the error of a series. It needs more care if its own error ended the run."""
    constant = series.is_constant()
    time = known.quiet if constant else known.time
    times = MIN_RELAXATIONS * (2 if stopped_by_error else 1)
    if (failure := too_short(duration, known._replace(time=time), times)) or constant:
        return failure
    expected = duration / (2 * time) if time else math.inf
    least = MIN_INDEPENDENT if stopped_by_error else min(FEW, max(expected / SURPRISE, DRIFT))
    if (independent := series.independent(monotone=not stopped_by_error)) < least:
        reason = f"the run holds about {independent:.0f} independent samples, or is not steady"
        return Unconverged(reason, duration * max(least, MIN_RELAXATIONS / 2) / independent)
    if not stopped_by_error and any(map(_starts_too_early, series.signals())):
        return Unconverged("the run began before the steady state, which biases the mean")
    return None
