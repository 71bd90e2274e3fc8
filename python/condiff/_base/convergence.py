"""Whether a measurement has reached a steady state, and whether its error can be trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .checks import Array
from .statistics import mean_and_error, ratio, variance_of_sum

#: With fewer independent samples, a run tends to stop just when its error happens to look small. In
#: plug flow the true scatter is 1.7 times the error at 20 samples, 1.2 times at 40, and 1.0 times
#: at 60.
MIN_INDEPENDENT = 60


class ShortRunWarning(UserWarning):
    """A measurement ended before its error was reached, or could be trusted."""


class Convergence(NamedTuple):
    """The worst values over all observables."""

    transient: int  # the number of blocks before the steady state
    excess: float  # the relative error, divided by the wanted one
    independent: float  # the effective number of independent samples

    @property
    def shortfall(self) -> float:
        """How many times longer the run must be before its error can be trusted."""
        return MIN_INDEPENDENT / self.independent

    @property
    def trusted(self) -> bool:
        return self.shortfall <= 1


def _flat(numerator: Array, denominator: Array) -> tuple[Array, Array]:
    denominator = np.broadcast_to(denominator, numerator.shape)
    return numerator.reshape(len(numerator), -1), denominator.reshape(len(numerator), -1)


def _signals(numerator: Array, denominator: Array) -> list[Array]:
    """Time series that show the slow relaxation, as deviations from the mean of the later half.

    One follows the observable's amplitude. A profile has a second for its shape, since a density
    profile relaxes at a constant total. Both sum over the bins, which averages out the bins' fast
    noise.
    """
    later = slice(len(numerator) // 2, None)
    mean = ratio(numerator[later].sum(axis=0), denominator[later].sum(axis=0))
    residuals, weights = numerator - mean * denominator, denominator.sum(axis=0)
    shapes = [mean, mean - ratio(mean @ weights, weights.sum())] if mean.size > 3 else [mean]
    scale = np.abs(numerator) @ np.abs(mean)
    signals = [residuals @ shape for shape in shapes]
    return [signal for signal in signals if np.ptp(signal) > 1e-6 * scale.max()]  # above rounding


def _transient(signal: Array) -> int:
    """The cut, in the first half, that minimises the error of the mean (MSER; White, 1997)."""
    cuts = range(len(signal) // 2 + 1)
    return int(np.argmin([signal[cut:].var() / (len(signal) - cut) for cut in cuts]))


def _independent(signal: Array) -> float:
    residuals = signal - signal.mean()
    variance = float(variance_of_sum(residuals))
    return len(signal) * float(residuals @ residuals) / variance if variance else math.inf


def _relative_error(numerator: Array, denominator: Array) -> float:
    mean, error = mean_and_error(numerator, denominator)
    if not error.any():
        return 0.0
    if mean.size <= 3:
        weights = np.abs(mean) == np.abs(mean).max()
    else:
        weights = denominator.sum(axis=0) * mean**2
    return math.sqrt(weights @ error**2 / (weights @ mean**2)) if mean.any() else math.inf


def assess_convergence(terms: Sequence[tuple[Array, Array, float]]) -> Convergence:
    """Takes each observable's numerators and denominators by block, and its wanted error."""
    series = [(*_flat(top, bottom), target) for top, bottom, target in terms]
    signals = [signal for top, bottom, _ in series for signal in _signals(top, bottom)]
    cut = max(map(_transient, signals), default=0)
    # MSER cuts where the transient falls below the noise, but its tail would still bias the mean.
    blocks = len(series[0][0]) if series else 0
    cut = min(math.ceil(1.5 * cut), blocks // 2, max(blocks - 2, 0))
    return Convergence(
        cut,
        max(
            (_relative_error(top[cut:], bottom[cut:]) / goal for top, bottom, goal in series),
            default=0.0,
        ),
        min((_independent(signal[cut:]) for signal in signals), default=math.inf),
    )
