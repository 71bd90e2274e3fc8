"""Enters a wall of any other shape than a plane into the model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._base.checks import Array
from .._geometry.surface import Surface
from .._model.model import Setup

if TYPE_CHECKING:
    from .wall import Wall


class Tables(NamedTuple):
    friction: _core.ScalarField
    charges: Array
    charges_in_core: _core.ScalarField
    near_field: _core.QuadField | None


class CurvedWall:
    """It keeps the surface and the tables, which may take seconds and which any edit asks for."""

    _surface: Surface | None = None
    _last: tuple[list[Any], Tables] | None = None

    def surface(self, wall: Wall, setup: Setup) -> Surface:
        distance = wall.shape._sampled(setup.region.lattice)
        if self._surface is None or self._surface.distance is not distance:
            self._surface = Surface(setup.region.lattice, distance)
        return self._surface

    def _tables(self, wall: Wall, setup: Setup, surface: Surface) -> Tables:
        solver = setup.point_charges
        points = (setup.kT * solver.bjerrum_length, solver._smearing(setup)) if solver else None
        given = [surface, wall.friction, wall.slip_length, wall.charge_density, setup.slip, points]
        if self._last and all(map(_same, given, self._last[0])):
            return self._last[1]
        charges, near = surface.charges(wall._charge_table(setup)), None
        if points and charges.any():
            near = surface.near_field(points[0] * charges, points[1])
        friction = _core.ScalarField(wall._friction_table(setup))
        self._last = given, Tables(friction, charges, _core.ScalarField(charges), near)
        return self._last[1]

    def enter(self, wall: Wall, setup: Setup) -> None:
        surface = self.surface(wall, setup)
        if surface.key in setup.curved_walls:
            raise ValueError("The system has a wall of this shape already. Change that one.")
        if np.any(np.not_equal(wall.velocity, 0) & np.greater(surface.distance.shape, 1)):
            raise ValueError(
                "A curved wall can only slide along an axis that its shape does not vary along. "
                "Set its other velocities to 0."
            )
        tables = self._tables(wall, setup, surface)
        sigma, friction_range = wall._lengths(setup)
        setup.region.surfaces.append((surface, sigma))
        if tables.charges.any():
            setup.curved_charges[surface.key] = tables.charges, tables.charges_in_core
        setup.curved_walls[surface.key] = _core.CurvedWall(
            distance=surface.core,
            wca=wall._repulsion(setup),
            friction=tables.friction,
            friction_range=friction_range,
            velocity=wall.velocity,
            real_space=tables.near_field,
            stream=surface.key,
        )


def _same(first: Any, second: Any) -> bool:
    return first is second or np.array_equal(first, second)
