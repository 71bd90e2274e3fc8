"""Viscosity and slip from Poiseuille and Couette flow in a slit (Smiatek et al., 2008).

The runs are in reduced units, where the cutoff, kT and the mass are 1. A System runs them when it
has no table for its fluid, so its class is passed in here and not imported.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._actors.fields import BodyForce
from ._actors.pair_interactions import Hat
from ._actors.thermostat import DPDThermostat
from ._actors.wall import Wall
from ._base.checks import Array
from ._base.doubts import collected_doubts
from ._base.ranks import SINGLE_RANK
from ._runtime.view import BOUNDARY, HARD_WALL, LAYER, ReducedFluid, SlipTable
from .observables import DensityProfile, VelocityProfile
from .shapes import Plane

MakeSystem = Callable[..., Any]

HALF = 5.0  # from the middle of the slit to a wall's plane
PARTICLES, BINS, PARTS = 3000, 12, 40
SHEAR_RATE = 0.3  # well above the noise, and still in the linear regime
#: The frictions of a table, in units of 3 viscosity / (density LAYER). At that value the friction
#: layer's drag equals its viscous resistance.
TABLE_FRICTIONS = (0.3, 1.0, 1.8)


class _Channel:
    def __init__(
        self,
        make_system: MakeSystem,
        fluid: ReducedFluid,
        friction: float,
        viscosity: float,
        seed: int,
    ) -> None:
        side = max(4, math.sqrt(PARTICLES / (fluid.density * 2 * (HALF - 1))))
        self.system = make_system(
            (side, side, 2 * HALF), (True, True, False), fluid.time_step, seed, comm=SINGLE_RANK
        )
        self.system.actors.add(DPDThermostat(gamma=fluid.gamma, **fluid.pair_friction._asdict()))
        if fluid.repulsion is not None:
            self.system.actors.add(Hat((0, 0), fluid.repulsion, 1))
        planes = Plane((0, 0, 1), 0), Plane((0, 0, -1), -2 * HALF)
        self.walls = [self.system.actors.add(Wall(plane, friction)) for plane in planes]
        self.particles = self.system.part.fill(density=fluid.density)
        self.z = self.particles.pos[:, 2] - HALF
        self.likely_slip = max(viscosity / (fluid.density * friction * LAYER) - 0.35, 0)

    def profiles(self, start: Array, steps: int) -> tuple[Array, Array, float]:
        """Starts from a guessed flow. Returns z, a series of bulk profiles, and the density."""
        self.particles.v = self.particles.v + np.outer(start, (1, 0, 0))
        self.system.integrator.run(steps // 5)
        inside = (2, 2 * HALF - 2)
        wanted = {
            "flow": VelocityProfile(bins=BINS, range=inside),
            "density": DensityProfile(bins=BINS, range=inside),
        }
        results = [self.system.measure(wanted, steps // PARTS) for _ in range(PARTS)]
        z = results[0]["flow"].centers - HALF
        flows = np.array([result["flow"].mean[:, 0] for result in results])
        return z, flows, float(np.mean([result["density"].mean for result in results]))


def couette(
    make_system: MakeSystem,
    fluid: ReducedFluid,
    friction: float,
    viscosity: float,
    steps: int,
    seed: int,
) -> Array:
    """A time series of the distance at which the linear profile reaches the wall's velocity."""
    channel = _Channel(make_system, fluid, friction, viscosity, seed)
    speed = min(SHEAR_RATE * (HALF - 1 + channel.likely_slip), 0.2 / fluid.time_step)
    for wall, side in zip(channel.walls, (-1, 1), strict=True):
        wall.velocity = (side * speed, 0, 0)
    z, flows, _ = channel.profiles(speed * channel.z / (HALF - 1 + channel.likely_slip), steps)
    return _reciprocal(np.polyfit(z, flows.T, 1)[0] / speed)


def poiseuille(
    make_system: MakeSystem,
    fluid: ReducedFluid,
    friction: float,
    viscosity: float,
    steps: int,
    seed: int,
) -> tuple[Array, Array]:
    """Time series of the viscosity, and of the squared distance at which the parabola is 0."""
    channel = _Channel(make_system, fluid, friction, viscosity, seed)
    zero_squared = (HALF - 1) * (HALF - 1 + 2 * channel.likely_slip)
    bend = min(SHEAR_RATE / (HALF - 1), 0.2 / fluid.time_step / zero_squared)
    force = 2 * viscosity * bend / fluid.density
    channel.system.actors.add(BodyForce((force, 0, 0)))
    z, flows, density = channel.profiles(bend * (zero_squared - channel.z**2), steps)
    curvature, top = np.polyfit(z**2, flows.T, 1)
    inverse = _reciprocal(-curvature)
    zero = top.mean() * inverse + (top - top.mean()) * inverse.mean()
    return density * force / 2 * inverse, zero


def _reciprocal(series: Array) -> Array:
    """1 / x, linearised about the mean of x, so that noise does not bias it."""
    return np.asarray((2 - series / series.mean()) / series.mean())


def likely_viscosity(fluid: ReducedFluid) -> float:
    """The estimate of Groot and Warren (1997). It only sets the strength of the driving."""
    gamma = fluid.effective_gamma
    return 45 / (4 * math.pi * gamma) + 2 * math.pi * gamma * fluid.density**2 / 1575


def _in_layer(make_system: MakeSystem, fluid: ReducedFluid, steps: int) -> float:
    """The particles per area of a wall, each with the weight of its friction."""
    if not fluid.repulsion:
        return fluid.density * (HALF - 1) / (HALF - HARD_WALL) * LAYER
    # A repulsive fluid presses closer to the wall, and forms layers there.
    system = _Channel(make_system, fluid, 1, 1, seed=1).system
    system.integrator.run(steps // 50)
    found = system.measure({"near": DensityProfile(bins=200, range=(0, 2))}, steps // 20)["near"]
    return float(found.mean @ (1 - found.centers / 2) / 100)


def measure_table(make_system: MakeSystem, fluid: ReducedFluid, steps: int) -> SlipTable:
    """Measures the viscosity, and the slip length at a few frictions."""
    guess = likely_viscosity(fluid)
    strong = 3 * guess / (fluid.density * LAYER)
    with collected_doubts():  # a table has no errors
        viscosity = float(poiseuille(make_system, fluid, strong, guess, steps, seed=0)[0].mean())
        frictions = [share * 3 * viscosity / (fluid.density * LAYER) for share in TABLE_FRICTIONS]
        slips = [
            float(couette(make_system, fluid, friction, viscosity, steps, seed).mean())
            - (HALF - BOUNDARY)
            for seed, friction in enumerate(frictions, start=2)
        ]
        slope = viscosity / _in_layer(make_system, fluid, steps)
    return SlipTable(viscosity, tuple(frictions), tuple(slips), slope)
