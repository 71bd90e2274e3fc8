"""The paper's two slits, and the explicit-ion tables to compare them with."""

from pathlib import Path

import numpy as np

import condiff as cd
from support.systems import assert_within

REFERENCE = Path(__file__).parents[1] / "reference"
BIN = 0.25
#: Bins that lie closer than this to a wall's plane are in its friction layer.
WALL_LAYER = 2
#: Medina et al., J. Chem. Phys. 142, 024103: the viscosity of the default fluid, and its error.
PAPER_VISCOSITY = 1.38, 0.03
#: The salt slit's mean flow in an independent prototype of the paper's model, and its error.
SALT_FLOW = -0.120, 0.002


def table(name):
    return np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", names=True)


def counterion_slit(friction, seed):
    return cd.slit(wall_friction=friction, cations=10, field=(1, 0, 0), seed=seed)


def salt_slit(seed):
    return cd.slit(
        16, density=3.83, wall_charge=0.25, cations=40, anions=90, field=(1, 0, 0), seed=seed
    )


def profiles(system, warm_up, steps):
    bins = round(system.box_l[2] / BIN)
    wanted = {name: cd.observables.DensityProfile(name, bins=bins) for name in system.species}
    wanted |= {
        "flow": cd.observables.VelocityProfile(bins=bins),
        "mean": cd.observables.MeanVelocity(),
    }
    system.integrator.run(warm_up)
    return system.measure(wanted, steps)


def compare_counterions(result, name, viscosity, slip_length, boundary):
    """Asserts agreement with theory and explicit ions, and returns the ratios of the mean flows."""
    explicit = table(name)
    z = result["flow"].centers - 5
    assert np.allclose(explicit["z"], z)
    inner = np.abs(z) < 5 - WALL_LAYER
    theory = cd.theory.CounterionSlit(8, -0.05)
    flow = theory.velocity(
        z, field=1, viscosity=viscosity, slip_length=slip_length, boundary=boundary
    )
    ours = result["flow"].mean[:, 0], result["flow"].error[:, 0]
    ions = result["cation"].mean, result["cation"].error
    for (mean, error), expected, expected_error in (
        (ours, flow, 0),
        (ours, explicit["flow"], explicit["flow_error"]),
        (ions, theory.density(z), 0),
        (ions, explicit["cation"], explicit["cation_error"]),
    ):
        both = np.hypot(error, expected_error)
        assert_within(mean[inner], expected[inner], both[inner], sigmas=3, relative=0.1)
    return [ours[0][inner].sum() / expected[inner].sum() for expected in (flow, explicit["flow"])]
