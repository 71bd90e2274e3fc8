"""Measures a fluid's viscosity and a wall's slip."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _slip_flows as flows
from .._base import checks
from .._base.checks import Array
from .._base.errors import ShortRunWarning
from .._model.fluid.slip import BOUNDARY, ReducedFluid
from .._slip_flows import HALF, PARTS
from .._statistics.convergence import short_in_all
from .._statistics.estimates import Estimate, Measured
from .._statistics.findings import collected, report
from .._statistics.labelled import Labels
from .._statistics.means import mean_and_error
from .._system import System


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

    def plot(self, ax: Any = None) -> Any:
        """Draw the three estimates in three Matplotlib axes, and return those."""
        return Measured(vars(self)).plot(ax)

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each estimate."""
        return Measured(vars(self)).to_pandas()

    def to_xarray(self) -> Any:
        """Return a Dataset with a variable for each estimate, and one for its error."""
        return Measured(vars(self)).to_xarray()


def _estimate(series: Array, unit: float = 1, *labels: Any) -> Estimate:
    mean, error = mean_and_error(unit * series, np.ones_like(series))
    return Estimate(float(mean), float(error), len(series), None, Labels(*labels))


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
    repulsion: float = 0.0,
) -> SlipCalibration:
    """Measure a fluid's viscosity and a wall's slip, from one Poiseuille and two Couette runs.

    With the defaults it takes about a minute. Weak friction needs more steps, and there is a
    ``ShortRunWarning`` if they are too few for the errors to be trusted.

    Args:
        friction: The wall's friction [mass / time].
        density: Fluid particles per volume [1 / length^3].
        kT: As for ``DPDThermostat``.
        gamma: As for ``DPDThermostat``.
        r_cut: As for ``DPDThermostat``.
        mass: As for ``System``.
        time_step: As for ``System``.
        steps: The number of steps to average each flow over.
        seed: The seed of the first run. The others use the next two.
        repulsion: The ``F_max`` of a hat between the fluid's particles [energy / length].
    """
    given = {"density": density, "kT": kT, "gamma": gamma, "r_cut": r_cut, "mass": mass}
    given |= {"time_step": time_step}
    conditions = {name: checks.positive(value, name) for name, value in given.items()}
    hat = checks.non_negative(repulsion, "repulsion") or None
    fluid, units = ReducedFluid.of(**conditions, repulsion=hat)
    reduced = checks.positive(friction, "friction") / units.friction
    steps, seed = checks.integer(2000)(steps, "steps"), checks.integer(0)(seed, "seed")
    with collected(ShortRunWarning) as of_parts:
        viscosity = flows.shear_viscosity(System, fluid, steps, seed + 2)
        _, zero_squared = flows.poiseuille(System, fluid, reduced, viscosity.mean(), steps, seed)
        couette, _ = flows.couette(System, fluid, reduced, viscosity.mean(), steps, seed + 1)
    report(short_in_all(of_parts, "the calibration", steps, fluid.time_step, "Raise steps."))
    # The boundary B and its slip length b obey couette = B + b and zero^2 = couette^2 - b^2.
    squared = _estimate(couette.mean() * (2 * couette - couette.mean()) - zero_squared)
    # Noise that makes the square negative does not make its root more certain.
    interval = max(squared.mean, 0) + squared.error * np.array([-1, 0, 1])
    low, middle, high = np.sqrt(np.maximum(interval, 0))
    reach = _estimate(couette)
    error = math.hypot(reach.error, (high - low) / 2)
    return SlipCalibration(
        viscosity=_estimate(
            viscosity, units.friction / units.length, "viscosity", "mass / (length time)"
        ),
        slip_length=_estimate(couette - (HALF - BOUNDARY), units.length, "slip length", "length"),
        boundary=Estimate(
            float(HALF - reach.mean + middle) * units.length,
            error * units.length,
            PARTS,
            None,
            Labels("boundary", "length"),
        ),
    )
