"""Walls."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _core
from ._actor import Actor, Parameter
from ._lattice import Lattice
from ._patterns import PatternLike, on_lattice, pattern, tabulate
from ._region import Face
from ._setup import Setup
from ._sheets import near_field
from ._surface import Surface
from .shapes import Plane, Shape, _shape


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
    _last_near_field: tuple[checks.Array, object, _core.NearField] | None = None
    _last_surface: Surface | None = None
    _last_curved: tuple[list[Any], tuple[Any, ...]] | None = None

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
        region = self._attached().setup.region
        if isinstance(self.shape, Plane):
            return math.prod(region.box_l) / region.box_l[self._placement()[0]]
        return float(self._surface(region.lattice).areas.sum())

    def _surface(self, lattice: Lattice) -> Surface:
        distance, last = self.shape._sampled(lattice), self._last_surface
        if last is None or last.distance is not distance:
            last = self._last_surface = Surface(lattice, distance)
        return last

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

    def _repulsion(self, setup: Setup) -> _core.Repulsion:
        epsilon = self.epsilon or setup.kT or 1.0
        return _core.Repulsion(sigma=self._lengths(setup)[0], epsilon=epsilon)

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
        setup.needs_slip |= self.slip_length is not None
        if isinstance(self.shape, Plane):
            self._contribute_flat(setup)
        else:
            self._contribute_curved(setup)

    def _curved_tables(self, setup: Setup, surface: Surface) -> tuple[Any, ...]:
        """Friction, charge and near field. They may take seconds, and any edit asks for them."""
        solver = setup.point_charges
        points = solver and (setup.kT * solver.bjerrum_length, solver._smearing(setup))
        given: list[Any] = [
            surface,
            self.friction,
            self.slip_length,
            self.charge_density,
            setup.slip,
            points,
        ]
        last = self._last_curved
        if last is None or not all(
            a is b or np.array_equal(a, b) for a, b in zip(given, last[0], strict=True)
        ):
            charges = surface.charges(self._charge_table(setup))
            near = (
                surface.near_field(points[0] * charges, points[1])
                if points and charges.any()
                else None
            )
            tables = (
                _core.ScalarField(self._friction_table(setup)),
                (charges, _core.ScalarField(charges)),
                near,
            )
            last = self._last_curved = given, tables
        return last[1]

    def _contribute_curved(self, setup: Setup) -> None:
        surface = self._surface(setup.region.lattice)
        if surface.key in setup.curved_walls:
            raise ValueError("The system has a wall of this shape already. Change that one.")
        if any(
            v and nodes > 1 for v, nodes in zip(self.velocity, surface.distance.shape, strict=True)
        ):
            raise ValueError(
                "A curved wall can only slide along an axis that its shape does not vary along. "
                "Set its other velocities to 0."
            )
        friction, charges, near = self._curved_tables(setup, surface)
        sigma, friction_range = self._lengths(setup)
        setup.region.surfaces.append((surface, sigma))
        if charges[0].any():
            setup.curved_charges[surface.key] = charges
        setup.curved_walls[surface.key] = _core.CurvedWall(
            distance=surface.core,
            repulsion=self._repulsion(setup),
            friction=friction,
            friction_range=friction_range,
            velocity=self.velocity,
            near_field=near,
            stream=surface.key,
        )

    def _contribute_flat(self, setup: Setup) -> None:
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
                f"The system has a wall with the normal {vars(self.shape)['normal']} already. "
                "Change its parameters, or remove it."
            )
        if self.velocity[axis] != 0:
            raise ValueError(
                f"A wall can only slide in its own plane. Set its velocity along {name} to 0."
            )
        position = min(max(position, 0.0), length)
        sigma, friction_range = self._lengths(setup)
        region.faces[axis, side] = Face(position, sigma)
        friction = self._friction_table(setup)
        charge = self._charge_table(setup)
        area = math.prod(region.box_l) / length
        # Each sign apart, so that neutrality is judged against all the charge that there is.
        setup.wall_charges += [area * charge.clip(min=0).mean(), area * charge.clip(max=0).mean()]
        setup.walls[axis, side] = _core.Wall(
            axis=axis,
            side=side,
            position=position,
            repulsion=self._repulsion(setup),
            friction=_core.Pattern(friction),
            friction_range=friction_range,
            charge_density=_core.Pattern(charge),
            velocity=self.velocity,
            near_field=self._near_field(setup, charge),
        )
