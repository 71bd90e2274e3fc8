"""The base of all observables, and the step from a probe's sums to a value or an estimate."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.checks import Array
from .._base.statistics import Estimate, mean_and_error, ratio
from .engine import Engine, SystemBase, engine_of

#: A probe's sums by name, with the shape (blocks of samples, *bins, *shape of the sum). "samples"
#: is the number of samples in each block.
Sums = dict[str, Array]


class Observable(ABC):
    """The base of all observables. One can serve any number of systems."""

    def calculate(self, system: SystemBase) -> Any:
        """Return the value at this instant: a float, or an array."""
        return instant_value(self, engine_of(system))

    @abstractmethod
    def _probe(self, engine: Engine) -> _core.Probe:
        """The core's probe to sample. Raises ValueError if the system does not suit it."""

    @abstractmethod
    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        """A numerator and a denominator for each block. The mean is the ratio of their totals."""

    def _arguments(self) -> dict[str, Any]:
        return {}

    def _edges(self, engine: Engine) -> Any:
        """The edges of the bins, if there are any."""
        return None

    def _least_error(self, engine: Engine, sums: Sums) -> Array | float:
        """A lower bound on the standard error, for when the scatter of the blocks is too small."""
        return 0.0


class Sampler:
    """Samples some observables of one system, into blocks of consecutive samples."""

    def __init__(self, engine: Engine, observables: Sequence[Observable], every: int) -> None:
        self._engine, self.observables = engine, list(observables)
        probes = [observable._probe(engine) for observable in observables]
        self._layouts = [probe.layout for probe in probes]
        self.in_core = _core.Sampler(probes, every)

    def _sums(self, index: int, blocks: Array) -> Sums:
        # A block is its number of samples, and then the sums of each probe.
        layout, start = self._layouts[index], 1 + sum(each.size for each in self._layouts[:index])
        record = np.dtype([(name, np.float64, tuple(shape)) for name, shape in layout.sums])
        columns = np.ascontiguousarray(blocks[:, start : start + layout.size])
        table = columns.view(record).reshape(len(blocks), *layout.bins)
        return {"samples": blocks[:, 0], **{name: table[name] for name, _ in layout.sums}}

    def terms(self, index: int, blocks: Array) -> tuple[Array, Array]:
        """One observable's numerators and denominators, from some of `in_core.blocks()`."""
        return self.observables[index]._terms(self._engine, self._sums(index, blocks))

    def estimate(self, index: int, blocks: Array) -> Estimate:
        observable, engine, sums = self.observables[index], self._engine, self._sums(index, blocks)
        mean, error = mean_and_error(*observable._terms(engine, sums))
        error = np.maximum(error, observable._least_error(engine, sums))
        samples = int(sums["samples"].sum())
        if mean.ndim == 0:
            return Estimate(float(mean), float(error), samples)
        return Estimate(mean, error, samples, observable._edges(engine))


def instant_value(observable: Observable, engine: Engine) -> Any:
    with engine.core as core:
        engine.prepare()
        sampler = Sampler(engine, [observable], 1)
        core.sample(sampler.in_core)
        return ratio(*sampler.terms(0, sampler.in_core.blocks()))[0]
