"""What passes through a plane."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.storable import storable
from .._runtime.diagnostics.open_space import CLOSED, open_space_of
from .._runtime.engine import Engine
from .._runtime.sampling.observable import Observable, Sums
from .._runtime.time_scales.relaxation import Relaxations
from .._statistics.convergence import Relaxation
from .._statistics.labelled import Labels
from ._groups import Group, GroupLike, charged_groups, group_of, largest_weight, weighted_group


class _ThroughPlane(Observable):
    _needs_steps = True

    def __init__(self, axis: str | int = "z", position: float | None = None) -> None:
        self._axis = checks.axis(axis, "axis")
        self._position = checks.optional(checks.real)(position, "position")

    def _arguments(self) -> dict[str, Any]:
        return {"axis": self._axis, "position": self._position}

    @abstractmethod
    def _groups(self, engine: Engine) -> list[tuple[Group, float]]: ...

    def _place(self, engine: Engine) -> float:
        length = engine.core.box_l[self._axis]
        position = length / 2 if self._position is None else self._position
        if not 0 <= position <= length:
            raise ValueError(f"position must lie in the box, from 0 to {length:g}, not {position}.")
        return position

    def _probe(self, engine: Engine) -> _core.Probe:
        return _core.crossing_probe(self._groups(engine), self._axis, self._place(engine))

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        return sums["crossings"], sums["samples"] * sums["interval"]

    def _one_count(self, engine: Engine) -> float:
        around = self._place(engine) + np.array([-0.25, 0.25]) * engine.model.fluid.cutoff
        (is_open,) = open_space_of(engine).sections(self._axis, around) > CLOSED
        return largest_weight(engine, self._groups(engine)) if is_open else 0.0


@storable
class Flux(_ThroughPlane):
    """The real ions or particles that cross a plane, per time [1 / time]. Up the axis is positive.

    Every crossing is counted, so it includes diffusion. It needs ``system.measure``. For the volume
    of fluid per time, divide the flux of all particles by their density.

    Args:
        species: An ion species or its name, a type of particle, or None for all particles.
        axis: The plane's normal: ``"x"``, ``"y"`` or ``"z"``.
        position: Where the plane is [length]. By default it is in the middle of the box.
    """

    _labels = Labels("flux", "1 / time")

    def __init__(
        self, species: GroupLike = None, axis: str | int = "z", position: float | None = None
    ) -> None:
        super().__init__(axis, position)
        self._species = group_of(species)

    def _arguments(self) -> dict[str, Any]:
        return {"species": self._species, **super()._arguments()}

    def _groups(self, engine: Engine) -> list[tuple[Group, float]]:
        return [weighted_group(engine, self._species)]

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.flux(self._species)


@storable
class ChargeFlux(_ThroughPlane):
    """The electric current through a plane [charge / time], of all ions and charged particles.

    It counts crossings, as ``Flux`` does, and has its arguments ``axis`` and ``position``.
    """

    _labels = Labels("current", "charge / time")

    def _groups(self, engine: Engine) -> list[tuple[Group, float]]:
        return charged_groups(engine)

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.charges()
