"""Accumulators that sample an observable as runs go by, as in ESPResSo.

Add one to ``system.auto_update_accumulators``. For averages, ``system.measure`` is simpler and
faster.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._base import checks
from ._base.checks import Array
from ._base.statistics import mean_and_error
from ._base.storable import storable
from ._runtime.accumulator import Accumulator
from ._runtime.engine import Engine
from ._runtime.observable import Observable

__all__ = ["Accumulator", "Correlator", "MeanVarianceCalculator", "TimeSeries"]


def _observable(value: Any, name: str) -> Observable:
    if not isinstance(value, Observable):
        raise TypeError(f"{name} must be one of condiff.observables, not {value!r}.")
    return value


@storable
class TimeSeries(Accumulator):
    """Keeps every sample.

    Args:
        obs: The observable.
        delta_N: The number of steps between samples.
    """

    def __init__(self, obs: Observable, delta_N: int = 1) -> None:
        super().__init__([_observable(obs, "obs")], delta_N)

    def _with_sample(self, values: list[Array], engine: Engine) -> Any:
        samples, count = self._state or (list[Any](), 0)
        del samples[count:]  # left by a run that failed
        samples.append((engine.core.time, values[0]))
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


@storable
class MeanVarianceCalculator(Accumulator):
    """Keeps the mean and the variance, in fixed memory. Every sample has the same weight.

    Args:
        obs: The observable.
        delta_N: The number of steps between samples.
    """

    _MAX_BLOCKS = 128

    def __init__(self, obs: Observable, delta_N: int = 1) -> None:
        super().__init__([_observable(obs, "obs")], delta_N)

    def _with_sample(self, values: list[Array], engine: Engine) -> Any:
        origin, squares, size, blocks = self._state or (values[0], 0.0, 1, [])
        value = values[0] - origin  # avoids cancellation in the variance
        if blocks and blocks[-1][0] < size:
            blocks = [*blocks[:-1], (blocks[-1][0] + 1, blocks[-1][1] + value)]
        else:
            if len(blocks) == self._MAX_BLOCKS:
                size *= 2
                blocks = [
                    (size, a[1] + b[1]) for a, b in zip(blocks[::2], blocks[1::2], strict=True)
                ]
            blocks = [*blocks, (1, value)]
        return origin, squares + value**2, size, blocks

    def _blocks(self, least: int) -> tuple[Array, Array]:
        counts, sums = (np.array(column, float) for column in zip(*self._filled()[3], strict=True))
        if counts.sum() < least:
            raise ValueError(f"That needs {least} samples. Run for longer.")
        return sums, counts.reshape(-1, *[1] * (sums.ndim - 1))

    def mean(self) -> Any:
        """Return the mean of the samples."""
        sums, counts = self._blocks(1)
        return self._state[0] + sums.sum(axis=0) / counts.sum()

    def variance(self) -> Any:
        """Return the variance of the samples."""
        sums, counts = self._blocks(2)
        return (self._state[1] - sums.sum(axis=0) ** 2 / counts.sum()) / (counts.sum() - 1)

    def std_error(self) -> Any:
        """Return the standard error of the mean. Unlike ESPResSo's, it allows for correlation."""
        return mean_and_error(*self._blocks(2))[1][()]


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
        obs1: Observable,
        obs2: Observable | None = None,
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

    def _empty(self, value: Array, interval: float) -> Any:
        needed = self._tau_max / (interval * (self._tau_lin - 1))
        depth = 1 + max(0, int(np.ceil(np.log2(needed))))
        width = _OPERATIONS[self._operation](value, value).shape[1]
        level = (value[:0], np.zeros((self._tau_lin, width)), np.zeros((self._tau_lin, 1)))
        return interval, 0, [level] * depth

    def _with_sample(self, values: list[Array], engine: Engine) -> Any:
        earlier, later = values[0].reshape(1, -1), values[-1].reshape(1, -1)
        if earlier.shape != later.shape:
            raise ValueError("obs1 and obs2 must have the same number of components.")
        spacing = self.delta_N * engine.model.fluid.time_step
        interval, count, levels = self._state or self._empty(later, spacing)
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
