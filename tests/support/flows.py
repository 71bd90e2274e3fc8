"""Viscosity and slip from Poiseuille and Couette flow, in the paper's slit."""

from typing import NamedTuple

import numpy as np

import condiff as cd
from condiff._statistics.findings import collected
from support.systems import mean_and_error

WIDTH, BINS, PARTS = 8, 40, 10
FORCE, WALL_SPEED = 0.04, 1.0
#: The slowest relaxation of the profile's slope and curvature, whatever the slip.
SHEAR_TIME = 3.75 * WIDTH**2 / (np.pi**2 * 1.32)
#: The default fluid's kT under the same integrator in LAMMPS, and its error, by time step. See
#: tests/reference/README.md.
LAMMPS_KT = {0.01: (1.0070, 0.0004), 0.02: (1.0160, 0.0004)}
#: Where the slip lengths that users ask for count from.
BOUNDARY = WIDTH / 2 + 1 - 1.016


class Calibration(NamedTuple):
    """Each value with its standard error. Lengths are measured from the middle of the slit."""

    viscosity: tuple
    poiseuille_zero: tuple
    couette_zero: tuple

    def slip_and_boundary(self):
        # With P and C for the two zeros: C = boundary + slip, and P^2 = C^2 - slip^2.
        couette = self.couette_zero[0]
        slip = np.sqrt(max(couette**2 - self.poiseuille_zero[0] ** 2, 0))
        return slip, couette - slip


def _profiles(system, steps):
    """Successive profiles, as (z, velocity, density) outside the friction layers."""
    # The errors come from the scatter of the parts, so each outlasts two shear relaxations.
    assert steps * system.time_step / PARTS > 2 * SHEAR_TIME
    system.integrator.run(20_000)
    wanted = {
        "flow": cd.observables.VelocityProfile(bins=BINS),
        "density": cd.observables.DensityProfile(bins=BINS),
    }
    for _ in range(PARTS):
        with collected(cd.ShortRunWarning):
            result = system.measure(wanted, steps // PARTS)
        z = result["flow"].centers - (WIDTH / 2 + 1)
        inside = np.abs(z) < WIDTH / 2 - 1
        yield z[inside], result["flow"].mean[inside, 0], result["density"].mean[inside].mean()


def _neutral_slit(options, area, seed):
    """`options` are those of cd.slit, and perhaps the thermostat's gamma and a hat's F_max."""
    options = dict(options)
    gamma, repulsion = options.pop("gamma", 5), options.pop("F_max", 0)
    system = cd.slit(WIDTH, area, wall_charge=0, seed=seed, **options)
    system.actors.of_type(cd.DPDThermostat)[0].gamma = gamma
    if repulsion:
        system.non_bonded_inter[0, 0].hat.set_params(F_max=repulsion, cutoff=1)
    return system


def poiseuille(options, steps, area=(10, 10), seed=11):
    """The viscosity, and where the parabola reaches zero."""
    system = _neutral_slit(options, area, seed)
    system.actors.add(cd.BodyForce((FORCE, 0, 0)))
    fits = []
    for z, velocity, density in _profiles(system, steps):
        curvature, top = np.polyfit(z**2, velocity, 1)
        fits.append((-density * FORCE / (2 * curvature), np.sqrt(-top / curvature)))
    return tuple(zip(*mean_and_error(fits), strict=True))


def couette(options, steps, area=(10, 10), seed=12):
    """Where the straight profile reaches the wall's velocity."""
    system = _neutral_slit(options, area, seed)
    # With slip, faster walls keep the shear well above the noise.
    speed = WALL_SPEED * (1 + options.get("slip_length", 0) / 4)
    for wall, side in zip(system.actors.of_type(cd.Wall), (-1, 1), strict=True):
        wall.velocity = (side * speed, 0, 0)
    return mean_and_error([speed / np.polyfit(z, v, 1)[0] for z, v, _ in _profiles(system, steps)])


def calibrate(options, steps):
    return Calibration(*poiseuille(options, steps), couette(options, steps // 2))
