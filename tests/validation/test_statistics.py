"""The temperature, with more data than the quick tests take."""

import numpy as np
import pytest

import condiff as cd
from support import flows
from support.systems import assert_within, bulk


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_temperature(time_step):
    system = bulk((10, 10, 10), time_step=time_step)
    system.integrator.run(1000)
    kT = system.measure({"kT": cd.observables.Temperature()}, 50_000)["kT"]
    print(f"\nkT at time step {time_step}: {kT.mean:.4f} +- {kT.error:.4f}")
    # The excess belongs to the integrator, so the reference is the same one in another program.
    expected, error = flows.LAMMPS_KT[time_step]
    assert_within(kT.mean, expected, np.hypot(kT.error, error), 3, cap=0.003)
