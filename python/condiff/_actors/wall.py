"""Walls."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._geometry.patterns import PatternLike, on_lattice, pattern, tabulate
from .._model.actor import Actor, Parameter
from .._model.model import Setup
from ..shapes import Plane, Shape, _shape
from .curved_wall import CurvedWall
from .flat_wall import FlatWall


@storable
class Wall(Actor):
    """A repulsive wall with tunable slip and a surface charge. An open axis needs two planes.

    At a distance d from its surface, particles and ions have the WCA energy
    ``epsilon [4 (sigma/d)^12 - 4 (sigma/d)^6 + 1]``, which ends at ``d = 2^(1/6) sigma``. Fluid
    particles also feel ``-friction (1 - d / friction_range) (v - velocity)``, and its noise.

    The friction, slip length and charge may vary over the wall. Instead of a number, give
    ``Stripes``; a 2D array, whose equal cells cover the wall; or a function of the two coordinates
    along the wall, such as (x, y). A function is sampled 8 times per sigma, and at most 2,048
    times along an edge. On any shape but a ``Plane``, a function takes (x, y, z), and an array has
    three dimensions, as for ``shapes.SignedDistance``.

    Args:
        shape: Where the wall is.
        friction: The friction at the plane [mass / time]. With the default fluid, 5.26 gives no
            slip, and 0, the default, gives perfect slip. Setting it unsets ``slip_length``.
        charge_density: The surface charge [charge / length^2]. It acts through ``Electrostatics``.
        velocity: The velocity at which the wall slides along itself [length / time].
        slip_length: The slip length [length], from 0 to ``math.inf``, to use instead of the
            friction. It counts from 1.05 sigma in front of the plane. For any fluid but the
            default, the first run starts by measuring a calibration, which takes minutes.
        sigma: The repulsion's length [length]. By default it is the thermostat's cutoff.
        epsilon: The repulsion's energy [energy]. By default it is kT, or 1 if kT is 0.
        friction_range: The depth of the friction layer [length]. By default it is ``2 sigma``.
    """

    shape = Parameter(_shape)
    friction = Parameter(pattern(checks.non_negative))
    charge_density = Parameter(pattern(checks.real))
    velocity = Parameter(checks.vector)
    slip_length = Parameter(checks.optional(pattern(checks.or_infinite(checks.non_negative))))
    sigma = Parameter(checks.optional(checks.positive))
    epsilon = Parameter(checks.optional(checks.positive))
    friction_range = Parameter(checks.optional(checks.positive))

    def __init__(
        self,
        shape: Shape,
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
        self._flat, self._curved = FlatWall(), CurvedWall()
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

    @property
    def area(self) -> float:
        """The area that carries charge [length^2]. Divide a total charge by it for the density.

        It is a sum over a lattice, which is 1% too large for a sphere whose radius is 2 cutoffs,
        and rounds sharp edges off.
        """
        setup = self._attached().setup
        if isinstance(self.shape, Plane):
            return math.prod(setup.region.box_l) / setup.region.box_l[self._placement()[0]]
        return float(self._curved.surface(self, setup).areas.sum())

    def _arguments(self) -> dict[str, Any]:
        setup, arguments = self._attached().setup, self.get_params()
        if self.slip_length is not None:
            del arguments["friction"]
        arguments["shape"] = self.shape._storable(setup.region.lattice)
        return {  # a function is stored as its samples, which are all that a run sees of it
            name: self._table(value, setup) if callable(value) else value
            for name, value in arguments.items()
        }

    def _table(self, value: Any, setup: Setup, convert: Any = np.asarray) -> checks.Array:
        if not isinstance(self.shape, Plane):
            return on_lattice(value, setup.region.lattice, convert)
        axis, sigma = self._placement()[0], self._lengths(setup)[0]
        return tabulate(value, setup.region.box_l, axis, sigma, convert)

    def _placement(self) -> tuple[int, int, float]:
        """The axis, the direction of the normal, and the plane's coordinate."""
        assert isinstance(self.shape, Plane)
        axis = next(k for k, component in enumerate(self.shape.normal) if component)
        side = int(self.shape.normal[axis])
        return axis, side, side * self.shape.dist + 0.0

    def _lengths(self, setup: Setup) -> tuple[float, float]:
        """Sigma and the depth of the friction layer."""
        sigma = self.sigma or setup.cutoff
        return sigma, self.friction_range or 2 * sigma

    def _repulsion(self, setup: Setup) -> _core.Wca:
        epsilon = self.epsilon or setup.kT or 1.0
        return _core.Wca(sigma=self._lengths(setup)[0], epsilon=epsilon)

    def _require_calibrated_shape(self, setup: Setup) -> None:
        shape = (*self._lengths(setup), self.epsilon or setup.kT)
        if not np.allclose(shape, (setup.cutoff, 2 * setup.cutoff, setup.kT), rtol=1e-9, atol=0):
            raise ValueError(
                "Slip is calibrated only for walls with the default sigma, epsilon and "
                "friction_range. Leave those out, or give the wall a friction."
            )

    def _friction_table(self, setup: Setup) -> checks.Array:
        if self.slip_length is None:
            return self._table(self.friction, setup)
        convert = setup.slip.friction if setup.slip else np.zeros_like
        return self._table(self.slip_length, setup, convert)

    def _charge_table(self, setup: Setup) -> checks.Array:
        return self._table(self.charge_density, setup)

    def _require_ready(self, setup: Setup) -> None:
        if self.slip_length is not None:
            self._require_calibrated_shape(setup)

    def _contribute(self, setup: Setup) -> None:
        setup.needs_slip |= self.slip_length is not None
        (self._flat if isinstance(self.shape, Plane) else self._curved).enter(self, setup)
