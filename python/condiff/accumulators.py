"""Accumulators that sample an observable as runs go by, as in ESPResSo.

Add one to ``system.auto_update_accumulators``. For averages, ``system.measure`` is simpler and
faster.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._base import checks
from ._base.checks import Array
from ._base.storable import storable
from ._runtime.engine import Engine
from ._runtime.sampling.accumulator import Accumulator, Sample
from ._runtime.sampling.function import is_function
from ._runtime.sampling.observable import Observable, one_count_of, relaxation_of, resolution_of
from ._runtime.time_scales.relaxation import Relaxations
from ._statistics.convergence import Relaxation, Series, diagnose_convergence, short_run
from ._statistics.findings import report
from ._statistics.means import mean_and_error, ratio

__all__ = ["Accumulator", "Correlator", "MeanVarianceCalculator", "TimeSeries"]


Observed = Observable | Callable[[Any], Any]


def _observable(value: Any, name: str) -> Any:
    if not (isinstance(value, Observable) or is_function(value)):
        raise TypeError(
            f"{name} must be one of condiff.observables or a function of the system, not {value!r}."
        )
    return value


@storable
class TimeSeries(Accumulator):
    """Keeps every sample.

    Args:
        obs: The observable, or a function of the system.
        delta_N: The number of steps between samples.
    """

    #: The free memory is checked each time that the samples have grown by this many bytes.
    _BATCH = 2**25

    def __init__(self, obs: Observed, delta_N: int = 1) -> None:
        super().__init__([_observable(obs, "obs")], delta_N)

    def _with_sample(self, values: list[Sample], engine: Engine) -> Any:
        samples, count = self._state or (list[Any](), 0)
        del samples[count:]  # left by a run that failed
        value = values[0].value
        size = value.nbytes + 200  # with Python's objects
        if count * size // self._BATCH < (count + 1) * size // self._BATCH:
            # Reading or saving the samples copies them.
            remedy = "Raise delta_N, use fewer bins, or read and clear() it between runs."
            self._require_memory(engine, count * size + 2 * self._BATCH, remedy)
        samples.append((engine.core.time, value))
        return samples, count + 1

    def _export(self) -> dict[str, Any]:
        return {**super()._export(), "samples": [self.times(), self.time_series()]}

    def _import(self, state: dict[str, Any]) -> None:
        samples = list(zip(*state["samples"], strict=True))
        super()._import({**state, "samples": (samples, len(samples))})

    def _column(self, column: int) -> Array:
        samples, count = self._state or ([], 0)
        return np.array([sample[column] for sample in samples[:count]])

    def time_series(self) -> Array:
        """Return the samples, with time along the first axis."""
        return self._column(1)

    def times(self) -> Array:
        """Return the time of each sample [time]."""
        return self._column(0)


class _History(NamedTuple):
    """What it takes to judge an error, when the system may be gone."""

    #: The step of the last sample.
    step: int
    #: The time that the samples span.
    duration: float
    time_step: float
    resolution: float
    relaxation: Relaxation


@storable
class MeanVarianceCalculator(Accumulator):
    """Keeps the mean and the variance, in fixed memory.

    Every sample has the same weight. One that has nothing to average over, such as the velocity in
    a bin that is empty just then, is left out there.

    Args:
        obs: The observable, or a function of the system.
        delta_N: The number of steps between samples.
    """

    _MAX_BLOCKS = 128

    #: What one counted event adds to a sample, as of the last look at the system.
    _one_count: Array | float = 0.0

    def __init__(self, obs: Observed, delta_N: int = 1) -> None:
        super().__init__([_observable(obs, "obs")], delta_N)

    # The state is an origin, the sum of squares, the size of a block, the blocks, and a _History.
    # A block is its number of samples, their sum, and how many of them were empty.

    def _with_sample(self, values: list[Sample], engine: Engine) -> Any:
        ((value, empty),) = values
        if not self._state:
            size = 8 * self._MAX_BLOCKS * value.nbytes  # with the copies that an error takes
            self._require_memory(engine, size, "Use fewer bins.")
        origin, squares, size, blocks = (self._state or (value, 0.0, 1, []))[:4]
        shifted = np.where(empty, 0, value - origin)  # avoids cancellation in the variance
        block = 1, shifted, np.broadcast_to(empty, value.shape) * 1.0 if empty.any() else 0.0
        if opens := not blocks or blocks[-1][0] >= size:
            if len(blocks) == self._MAX_BLOCKS:
                size, blocks = 2 * size, list(map(_joined, blocks[::2], blocks[1::2]))
            blocks = [*blocks, block]
        else:
            blocks = [*blocks[:-1], _joined(blocks[-1], block)]
        mean = origin + sum(b[1] for b in blocks) / sum(b[0] for b in blocks) if opens else None
        return origin, squares + shifted**2, size, blocks, self._next_history(engine, mean)

    def _history(self) -> _History | None:
        if not self._state:
            return None
        *numbers, relaxation = self._state[4]
        return _History._make([*numbers, Relaxation(*relaxation)])

    def _next_history(self, engine: Engine, mean: Array | None) -> tuple[Any, ...]:
        """With a mean, the relaxation is estimated anew."""
        (observable,), last = self._observables, self._history()
        step, time_step = engine.core.step, engine.model.fluid.time_step
        if last and mean is None:
            known = last.relaxation
        else:
            mean = self.mean() if mean is None else mean
            known = relaxation_of(observable, Relaxations(engine), np.ravel(mean))
            self._one_count = one_count_of(observable, engine)
        if last is None:
            duration = self._delta_N * time_step
        elif step > last.step:
            duration = last.duration + (step - last.step) * time_step
        else:  # a sample of another system, which is independent
            duration = last.duration + 2 * known.time
        return step, duration, time_step, resolution_of(observable, engine), tuple(known)

    def _blocks(self, least: int) -> tuple[Array, Array]:
        """The sums, and the number of samples in each."""
        blocks = self._filled()[3]
        if sum(block[0] for block in blocks) < least:
            raise ValueError(f"That needs {least} samples. Run for longer.")
        sums = np.array([block[1] for block in blocks], float)
        counts = [np.broadcast_to(count - empty, sums.shape[1:]) for count, _, empty in blocks]
        return sums, np.array(counts, float)

    def mean(self) -> Any:
        """Return the mean of the samples."""
        sums, counts = self._blocks(1)
        return (self._state[0] + ratio(sums.sum(axis=0), counts.sum(axis=0)))[()]

    def variance(self) -> Any:
        """Return the variance of the samples."""
        total, count = (each.sum(axis=0) for each in self._blocks(2))
        return ratio(self._state[1] - ratio(total**2, count), np.maximum(count - 1, 0))[()]

    def std_error(self) -> Any:
        """Return the standard error of the mean. Unlike ESPResSo's, it allows for correlation.

        If the samples span too short a time for that, there is a ``ShortRunWarning``.
        """
        sums, counts = self._blocks(2)
        if history := self._history():
            series = Series.of(sums + self._state[0] * counts, counts, history.resolution)
            if failure := diagnose_convergence(series, history.duration, history.relaxation):
                remedy = "Run for longer, and clear() it once the system is steady."
                name = f"the {type(self._observables[0]).__name__}"
                steps = round(min(history.duration / history.time_step, 1e18))
                report(short_run({name: failure}, steps, history.time_step, remedy))
        return mean_and_error(sums + self._state[0] * counts, counts, self._one_count)[1][()]


def _joined(first: Any, second: Any) -> tuple[Any, ...]:
    return tuple(a + b for a, b in zip(first, second, strict=True))


_OPERATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "componentwise_product": lambda earlier, later: earlier * later,
    "scalar_product": lambda earlier, later: (earlier * later).sum(axis=1, keepdims=True),
    "square_distance_componentwise": lambda earlier, later: (later - earlier) ** 2,
}


@storable
class Correlator(Accumulator):
    """A multiple-tau time correlation of one observable with a later value of another.

    The first ``tau_lin`` lags are one sample apart. Each further level uses every second sample
    of the level before, and reaches twice as far (Ramírez et al., 2010).

    Args:
        obs1: The earlier observable.
        obs2: The later one. By default it is the same.
        tau_max: The longest lag that is needed [time].
        tau_lin: The number of lags on the first level, which is even.
        delta_N: The number of steps between samples.
        corr_operation: ``"scalar_product"``, ``"componentwise_product"`` or
            ``"square_distance_componentwise"``.
    """

    def __init__(
        self,
        obs1: Observed,
        obs2: Observed | None = None,
        *,
        tau_max: float,
        tau_lin: int = 16,
        delta_N: int = 1,
        corr_operation: str = "scalar_product",
    ) -> None:
        later = [] if obs2 is None else [_observable(obs2, "obs2")]
        super().__init__([_observable(obs1, "obs1"), *later], delta_N)
        self._tau_max = checks.positive(tau_max, "tau_max")
        self._tau_lin = checks.integer(2, 10_000)(tau_lin, "tau_lin")
        if self._tau_lin % 2:
            raise ValueError(f"tau_lin must be even, not {tau_lin}.")
        self._operation = checks.choice(*_OPERATIONS)(corr_operation, "corr_operation")

    def _arguments(self) -> dict[str, Any]:
        return dict(zip(("obs1", "obs2"), self._observables, strict=False)) | {
            "tau_max": self._tau_max,
            "tau_lin": self._tau_lin,
            "delta_N": self._delta_N,
            "corr_operation": self._operation,
        }

    def _empty(self, value: Array, interval: float, engine: Engine) -> Any:
        needed = self._tau_max / (interval * (self._tau_lin - 1))
        depth = 1 + max(0, int(np.ceil(np.log2(needed))))
        width = _OPERATIONS[self._operation](value, value).shape[1]
        # Each level has a history and sums. A run keeps the old ones, in case it fails.
        size = 8 * self._tau_lin * (2 * depth + 2) * (value.size + width)
        self._require_memory(engine, size, "Use fewer bins, or a smaller tau_lin or tau_max.")
        level = (value[:0], np.zeros((self._tau_lin, width)), np.zeros((self._tau_lin, 1)))
        return interval, 0, [level] * depth

    def _with_sample(self, values: list[Sample], engine: Engine) -> Any:
        earlier, later = values[0].value.reshape(1, -1), values[-1].value.reshape(1, -1)
        if earlier.shape != later.shape:
            raise ValueError("obs1 and obs2 must have the same number of components.")
        spacing = self.delta_N * engine.model.fluid.time_step
        interval, count, levels = self._state or self._empty(later, spacing, engine)
        if interval != spacing:
            raise ValueError("The time step has changed, and with it the lags. Call clear() first.")
        levels = list(levels)
        for depth, (history, sums, counts) in enumerate(levels):
            if count % 2**depth == 0:
                newest_first = np.concatenate([earlier, history[: self._tau_lin - 1]])
                products = _OPERATIONS[self._operation](newest_first, later)
                padding = ((0, self._tau_lin - len(products)), (0, 0))
                seen = np.pad(np.ones((len(products), 1)), padding)
                levels[depth] = newest_first, sums + np.pad(products, padding), counts + seen
        return interval, count + 1, levels

    def _table(self) -> tuple[Array, Array, Array]:
        interval, _, levels = self._filled()
        rows = [
            (lag * 2**depth * interval, sums[lag] / counts[lag], counts[lag, 0])
            for depth, (_, sums, counts) in enumerate(levels)
            for lag in range(self._tau_lin // 2 if depth else 0, self._tau_lin)
            if counts[lag, 0]
        ]
        lags, means, sizes = (np.array(column) for column in zip(*rows, strict=True))
        return lags, means, sizes

    def lag_times(self) -> Array:
        """Return the lags that have been reached [time]."""
        return self._table()[0]

    def result(self) -> Array:
        """Return the correlation, with one row for each lag."""
        return self._table()[1]

    def sample_sizes(self) -> Array:
        """Return the number of products at each lag."""
        return self._table()[2]

    def finalize(self) -> None:
        """Do nothing. ESPResSo scripts call this, but here the result is always complete."""
