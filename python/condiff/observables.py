"""What can be measured. Pass observables to ``system.measure``, or to an accumulator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks as checks
from . import _core
from ._checks import Array
from ._engine import Engine
from ._ions import IonSpecies
from ._statistics import Estimate, mean_and_error, ratio

if TYPE_CHECKING:
    from ._system import System

__all__ = [
    "RDF",
    "Current",
    "DensityProfile",
    "MeanVelocity",
    "Observable",
    "Temperature",
    "VelocityProfile",
]

_bin_count = checks.integer(1, 100_000)


def _name(species: str | IonSpecies | None) -> str | None:
    if isinstance(species, IonSpecies):
        return species.name
    return checks.optional(checks.label)(species, "species")


def _known(engine: Engine, name: str | None) -> str | None:
    return name if name is None else engine.species(name).name


def _core_bins(edges: Array) -> _core.Bins:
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
    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        """A numerator and a denominator for each block, given its sums and number of samples."""

    def _edges(self, engine: Engine) -> Array | None:
        return None

    def _value(self, engine: Engine) -> Any:
        with engine as core:
            engine.prepare()
            sampler = _core.Sampler([self._probe(engine)], 1)
            sampler.sample(core)
            block = sampler.blocks()
            return ratio(*self._terms(engine, block[:, 1:], block[:, 0]))[0]

    def _estimate(self, engine: Engine, sums: Array, samples: Array) -> Estimate:
        mean, error = mean_and_error(*self._terms(engine, sums, samples))
        error = np.maximum(error, self._least_error(engine, sums))
        if mean.ndim == 0:
            return Estimate(float(mean), float(error), int(samples.sum()))
        return Estimate(mean, error, int(samples.sum()), self._edges(engine))

    def _least_error(self, engine: Engine, sums: Array) -> Array | float:
        return 0.0


class _Profile(Observable):
    def __init__(
        self,
        axis: str | int,
        bins: int,
        species: str | IonSpecies | None,
        range: tuple[float, float] | None,
    ) -> None:
        self._axis = checks.axis(axis, "axis")
        self._bins = _bin_count(bins, "bins")
        self._species = _name(species)
        self._range = None if range is None else checks.several(checks.real, 2, range, "range")
        if self._range and not self._range[1] - self._range[0] >= checks.SMALLEST:
            raise ValueError(f"range must be (low, high), with low < high, not {range}.")

    def _edges(self, engine: Engine) -> Array:
        length = engine.box_l[self._axis]
        low, high = self._range or (0, length)
        if low < 0 or high > length * (1 + 1e-12):
            raise ValueError(f"range must lie in the box, from 0 to {length:g}, not {self._range}.")
        return np.linspace(low, high, self._bins + 1)

    def _profile_probe(self, engine: Engine, *, velocities: bool) -> _core.Probe:
        bins = _core_bins(self._edges(engine))
        return _core.profile_probe(_known(engine, self._species), self._axis, bins, velocities)


class DensityProfile(_Profile):
    """The number of fluid particles or real ions per volume [1 / length^3], in slices of the box.

    Args:
        species: An ion species or its name, or None for the fluid.
        axis: ``"x"``, ``"y"`` or ``"z"``.
        bins: The number of slices.
        range: Where the slices start and end [length]. By default they span the box.
    """

    def __init__(
        self,
        species: str | IonSpecies | None = None,
        axis: str | int = "z",
        bins: int = 40,
        *,
        range: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(axis, bins, species, range)

    def _probe(self, engine: Engine) -> _core.Probe:
        return self._profile_probe(engine, velocities=False)

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        area = math.prod(engine.box_l) / engine.box_l[self._axis]
        weight = 1.0 if self._species is None else engine.species(self._species).weight
        return weight * sums, np.outer(samples, area * np.diff(self._edges(engine)))


class VelocityProfile(_Profile):
    """The mean velocity [length / time] in slices of the box, with shape (bins, 3).

    A slice that no particle entered, such as one inside a wall, has mean 0 and error 0.

    Args:
        axis: ``"x"``, ``"y"`` or ``"z"``.
        bins: The number of slices.
        species: An ion species or its name, or None for the fluid.
        range: Where the slices start and end [length]. By default they span the box.
    """

    def __init__(
        self,
        axis: str | int = "z",
        bins: int = 40,
        *,
        species: str | IonSpecies | None = None,
        range: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(axis, bins, species, range)

    def _probe(self, engine: Engine) -> _core.Probe:
        return self._profile_probe(engine, velocities=True)

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        sums = sums.reshape(len(sums), self._bins, 4)
        return sums[..., 1:], sums[..., :1]

    def _least_error(self, engine: Engine, sums: Array) -> Array | float:
        # A rarely visited slice shows too little scatter, but thermal motion sets a floor.
        visits = sums[:, ::4, None]
        rare = np.count_nonzero(visits, axis=0) < min(8, len(visits))
        return np.sqrt(ratio(rare * engine.setup.kT / engine.mass, visits.sum(axis=0)))


class MeanVelocity(Observable):
    """The mean velocity [length / time] of the fluid, or of an ion species, as a 3-vector.

    Args:
        species: An ion species or its name, or None for the fluid. The velocity of an ion leaves
            out its Brownian noise, which averages to zero.
    """

    def __init__(self, species: str | IonSpecies | None = None) -> None:
        self._species = _name(species)

    def _probe(self, engine: Engine) -> _core.Probe:
        return _core.moments_probe(_known(engine, self._species))

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        return sums[:, 1:4], sums[:, :1]


class Temperature(Observable):
    """The fluid's kinetic temperature, as kT [energy], about its mean velocity.

    Args:
        axes: The components to use. Leave out the direction of a strongly sheared flow.
    """

    def __init__(self, axes: str = "xyz") -> None:
        self._axes = sorted({checks.axis(axis, "axes") for axis in checks.label(axes, "axes")})

    def _probe(self, engine: Engine) -> _core.Probe:
        return _core.moments_probe(None)

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        squares = sums[:, 4:][:, self._axes].mean(axis=1)
        return engine.mass * squares, np.maximum(sums[:, 0] - samples, 0)


class Current(Observable):
    """The sum of charge times velocity over the real ions [charge length / time], as a 3-vector.

    Divide it by the box's length for the current through a cross-section, or by the volume for
    the current density. It includes the charge that the flow carries.

    Args:
        species: An ion species or its name, or None for all.
    """

    def __init__(self, species: str | IonSpecies | None = None) -> None:
        self._species = _name(species)

    def _probe(self, engine: Engine) -> _core.Probe:
        name = _known(engine, self._species)
        return _core.current_probe(sorted(engine.setup.species) if name is None else [name])

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        return sums, samples[:, None]


class RDF(Observable):
    """The radial distribution function between two groups, which is 1 if they are uncorrelated.

    In a slit it is relative to points spread evenly between the walls.

    Args:
        species_a: An ion species or its name, or None for the fluid.
        species_b: Likewise. For a species with itself, name it twice.
        bins: The number of shells.
        r_min: The least distance [length].
        r_max: The greatest distance [length], at most half of the box. By default it is three
            cutoffs, if they fit. The cost grows with its cube.
    """

    def __init__(
        self,
        species_a: str | IonSpecies | None = None,
        species_b: str | IonSpecies | None = None,
        *,
        bins: int = 30,
        r_min: float = 0.0,
        r_max: float | None = None,
    ) -> None:
        self._groups = _name(species_a), _name(species_b)
        self._bins = _bin_count(bins, "bins")
        self._r_min = checks.non_negative(r_min, "r_min")
        self._r_max = checks.optional(checks.positive)(r_max, "r_max")

    def _edges(self, engine: Engine) -> Array:
        low, high = engine.setup.region.clear_bounds()
        limit = float(np.min((high - low) / np.where(engine.periodicity, 2, 1)))
        r_max = self._r_max or min(3 * engine.setup.cutoff, limit)
        if not self._r_min + checks.SMALLEST <= r_max <= limit * (1 + 1e-12):
            raise ValueError(
                f"r_max must be above r_min, and at most {limit:g} in this box, not {r_max:g}."
            )
        return np.linspace(self._r_min, r_max, self._bins + 1)

    def _probe(self, engine: Engine) -> _core.Probe:
        if len(engine.setup.region.open_axes) > 1:
            raise ValueError("An RDF needs two or three periodic axes.")
        first, second = (_known(engine, name) for name in self._groups)
        return _core.distance_probe(first, second, _core_bins(self._edges(engine)))

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        region, r = engine.setup.region, self._edges(engine)
        low, high = region.clear_bounds()
        ball = 4 / 3 * np.pi * r**3
        for axis in region.open_axes:  # the share of a ball that stays between the walls
            ball *= 1 - 3 * r / (8 * (high - low)[axis])
        first, second = self._groups
        with engine as core:
            pairs = core.count(first) * (core.count(second) - (first == second))
        return sums, np.outer(samples, pairs * np.diff(ball) / region.clear_volume())
