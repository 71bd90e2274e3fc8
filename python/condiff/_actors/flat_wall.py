"""Enters a wall that is a plane into the model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base import checks
from .._geometry.region import Face
from .._geometry.sheets import near_field
from .._model.model import Setup

if TYPE_CHECKING:
    from .wall import Wall


class FlatWall:
    """It keeps the table of the near field, which may take seconds and which any edit asks for."""

    _last_near_field: tuple[checks.Array, object, _core.RealSpaceTable] | None = None

    def _near_field(
        self, wall: Wall, setup: Setup, charge: checks.Array
    ) -> _core.RealSpaceTable | None:
        solver = setup.point_charges
        if solver is None or not charge.any():
            return None
        first, second = np.delete(setup.region.box_l, wall._placement()[0])
        charge = setup.kT * solver.bjerrum_length * charge
        shape = (first, second), solver._smearing(setup), wall._lengths(setup)[0]
        known = self._last_near_field
        if known is None or known[1] != shape or not np.array_equal(known[0], charge):
            known = self._last_near_field = charge, shape, near_field(charge, *shape)
        return known[2]

    def enter(self, wall: Wall, setup: Setup) -> None:
        axis, side, position = wall._placement()
        region, name = setup.region, checks.AXES[axis]
        length = region.box_l[axis]
        if region.periodicity[axis]:
            raise ValueError(
                f"A wall cannot lie across the periodic {name} axis. Make the System with "
                f"periodicity False along {name}."
            )
        if not -1e-9 * length <= position <= length * (1 + 1e-9):
            raise ValueError(
                f"The wall's plane, {name} = {position:g}, is outside the box (0 to {length:g}). "
                "The plane is normal . r = dist, so a negative normal needs a negative dist."
            )
        if (axis, side) in setup.walls:
            raise ValueError(
                f"The system has a wall with the normal {vars(wall.shape)['normal']} already. "
                "Change its parameters, or remove it."
            )
        if wall.velocity[axis] != 0:
            raise ValueError(
                f"A wall can only slide in its own plane. Set its velocity along {name} to 0."
            )
        position = min(max(position, 0.0), length)
        sigma, friction_range = wall._lengths(setup)
        region.faces[axis, side] = Face(position, sigma)
        friction = wall._friction_table(setup)
        charge = wall._charge_table(setup)
        area = math.prod(region.box_l) / length
        # Each sign apart, so that neutrality is judged against all the charge that there is.
        setup.wall_charges += [area * charge.clip(min=0).mean(), area * charge.clip(max=0).mean()]
        setup.walls[axis, side] = _core.FlatWall(
            axis=axis,
            side=side,
            position=position,
            wca=wall._repulsion(setup),
            friction=_core.Pattern(friction),
            friction_range=friction_range,
            charge_density=_core.Pattern(charge),
            velocity=wall.velocity,
            real_space=self._near_field(wall, setup, charge),
        )
