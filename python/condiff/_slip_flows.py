"""Viscosity and slip from Poiseuille and Couette flow in a slit (Smiatek et al., 2008).

The runs are in reduced units, where the cutoff, kT and the mass are 1. A System runs them when it
has no table for its fluid, so its class is passed in here and not imported.
"""

import functools
import hashlib
import json
import math
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._actors.fields import BodyForce
from ._actors.interactions.pairs import Hat
from ._actors.surfaces.wall import Wall
from ._actors.thermostat import DPDThermostat
from ._base import files
from ._base.build import CORE_FILE, build_info
from ._base.checks import Array
from ._base.errors import ShortRunWarning
from ._base.processes.ranks import SINGLE_RANK
from ._base.progress import Progress, display_for
from ._model.fluid.slip import (
    BOUNDARY,
    HARD_WALL,
    LAYER,
    LAYER_DEPTHS,
    ReducedFluid,
    SlipTable,
    groot_warren,
)
from ._statistics.findings import collected
from .observables import DensityProfile, VelocityProfile
from .shapes import Plane

MakeSystem = Callable[..., Any]

HALF = 5.0  # from the middle of the slit to a wall's plane
BINS, PARTS = 12, 40
SHEAR_RATE = 0.3  # well above the noise, and still in the linear regime
#: The frictions of a table, in units of 3 viscosity / (density LAYER). At that value the friction
#: layer's drag equals its viscous resistance.
TABLE_FRICTIONS = (0.3, 1.0, 1.8)
#: The friction that the viscosity is measured at, in that unit. It gives a slip length of 20.
WEAK_FRICTION = 1 / 60


class Slit(NamedTuple):
    """The channel of a run. Profiles are fitted from `margin` beyond the walls' planes."""

    half: float = HALF
    margin: float = 2.0
    particles: int = 3000


USUAL = Slit()
#: The flow needs another cutoff beyond the friction to reach that of the bulk. Fits that leave
#: this out are unbiased, but need far longer runs.
PRECISE_POISEUILLE, PRECISE_COUETTE = Slit(11.0, 3.0, 5000), Slit(6.0, 2.5, 3000)


class _Channel:
    def __init__(
        self,
        make_system: MakeSystem,
        fluid: ReducedFluid,
        friction: float,
        viscosity: float,
        seed: int,
        slit: Slit = USUAL,
    ) -> None:
        self._slit, half = slit, slit.half
        side = max(4, math.sqrt(slit.particles / (fluid.density * 2 * (half - 1))))
        self.system = make_system(
            (side, side, 2 * half), (True, True, False), fluid.time_step, seed, comm=SINGLE_RANK
        )
        self.system.actors.add(DPDThermostat(gamma=fluid.gamma, **fluid.pair_friction._asdict()))
        if fluid.repulsion is not None:
            self.system.actors.add(Hat((0, 0), fluid.repulsion, 1))
        planes = Plane((0, 0, 1), 0), Plane((0, 0, -1), -2 * half)
        self.walls = [self.system.actors.add(Wall(plane, friction)) for plane in planes]
        self.particles = self.system.part.fill(density=fluid.density)
        self.z = self.particles.pos[:, 2] - half
        self.likely_slip = max(viscosity / (fluid.density * friction * LAYER) - 0.35, 0)

    def layer(self, z: Array, flows: Array) -> Array:
        """After `profiles` of a Couette flow: how far it departs from its line near the walls."""
        lower, upper = (np.mean(each, axis=0) for each in self._layers)
        slope = np.polyfit(z, flows.mean(axis=0), 1)[0]
        return np.asarray(
            self._slit.half - HARD_WALL - LAYER_DEPTHS - (upper[::-1] - lower) / (2 * slope)
        )

    def shear(self, steps: int) -> tuple[Array, Array, float]:
        """Slides the walls against each other. Returns z, a series of profiles, and their speed."""
        reach = self._slit.half - 1 + self.likely_slip
        speed = min(SHEAR_RATE * reach, 0.2 / self.system.time_step)
        for wall, side in zip(self.walls, (-1, 1), strict=True):
            wall.velocity = (side * speed, 0, 0)
        return (*self.profiles(speed * self.z / reach, steps)[:2], speed)

    def flow_at_walls(self) -> Array:
        """After `shear`: a series of the speed in the friction layers, weighted by the friction."""
        lower, upper = map(np.array, self._layers)
        weights = (2 - HARD_WALL - LAYER_DEPTHS).clip(min=0)
        return np.asarray((upper[:, ::-1] - lower) / 2 @ weights / weights.sum())

    def profiles(self, start: Array, steps: int) -> tuple[Array, Array, float]:
        """Starts from a guessed flow. Returns z, a series of bulk profiles, and the density."""
        self.particles.v = self.particles.v + np.outer(start, (1, 0, 0))
        self.system.integrator.run(steps // 5)
        inside = (self._slit.margin, 2 * self._slit.half - self._slit.margin)
        wanted = {
            "flow": VelocityProfile(bins=BINS, range=inside),
            "density": DensityProfile(bins=BINS, range=inside),
        }
        for side, first in (("lower", HARD_WALL), ("upper", 2 * self._slit.half - HARD_WALL - 2)):
            wanted[side] = VelocityProfile(bins=len(LAYER_DEPTHS), range=(first, first + 2))
        results = [self.system.measure(wanted, steps // PARTS) for _ in range(PARTS)]
        self._layers = [[r[side].mean[:, 0] for r in results] for side in ("lower", "upper")]
        z = results[0]["flow"].centers - self._slit.half
        flows = np.array([result["flow"].mean[:, 0] for result in results])
        return z, flows, float(np.mean([result["density"].mean for result in results]))


def couette(
    make_system: MakeSystem,
    fluid: ReducedFluid,
    friction: float,
    viscosity: float,
    steps: int,
    seed: int,
    slit: Slit = USUAL,
) -> tuple[Array, Array]:
    """A time series of the distance at which the linear profile reaches the wall's velocity.

    The second value is the flow's excess over that line at `LAYER_DEPTHS`, per shear rate.
    """
    channel = _Channel(make_system, fluid, friction, viscosity, seed, slit)
    z, flows, speed = channel.shear(steps)
    return _reciprocal(np.polyfit(z, flows.T, 1)[0] / speed), channel.layer(z, flows)


def poiseuille(
    make_system: MakeSystem,
    fluid: ReducedFluid,
    friction: float,
    viscosity: float,
    steps: int,
    seed: int,
    slit: Slit = USUAL,
) -> tuple[Array, Array]:
    """Time series of the viscosity, and of the squared distance at which the parabola is 0."""
    channel = _Channel(make_system, fluid, friction, viscosity, seed, slit)
    zero_squared = (slit.half - 1) * (slit.half - 1 + 2 * channel.likely_slip)
    bend = min(SHEAR_RATE / (slit.half - 1), 0.2 / fluid.time_step / zero_squared)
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
    return groot_warren(fluid.density, fluid.effective_gamma)


@functools.cache  # both the viscosity and the slope of a table need this run
def _in_layer(make_system: MakeSystem, fluid: ReducedFluid, steps: int) -> float:
    """The particles per area of a wall, each with the weight of its friction."""
    if not fluid.repulsion:
        return fluid.density * (HALF - 1) / (HALF - HARD_WALL) * LAYER
    # A repulsive fluid presses closer to the wall, and forms layers there.
    system = _Channel(make_system, fluid, 1, 1, seed=1).system
    system.integrator.run(steps // 50)
    found = system.measure({"near": DensityProfile(bins=200, range=(0, 2))}, steps // 5)["near"]
    return float(found.mean @ (1 - found.centers / 2) / 100)


def shear_viscosity(make_system: MakeSystem, fluid: ReducedFluid, steps: int, seed: int) -> Array:
    """A time series of the viscosity, as the drag of two slipping walls over the shear rate.

    Poiseuille flow would need a far wider slit: between the usual walls, the layers of a repulsive
    fluid make it 6% too low.
    """
    guess = likely_viscosity(fluid)
    friction = WEAK_FRICTION * 3 * guess / (fluid.density * LAYER)
    channel = _Channel(make_system, fluid, friction, guess, seed)
    # The slow mode of such walls is a plug flow, which changes neither shear nor drag.
    with collected(ShortRunWarning):
        z, flows, speed = channel.shear(steps)
    stress = friction * _in_layer(make_system, fluid, steps) * (speed - channel.flow_at_walls())
    return np.asarray(stress * _reciprocal(np.polyfit(z, flows.T, 1)[0]))


def measure_table(
    make_system: MakeSystem, fluid: ReducedFluid, steps: int, *, precise: bool = False
) -> SlipTable:
    """Measures the viscosity, and the slip length at a few frictions."""
    guess, narrow = likely_viscosity(fluid), PRECISE_COUETTE if precise else USUAL
    with collected(ShortRunWarning), ExitStack() as cleanup:  # a table has no errors
        bar = Progress(cleanup, display_for(None, 0), 0, lambda: (1 + len(TABLE_FRICTIONS)) * steps)
        if precise:  # this does not rely on the walls' friction, which long steps weaken by 2%
            strong = 3 * guess / (fluid.density * LAYER)
            series, _ = poiseuille(
                make_system, fluid, strong, guess, 3 * steps, 0, PRECISE_POISEUILLE
            )
        else:
            series = shear_viscosity(make_system, fluid, steps, 0)
        viscosity = float(series.mean())
        frictions = [share * 3 * viscosity / (fluid.density * LAYER) for share in TABLE_FRICTIONS]
        flows = []
        for seed, friction in enumerate(frictions, start=2):
            bar.advance(steps)
            flows.append(couette(make_system, fluid, friction, viscosity, steps, seed, narrow))
        slope = viscosity / _in_layer(make_system, fluid, steps)
    slips = tuple(float(reach.mean()) - (narrow.half - BOUNDARY) for reach, _ in flows)
    layers = tuple(tuple(np.round(layer, 4).tolist()) for _, layer in flows)
    return SlipTable(viscosity, tuple(frictions), slips, slope, layers)


def kept_table(make_system: MakeSystem, fluid: ReducedFluid, steps: int) -> SlipTable:
    """Measures a table, unless the user's cache has it from this very code and instruction set."""
    from platformdirs import user_cache_path

    key = hashlib.sha256(repr((fluid, steps, build_info()["simd"])).encode())
    for source in (__file__, CORE_FILE):
        key.update(Path(source).read_bytes())
    path = user_cache_path("condiff") / f"slip-{key.hexdigest()[:24]}.json"
    with suppress(OSError, ValueError, LookupError, TypeError):
        return SlipTable.from_record(json.loads(path.read_bytes()))
    print(f"Condiff: calibrating this fluid's slip, to keep in {path.parent}.", file=sys.stderr)
    table = measure_table(make_system, fluid, steps)
    with suppress(OSError):  # a read-only home costs only time
        path.parent.mkdir(parents=True, exist_ok=True)
        files.write(path, json.dumps(asdict(table)))
    return table
