"""The temperature, with more data than the quick tests take."""

import numpy as np
import pytest

import condiff as cd
from support import flows
from support.systems import assert_within, bulk


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_temperature(time_step, figures):
    system = bulk((10, 10, 10), time_step=time_step)
    system.integrator.run(1000)
    kT = system.measure({"kT": cd.observables.Temperature()}, 50_000)["kT"]
    # The excess belongs to the integrator, so the reference is the same one in another program.
    expected, error = flows.LAMMPS_KT[time_step]
    name = f"kT at a time step of {time_step}"
    figures.beside(name, kT.mean, expected, kT.error, "LAMMPS", error, "fluid")
    assert_within(kT.mean, expected, np.hypot(kT.error, error), 3, cap=0.003)
