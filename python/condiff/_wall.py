"""Walls."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _core
from ._actor import Actor, Parameter
from ._patterns import PatternLike, pattern, tabulate
from ._region import Face
from ._setup import Setup
from ._sheets import near_field
from .shapes import Plane


def _plane(value: Any, name: str) -> Plane:
    if not isinstance(value, Plane):
        raise TypeError(f"{name} must be a shapes.Plane, not {value!r}.")
    return value


class Wall(Actor):
    """A repulsive wall with tunable slip and a surface charge. An open axis needs two.

    At a distance d from the plane, particles and ions have the WCA energy
    ``epsilon [4 (sigma/d)^12 - 4 (sigma/d)^6 + 1]``, which ends at ``d = 2^(1/6) sigma``. Fluid
    particles also feel ``-friction (1 - d / friction_range) (v - velocity)``, and its noise.

    The friction, slip length and charge may vary over the wall. Instead of a number, give
    ``Stripes``; a 2D array, whose equal cells cover the wall; or a function of the two coordinates
    along the wall, such as (x, y). A function is sampled 8 times per sigma, and at most 2,048
    times along an edge.

    Args:
        shape: Where the wall is.
        friction: The friction at the plane [mass / time]. With the default fluid, 5.26 gives no
            slip, and 0, the default, gives perfect slip. Setting it unsets ``slip_length``.
        charge_density: The surface charge [charge / length^2]. It acts through ``Electrostatics``.
        velocity: The velocity at which the wall slides in its own plane [length / time].
        slip_length: The slip length [length], from 0 to ``math.inf``, to use instead of the
            friction. It counts from 1.05 sigma in front of the plane. For any fluid but the
            default, the first run starts by measuring a calibration, which takes minutes.
        sigma: The repulsion's length [length]. By default it is the thermostat's cutoff.
        epsilon: The repulsion's energy [energy]. By default it is kT, or 1 if kT is 0.
        friction_range: The depth of the friction layer [length]. By default it is ``2 sigma``.
    """

    shape = Parameter(_plane)
    friction = Parameter(pattern(checks.non_negative))
    charge_density = Parameter(pattern(checks.real))
    velocity = Parameter(checks.vector)
    slip_length = Parameter(checks.optional(pattern(checks.or_infinite(checks.non_negative))))
    sigma = Parameter(checks.optional(checks.positive))
    epsilon = Parameter(checks.optional(checks.positive))
    friction_range = Parameter(checks.optional(checks.positive))
    _last_near_field: tuple[checks.Array, object, _core.NearField] | None = None

    def __init__(
        self,
        shape: Plane,
        friction: PatternLike | None = None,
        charge_density: PatternLike = 0.0,
        velocity: ArrayLike = (0.0, 0.0, 0.0),
        *,
        slip_length: PatternLike | None = None,
        sigma: float | None = None,
        epsilon: float | None = None,
        friction_range: float | None = None,
    ) -> None:
        if friction is not None and slip_length is not None:
            raise ValueError("Give a wall either friction or slip_length, not both.")
        self.shape = shape
        self.friction = 0.0 if friction is None else friction
        self.slip_length = slip_length
        self.charge_density = charge_density
        self.velocity = velocity
        self.sigma = sigma
        self.epsilon = epsilon
        self.friction_range = friction_range

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "friction":
            self.slip_length = None

    def _arguments(self) -> dict[str, Any]:
        setup, arguments = self._attached().setup, self.get_params()
        if self.slip_length is not None:
            del arguments["friction"]
        axis, sigma = self._placement()[0], self._lengths(setup)[0]
        return {  # a function is stored as its samples, which are all that a run sees of it
            name: tabulate(value, setup.region.box_l, axis, sigma) if callable(value) else value
            for name, value in arguments.items()
        }

    def _placement(self) -> tuple[int, int, float]:
        """The axis, the direction of the normal, and the plane's coordinate."""
        axis = next(k for k, component in enumerate(self.shape.normal) if component)
        side = int(self.shape.normal[axis])
        return axis, side, side * self.shape.dist + 0.0

    def _lengths(self, setup: Setup) -> tuple[float, float]:
        """Sigma and the depth of the friction layer."""
        sigma = self.sigma or setup.cutoff
        return sigma, self.friction_range or 2 * sigma

    def _require_calibrated_shape(self, setup: Setup) -> None:
        shape = (*self._lengths(setup), self.epsilon or setup.kT)
        if not np.allclose(shape, (setup.cutoff, 2 * setup.cutoff, setup.kT), rtol=1e-9, atol=0):
            raise ValueError(
                "Slip is calibrated only for walls with the default sigma, epsilon and "
                "friction_range. Leave those out, or give the wall a friction."
            )

    def _friction_table(self, setup: Setup, axis: int, sigma: float) -> checks.Array:
        box_l = setup.region.box_l
        if self.slip_length is None:
            return tabulate(self.friction, box_l, axis, sigma)
        setup.needs_slip = True
        convert = setup.slip.friction if setup.slip else np.zeros_like
        return tabulate(self.slip_length, box_l, axis, sigma, convert)

    def _charge_table(self, setup: Setup) -> checks.Array:
        axis, sigma = self._placement()[0], self._lengths(setup)[0]
        return tabulate(self.charge_density, setup.region.box_l, axis, sigma)

    def _near_field(self, setup: Setup, charge: checks.Array) -> _core.NearField | None:
        solver = setup.point_charges
        if solver is None or not charge.any():
            return None
        first, second = np.delete(setup.region.box_l, self._placement()[0])
        charge = setup.kT * solver.bjerrum_length * charge
        shape = (first, second), solver._smearing(setup), self._lengths(setup)[0]
        known = self._last_near_field  # a table may take seconds, and any edit asks for it
        if known is None or known[1] != shape or not np.array_equal(known[0], charge):
            known = self._last_near_field = charge, shape, near_field(charge, *shape)
        return known[2]

    def _require_ready(self, setup: Setup) -> None:
        if self.slip_length is not None:
            self._require_calibrated_shape(setup)

    def _contribute(self, setup: Setup) -> None:
        axis, side, position = self._placement()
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
                f"The system has a wall with the normal {self.shape.normal} already. Change its "
                "parameters, or remove it."
            )
        if self.velocity[axis] != 0:
            raise ValueError(
                f"A wall can only slide in its own plane. Set its velocity along {name} to 0."
            )
        position = min(max(position, 0.0), length)
        sigma, friction_range = self._lengths(setup)
        region.faces[axis, side] = Face(position, sigma)
        friction = self._friction_table(setup, axis, sigma)
        charge = self._charge_table(setup)
        area = math.prod(region.box_l) / length
        # Each sign apart, so that neutrality is judged against all the charge that there is.
        setup.wall_charges += [area * charge.clip(min=0).mean(), area * charge.clip(max=0).mean()]
        setup.walls[axis, side] = _core.Wall(
            axis=axis,
            side=side,
            position=position,
            sigma=sigma,
            epsilon=self.epsilon or setup.kT or 1.0,
            friction=_core.Pattern(friction),
            friction_range=friction_range,
            charge_density=_core.Pattern(charge),
            velocity=self.velocity,
            near_field=self._near_field(setup, charge),
        )
