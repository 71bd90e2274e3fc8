"""Observables that are sums over all particles."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _checks as checks
from .. import _core
from .._checks import Array
from .._engine import Engine
from .._ions import IonSpecies
from ._base import Observable, known, species_name


class MeanVelocity(Observable):
    """The mean velocity [length / time] of the fluid, or of an ion species, as a 3-vector.

    Args:
        species: An ion species or its name, or None for the fluid. The velocity of an ion leaves
            out its Brownian noise, which averages to zero.
    """

    def __init__(self, species: str | IonSpecies | None = None) -> None:
        self._species = species_name(species)

    def _arguments(self) -> dict[str, Any]:
        return {"species": self._species}

    def _probe(self, engine: Engine) -> _core.Probe:
        return _core.moments_probe(known(engine, self._species))

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        return sums[:, 1:4], sums[:, :1]


class Temperature(Observable):
    """The fluid's kinetic temperature, as kT [energy], about its mean velocity.

    Args:
        axes: The components to use. Leave out the direction of a strongly sheared flow.
    """

    def __init__(self, axes: str = "xyz") -> None:
        self._axes = sorted({checks.axis(axis, "axes") for axis in checks.label(axes, "axes")})

    def _arguments(self) -> dict[str, Any]:
        return {"axes": "".join(checks.AXES[axis] for axis in self._axes)}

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
        self._species = species_name(species)

    def _arguments(self) -> dict[str, Any]:
        return {"species": self._species}

    def _probe(self, engine: Engine) -> _core.Probe:
        name = known(engine, self._species)
        return _core.current_probe(sorted(engine.setup.species) if name is None else [name])

    def _terms(self, engine: Engine, sums: Array, samples: Array) -> tuple[Array, Array]:
        return sums, samples[:, None]
