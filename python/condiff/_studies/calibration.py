"""Viscosity and slip, from Poiseuille and Couette flow in a slit.

The runs are in reduced units, where the cutoff, kT and the mass are 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._actors.fields import BodyForce
from .._actors.thermostat import DPDThermostat
from .._actors.wall import Wall
from .._base import checks
from .._base.checks import Array
from .._base.ranks import ALONE
from .._base.statistics import Estimate, mean_and_error
from .._model.slip import BOUNDARY, HARD_WALL, LAYER, Fluid, SlipTable
from .._system import System
from ..observables import DensityProfile, VelocityProfile
from ..shapes import Plane

HALF = 5.0  # from the middle of the slit to a wall's plane
PARTICLES, BINS, PARTS = 3000, 12, 40
SHEAR_RATE = 0.3  # strong beside the noise, and still linear
#: For a table: the frictions, over that at which the friction layer's two resistances are equal.
TABLE_FRICTIONS = (0.3, 1.0, 1.8)


@dataclass(frozen=True)
class SlipCalibration:
    """What ``calibrate_slip`` measured, each as an ``Estimate``.

    Attributes:
        viscosity: The shear viscosity [mass / (length time)].
        slip_length: The slip length [length], from 1.05 cutoffs in front of the wall's plane. This
            is what ``Wall(slip_length=...)`` sets. It is negative if the wall holds fluid beyond
            that.
        boundary: Where Poiseuille and Couette flow agree that the hydrodynamic boundary is, as a
            distance from the wall's plane [length]. It is poorly defined near zero slip.
    """

    viscosity: Estimate
    slip_length: Estimate
    boundary: Estimate


class _Channel:
    def __init__(self, fluid: Fluid, friction: float, viscosity: float, seed: int) -> None:
        side = max(4, math.sqrt(PARTICLES / (fluid.density * 2 * (HALF - 1))))
        self.system = System(
            (side, side, 2 * HALF), (True, True, False), fluid.time_step, seed, comm=ALONE
        )
        self.system.actors.add(DPDThermostat(gamma=fluid.gamma))
        planes = Plane((0, 0, 1), 0), Plane((0, 0, -1), -2 * HALF)
        self.walls = [self.system.actors.add(Wall(plane, friction)) for plane in planes]
        self.particles = self.system.part.fill(density=fluid.density)
        self.z = self.particles.pos[:, 2] - HALF
        self.likely_slip = max(viscosity / (fluid.density * friction * LAYER) - 0.35, 0)

    def profiles(self, start: Array, steps: int) -> tuple[Array, Array, float]:
        """From a guess at the flow: z, successive profiles outside the layers, and the density."""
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


def _couette(fluid: Fluid, friction: float, viscosity: float, steps: int, seed: int) -> Array:
    """A series of where the straight profile reaches the wall's velocity."""
    channel = _Channel(fluid, friction, viscosity, seed)
    speed = min(SHEAR_RATE * (HALF - 1 + channel.likely_slip), 0.2 / fluid.time_step)
    for wall, side in zip(channel.walls, (-1, 1), strict=True):
        wall.velocity = (side * speed, 0, 0)
    z, flows, _ = channel.profiles(speed * channel.z / (HALF - 1 + channel.likely_slip), steps)
    return _reciprocal(np.polyfit(z, flows.T, 1)[0] / speed)


def _poiseuille(
    fluid: Fluid, friction: float, viscosity: float, steps: int, seed: int
) -> tuple[Array, Array]:
    """Series of the viscosity, and of the square of where the parabola reaches zero."""
    channel = _Channel(fluid, friction, viscosity, seed)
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
    """1 / x, linear about the mean, so that noise does not bias it."""
    return np.asarray((2 - series / series.mean()) / series.mean())


def _estimate(series: Array, unit: float = 1) -> Estimate:
    mean, error = mean_and_error(unit * series, np.ones_like(series))
    return Estimate(float(mean), float(error), len(series))


def _likely_viscosity(fluid: Fluid) -> float:
    """Groot and Warren's estimate. It sets only the strength of the driving."""
    return 45 / (4 * math.pi * fluid.gamma) + 2 * math.pi * fluid.gamma * fluid.density**2 / 1575


def measure_table(fluid: Fluid, steps: int) -> SlipTable:
    """Measures the viscosity, and the slip length at a few frictions."""
    guess = _likely_viscosity(fluid)
    strong = 3 * guess / (fluid.density * LAYER)
    viscosity = float(_poiseuille(fluid, strong, guess, steps, seed=0)[0].mean())
    frictions = [share * 3 * viscosity / (fluid.density * LAYER) for share in TABLE_FRICTIONS]
    slips = [
        float(_couette(fluid, friction, viscosity, steps, seed).mean()) - (HALF - BOUNDARY)
        for seed, friction in enumerate(frictions, start=2)
    ]
    bulk_density = fluid.density * (HALF - 1) / (HALF - HARD_WALL)
    return SlipTable(viscosity, tuple(frictions), tuple(slips), viscosity / (bulk_density * LAYER))


def calibrate_slip(
    friction: float,
    *,
    density: float = 3.75,
    kT: float = 1.0,
    gamma: float = 5.0,
    r_cut: float = 1.0,
    mass: float = 1.0,
    time_step: float = 0.01,
    steps: int = 80_000,
    seed: int = 0,
) -> SlipCalibration:
    """Measure a fluid's viscosity and a wall's slip, from one Poiseuille and one Couette run.

    With the defaults it takes about a minute.

    Args:
        friction: The wall's friction [mass / time].
        density: Fluid particles per volume [1 / length^3].
        kT: As for ``DPDThermostat``.
        gamma: As for ``DPDThermostat``.
        r_cut: As for ``DPDThermostat``.
        mass: As for ``System``.
        time_step: As for ``System``.
        steps: The number of steps to average each flow over.
        seed: The seed of the first run. The second uses the next.
    """
    given = {"density": density, "kT": kT, "gamma": gamma, "r_cut": r_cut, "mass": mass}
    given |= {"time_step": time_step}
    fluid, units = Fluid.reduced(**{name: checks.positive(v, name) for name, v in given.items()})
    reduced = checks.positive(friction, "friction") / units.friction
    steps, seed = checks.integer(2000)(steps, "steps"), checks.integer(0)(seed, "seed")
    viscosity, zero_squared = _poiseuille(fluid, reduced, _likely_viscosity(fluid), steps, seed)
    couette = _couette(fluid, reduced, float(viscosity.mean()), steps, seed + 1)
    # The boundary B and its slip length b obey couette = B + b and zero^2 = couette^2 - b^2.
    squared = _estimate(couette.mean() * (2 * couette - couette.mean()) - zero_squared)
    low, middle, high = np.sqrt(np.maximum(squared.mean + squared.error * np.array([-1, 0, 1]), 0))
    reach = _estimate(couette)
    error = math.hypot(reach.error, (high - low) / 2 or math.sqrt(squared.error))
    return SlipCalibration(
        viscosity=_estimate(viscosity, units.friction / units.length),
        slip_length=_estimate(couette - (HALF - BOUNDARY), units.length),
        boundary=Estimate(
            float(HALF - reach.mean + middle) * units.length, error * units.length, PARTS
        ),
    )
