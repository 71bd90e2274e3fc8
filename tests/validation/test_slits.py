"""The paper's slits at full length. Each test prints the figures for docs/validation.md."""

import numpy as np
import pytest

from support import flows, slits
from support.systems import assert_within


@pytest.mark.parametrize(
    ("name", "friction"), [("counterion_sticky", 5.26), ("counterion_slipping", 1)]
)
def test_counterion_slit(name, friction):
    calibration = flows.calibrate({"wall_friction": friction}, 300_000)
    viscosity, error = calibration.viscosity
    slip_length, boundary = calibration.slip_and_boundary()
    print(f"\n{name}: {calibration}, slip {slip_length:.3f}, boundary {boundary:.3f}")
    assert_within(
        viscosity, slits.PAPER_VISCOSITY[0], np.hypot(error, slits.PAPER_VISCOSITY[1]), 3, cap=0.12
    )
    result = slits.strong_counterions(friction, 2, 150_000, time_step=0.01)
    flow = np.array([result["mean"].mean[0], result["mean"].error[0], result["theory"]])
    print("mean flow per field {:.4f} +- {:.4f}, theory {:.4f}".format(*flow / slits.STRONG_FIELD))
    ratios = slits.compare_counterions(result, name, viscosity, slip_length, min(boundary, 4))
    print("inner flow over theory {:.3f}, over explicit ions {:.3f}".format(*ratios))


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_salt_slit(time_step):
    system = slits.salt_slit(seed=2)
    system.time_step = time_step
    flow = slits.profiles(system, round(200 / time_step), round(3000 / time_step))["mean"]
    print(
        f"\nsalt slit at time step {time_step}: mean flow {flow.mean[0]:.4f} +- {flow.error[0]:.4f}"
    )
    assert_within(
        flow.mean[0],
        slits.SALT_FLOW[0],
        np.hypot(flow.error[0], slits.SALT_FLOW[1]),
        3,
        cap=slits.SALT_GAP,
    )
