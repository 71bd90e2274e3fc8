"""The paper's slits at full length."""

import numpy as np
import pytest

from support import flows, slits
from support.systems import assert_within


@pytest.mark.parametrize(
    ("name", "friction"), [("counterion_sticky", 5.26), ("counterion_slipping", 1)]
)
def test_counterion_slit(name, friction, figures):
    calibration = flows.calibrate({"wall_friction": friction}, 300_000)
    viscosity, error = calibration.viscosity
    slip_length, boundary = calibration.slip_and_boundary()
    where = f"at a wall friction of {friction}"
    paper, its_error = slits.PAPER_VISCOSITY
    figures.beside(f"Viscosity {where}", viscosity, paper, error, "the paper", its_error, "fluid")
    figures.note(f"Where Poiseuille flow stops {where}", calibration.poiseuille_zero, table="fluid")
    figures.note(f"Where Couette flow stops {where}", calibration.couette_zero, table="fluid")
    assert_within(
        viscosity, slits.PAPER_VISCOSITY[0], np.hypot(error, slits.PAPER_VISCOSITY[1]), 3, cap=0.12
    )
    result = slits.strong_counterions(friction, 2, 150_000, time_step=0.01)
    flow = np.array([result["mean"].mean[0], result["mean"].error[0], result["theory"]])
    (mean, its_error, theory), label = (
        flow / slits.STRONG_FIELD,
        f"Smeared counterions {where}: mean flow",
    )
    explicit, explicit_error = slits.explicit_flow(name)
    figures.beside(label, mean, theory, its_error, "continuum")
    figures.beside(label, mean, explicit, its_error, "LAMMPS", explicit_error)
    slits.compare_counterions(result, name, viscosity, slip_length, min(boundary, 4))


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_salt_slit(time_step, figures):
    system = slits.salt_slit(seed=2)
    system.time_step = time_step
    flow = slits.profiles(system, round(200 / time_step), round(3000 / time_step))["mean"]
    name, (expected, its_error) = (
        f"Smeared salt at a time step of {time_step}: mean flow",
        slits.SALT_FLOW,
    )
    figures.beside(name, flow.mean[0], expected, flow.error[0], "independent prototype", its_error)
    assert_within(flow.mean[0], expected, np.hypot(flow.error[0], its_error), 3, cap=slits.SALT_GAP)
