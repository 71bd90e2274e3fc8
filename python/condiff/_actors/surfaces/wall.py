"""Walls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ... import _core
from ..._base import checks
from ..._base.storable import storable
from ..._geometry.patterns import PatternLike, pattern
from ..._geometry.shapes import Plane, Shape, check_shape, plane_placement, storable_form
from ..._model.actor import Actor, Parameter
from ..._model.fluid.parameters import FluidParameters
from ..._model.model import Model
from ..._model.surfaces.walls import WallParameters
from .curved_wall import CurvedWallBuilder
from .flat_wall import FlatWallBuilder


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
        friction: The friction at the plane [mass / time]. With the default fluid, 4.6 gives no
            slip, and 0, the default, gives perfect slip. Setting it unsets ``slip_length``.
        charge_density: The surface charge [charge / length^2]. It acts through ``Electrostatics``.
        velocity: The velocity at which the wall slides along itself [length / time].
        slip_length: The slip length [length], from 0 to ``math.inf``, to use instead of the
            friction. It counts from the liquid's edge, 1.016 sigma in front of the plane; with
            ``coupling="paper"``, from 1.05 sigma. For any fluid but the
            default, the first run starts by measuring a calibration, which takes minutes.
        sigma: The repulsion's length [length]. By default it is the thermostat's cutoff.
        epsilon: The repulsion's energy [energy]. By default it is kT, or 1 if kT is 0.
        friction_range: The depth of the friction layer [length]. By default it is ``2 sigma``.
        permittivity: The solid's, over the fluid's: from 0 to ``math.inf``, a metal that is not
            wired to anything. Silica in water has 0.05. It acts through ``Electrostatics``.
        stern_thickness: For a plane, the distance from it to the liquid [length], in place of
            1.016 sigma. The charge, any sites and the solid's permittivity stay at the plane, and
            the repulsion and the friction move.
    """

    shape = Parameter(check_shape)
    friction = Parameter(pattern(checks.non_negative))
    charge_density = Parameter(pattern(checks.real))
    velocity = Parameter(checks.vector)
    slip_length = Parameter(checks.optional(pattern(checks.or_infinite(checks.non_negative))))
    sigma = Parameter(checks.optional(checks.positive))
    epsilon = Parameter(checks.optional(checks.positive))
    friction_range = Parameter(checks.optional(checks.positive))
    permittivity = Parameter(checks.or_infinite(checks.non_negative))
    stern_thickness = Parameter(checks.optional(checks.positive))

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
        permittivity: float = 1.0,
        stern_thickness: float | None = None,
    ) -> None:
        if friction is not None and slip_length is not None:
            raise ValueError("Give a wall either friction or slip_length, not both.")
        self._flat, self._curved = FlatWallBuilder(), CurvedWallBuilder()
        self.shape = shape
        self.friction = 0.0 if friction is None else friction
        self.slip_length = slip_length
        self.charge_density = charge_density
        self.velocity = velocity
        self.sigma = sigma
        self.epsilon = epsilon
        self.friction_range = friction_range
        self.permittivity = permittivity
        self.stern_thickness = stern_thickness

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "friction":
            self.slip_length = None

    @property
    def area(self) -> float:
        """The area that carries charge [length^2]. Divide a total charge by it for the density.

        It leaves out surfaces that the wall's own shape buries, and is right to about 1%.
        """
        region = self._attached().model.region
        if isinstance(self.shape, Plane):
            return region.face_area(plane_placement(self.shape)[0])
        return float(self._curved.surface(self.shape, region.lattice).areas.sum())

    @property
    def charge(self) -> float:
        """The wall's total fixed charge [charge]. It leaves out sites and induced charge."""
        host = self._attached()
        wall = host.model.walls.of_shape(self.shape, host.model.region.lattice)
        assert wall
        return wall.total_charge

    def _with_defaults(self, fluid: FluidParameters) -> WallParameters:
        sigma = self.sigma or fluid.default_wca.sigma
        return WallParameters(
            shape=self.shape,
            wca=_core.Wca(sigma=sigma, epsilon=self.epsilon or fluid.default_wca.epsilon),
            friction=self.friction,
            slip_length=self.slip_length,
            friction_range=self.friction_range or 2 * sigma,
            charge_density=self.charge_density,
            velocity=self.velocity,
            permittivity=self.permittivity,
            stern_thickness=self.stern_thickness,
        )

    def _contribute(self, model: Model) -> None:
        builder = self._flat if isinstance(self.shape, Plane) else self._curved
        builder.enter(self._with_defaults(model.fluid), model)

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        if self.slip_length is not None:
            self._with_defaults(model.fluid).require_calibrated(model.fluid)

    def _arguments(self) -> dict[str, Any]:
        model, arguments = self._attached().model, self.get_params()
        if self.slip_length is not None:
            del arguments["friction"]
        arguments["shape"] = storable_form(self.shape, model.region.lattice)
        wall = self._with_defaults(model.fluid)
        return {  # a function is stored as its samples, which are all that a run uses
            name: wall.tabulate(value, model.region) if callable(value) else value
            for name, value in arguments.items()
        }
