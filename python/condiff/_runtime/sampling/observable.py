"""The base of all observables, and the step from a probe's sums to a value or an estimate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._base.checks import Array
from ..._base.reprs import call
from ..._statistics.convergence import Relaxation, Series
from ..._statistics.estimates import Estimate
from ..._statistics.labelled import Labels
from ..._statistics.means import mean_and_error, ratio
from ..engine import Engine, SystemBase, engine_of
from ..time_scales.relaxation import Relaxations
from .control_grid import ControlGrid

#: A probe's sums by name, with the shape (blocks of samples, *bins, *shape of the sum). "samples"
#: is the number of samples in each block, and "interval" the time between two samples.
Sums = dict[str, Array]


class Observable(ABC):
    """The base of all observables. One can serve any number of systems."""

    #: Whether it sums over the steps between samples, and so has no value at an instant.
    _needs_steps = False
    #: Its name and its unit in plots and tables.
    _labels = Labels()

    def __repr__(self) -> str:
        return call(type(self).__name__, self._arguments())

    def calculate(self, system: SystemBase) -> Any:
        """Return the value at this instant: a float, or an array."""
        return instant_value(self, engine_of(system))

    @abstractmethod
    def _probe(self, engine: Engine) -> _core.Probe:
        """The core's probe to sample. Raises ValueError if the system does not suit it."""

    @abstractmethod
    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        """A numerator and a denominator for each block. The mean is the ratio of their totals."""

    def _given(self, engine: Engine) -> Array | None:
        """One sample of a value that Python finds, and the probe only leaves room for."""
        return None

    def _side_probe(self, engine: Engine) -> _core.Probe | None:
        """A second probe, of totals that the first one lacks."""
        return None

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        """The slowest mode that bears on it, given its mean so far."""
        return modes.everything()

    def _resolution(self, engine: Engine) -> float:
        """The size of its rounding errors, if they do not shrink with its value."""
        return 0.0

    def _arguments(self) -> dict[str, Any]:
        return {}

    def _is_like(self, other: Observable) -> bool:
        """Whether a measurement that began with this one may go on with the other."""
        return type(self) is type(other) and self._arguments() == other._arguments()

    def _edges(self, engine: Engine) -> Any:
        """The edges of the bins, if there are any."""
        return None

    def _axis_names(self, engine: Engine) -> tuple[str, ...]:
        """The names of the axes that have bins."""
        return ()

    def _bin_of(self, engine: Engine, points: Array) -> Any:
        """For a profile: the bin of each point in the box, which may be out of range."""
        raise NotImplementedError

    def _least_error(self, engine: Engine, sums: Sums) -> Array | float:
        """A lower bound on the standard error, for when the scatter of the blocks is too small."""
        return 0.0

    def _one_count(self, engine: Engine) -> Array | float:
        """If its numerator counts events, the most that one adds. It is 0 where none can occur."""
        return 0.0


class Sampler:
    """Samples some observables of one system, into blocks of consecutive samples."""

    def __init__(self, engine: Engine, observables: Sequence[Observable], every: int) -> None:
        self._engine, self.observables = engine, list(observables)
        self._interval = every * engine.model.fluid.time_step
        owned = [(k, each._probe(engine)) for k, each in enumerate(observables)]
        owned += [(k, p) for k, each in enumerate(observables) if (p := each._side_probe(engine))]
        for k, probe in owned:
            if engine.core.device != "cpu" and not probe.runs_on_device:
                raise _core.DeviceError(
                    f"A GPU cannot measure {type(observables[k]).__name__} yet. Leave it out, or "
                    'set system.device = "cpu" for it.'
                )
        self._layouts = [(k, probe.layout) for k, probe in owned]
        self.width = 1 + sum(layout.size for _, layout in self._layouts)
        self.in_core = _core.Sampler([probe for _, probe in owned], every)

    @property
    def calls_functions(self) -> bool:
        return any(type(each)._given is not Observable._given for each in self.observables)

    def add_given(self) -> None:
        """Completes the sample that the core has just taken."""
        column = 1
        for observable, (_, layout) in zip(self.observables, self._layouts, strict=False):
            if (value := observable._given(self._engine)) is not None:
                self.in_core.add_to_sample(column, value.ravel().tolist())
            column += layout.size

    def sums(self, index: int, blocks: Array) -> Sums:
        # A block is its number of samples, and then the sums of each probe.
        sums, start = {"samples": blocks[:, 0], "interval": np.full(len(blocks), self._interval)}, 1
        for owner, layout in self._layouts:
            if owner == index:
                record = np.dtype([(name, np.float64, tuple(shape)) for name, shape in layout.sums])
                columns = np.ascontiguousarray(blocks[:, start : start + layout.size])
                table = columns.view(record).reshape(len(blocks), *layout.bins)
                sums |= {name: table[name] for name, _ in layout.sums}
            start += layout.size
        return sums

    def series(self, index: int, blocks: Array) -> Series:
        observable, engine = self.observables[index], self._engine
        resolution, one_count = resolution_of(observable, engine), observable._one_count(engine)
        return Series.of(*self.terms(index, blocks), resolution, one_count)

    def terms(self, index: int, blocks: Array) -> tuple[Array, Array]:
        """One observable's numerators and denominators, from some of `in_core.blocks()`."""
        return self.observables[index]._terms(self._engine, self.sums(index, blocks))

    def estimate(self, index: int, blocks: Array) -> Estimate:
        observable, engine, sums = self.observables[index], self._engine, self.sums(index, blocks)
        mean, error = mean_and_error(
            *observable._terms(engine, sums), observable._one_count(engine)
        )
        error = np.maximum(error, observable._least_error(engine, sums))
        samples = int(sums["samples"].sum())
        labels = observable._labels._replace(axes=observable._axis_names(engine))
        if mean.ndim == 0:
            return Estimate(float(mean), float(error), samples, None, labels)
        return Estimate(mean, error, samples, observable._edges(engine), labels)


def sampled_once(observables: Sequence[Observable], engine: Engine) -> Sampler:
    with engine.core as core:
        engine.prepare()
        sampler = Sampler(engine, observables, 1)
        core.sample(sampler.in_core)
        sampler.add_given()
        return sampler


def instant_terms(observable: Observable, engine: Engine) -> tuple[Array, Array]:
    """The numerator and the denominator now, as one block."""
    if observable._needs_steps:
        raise ValueError(
            f"This {type(observable).__name__} counts what passes during a run, so it has no value "
            "at an instant. Use system.measure."
        )
    with engine.core:
        sampler = sampled_once([observable], engine)
        return sampler.terms(0, sampler.in_core.blocks())


def instant_value(observable: Observable, engine: Engine) -> Any:
    return ratio(*instant_terms(observable, engine))[0]


def are_alike(earlier: Sequence[Observable], given: Sequence[Observable]) -> bool:
    pairs = zip(earlier, given, strict=False)
    return len(earlier) == len(given) and all(first._is_like(second) for first, second in pairs)


def edges_of(observable: Observable, engine: Engine) -> Any:
    return observable._edges(engine)


def axis_names(observable: Observable, engine: Engine) -> tuple[str, ...]:
    return observable._axis_names(engine)


def bin_shares(profile: Observable, engine: Engine, nodes: ControlGrid) -> Array:
    """The share of each node's weight that lies in each bin of a profile: (nodes, bins)."""
    (points, weights), count = nodes.surroundings(), len(profile._edges(engine)) - 1
    bins = profile._bin_of(engine, points)
    shares = np.zeros((len(points), count + 2))
    np.add.at(shares, (np.arange(len(points))[:, None], np.clip(bins, -1, count) + 1), weights)
    return shares[:, 1:-1]


def resolution_of(observable: Observable, engine: Engine) -> float:
    return observable._resolution(engine)


def one_count_of(observable: Observable, engine: Engine) -> Array | float:
    """What one counted event adds to its value at an instant, or 0 if it counts none."""
    if not np.any(one_count := observable._one_count(engine)):
        return 0.0
    return ratio(np.asarray(one_count), instant_terms(observable, engine)[1][0])


def relaxation_of(observable: Observable, modes: Relaxations, mean: Array) -> Relaxation:
    """Rounded, so that no decision hangs on the last bits of a solver."""
    time, cause, quiet = observable._relaxation(modes, mean)
    return Relaxation(float(f"{time:.3g}"), cause, float(f"{quiet:.3g}"))
