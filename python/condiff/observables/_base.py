"""The base of all observables."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._actors.ions import IonSpecies
from .._base import checks
from .._base.checks import Array
from .._base.statistics import Estimate, mean_and_error, ratio
from .._model.solutes import particle_type
from .._runtime.engine import Engine
from .._runtime.sums import Sums, split_blocks

if TYPE_CHECKING:
    from .._system import System

bin_count = checks.integer(1, 100_000)


#: What users name a group by: an ion species or its name, a type of particle, or None for all
#: particles. And how the core is told.
GroupLike = str | IonSpecies | int | None
Group = str | int | None


def group_of(species: GroupLike) -> Group:
    if isinstance(species, IonSpecies):
        return species.name
    if isinstance(species, numbers.Integral) and not isinstance(species, bool):
        return particle_type(species, "A type")
    return checks.optional(checks.label)(species, "species")


def known(engine: Engine, group: Group) -> Group:
    if isinstance(group, int) and group and not engine.solutes.count(group):
        raise ValueError(f"The system has no particles of type {group}. Add some first.")
    return engine.species(group).name if isinstance(group, str) else group


def weighted(engine: Engine, group: Group) -> tuple[Group, float]:
    """With the number of real particles that each member stands for."""
    return known(engine, group), engine.species(group).weight if isinstance(group, str) else 1.0


def charges(engine: Engine) -> list[tuple[Group, float]]:
    """Each species, with the charge of one pseudo-ion, and any charged particles."""
    ions = [(name, s.valence * s.weight) for name, s in sorted(engine.setup.species.items())]
    return [*ions, *[(_core.by_charge, 1.0)] * bool(engine.solutes.column("q").any())]


def core_bins(edges: Array) -> _core.Bins:
    return _core.Bins(len(edges) - 1, edges[0], edges[-1])


class Observable(ABC):
    """The base of all observables. One can serve any number of systems."""

    def calculate(self, system: System) -> Any:
        """Return the value at this instant: a float, or an array."""
        return self._value(system._engine)

    @abstractmethod
    def _probe(self, engine: Engine) -> _core.Probe:
        """What the core is to sum."""

    @abstractmethod
    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        """A numerator and a denominator for each block, from the probe's sums."""

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """What the constructor needs to make the same again."""

    def _edges(self, engine: Engine) -> Any:
        return None

    def _value(self, engine: Engine) -> Any:
        with engine as core:
            engine.prepare()
            probe = self._probe(engine)
            core.sample(sampler := _core.Sampler([probe], 1))
            (sums,) = split_blocks([probe.layout], sampler.blocks())
            return ratio(*self._terms(engine, sums))[0]

    def _estimate(self, engine: Engine, sums: Sums) -> Estimate:
        mean, error = mean_and_error(*self._terms(engine, sums))
        error = np.maximum(error, self._least_error(engine, sums))
        if mean.ndim == 0:
            return Estimate(float(mean), float(error), int(sums["samples"].sum()))
        return Estimate(mean, error, int(sums["samples"].sum()), self._edges(engine))

    def _least_error(self, engine: Engine, sums: Sums) -> Array | float:
        return 0.0
