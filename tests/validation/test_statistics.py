"""The temperature and the error bars, with more data than the quick tests take."""

import numpy as np
import pytest

import condiff as cd
from support.scatter import scatter_over_error
from support.systems import bulk


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_temperature(time_step):
    system = bulk((10, 10, 10), time_step=time_step)
    system.integrator.run(1000)
    kT = system.measure({"kT": cd.observables.Temperature()}, 50_000)["kT"]
    print(f"\nkT at time step {time_step}: {kT.mean:.4f} +- {kT.error:.4f}")
    assert abs(kT.mean - 1) < 0.015
    assert kT.error < 0.001


def test_errors_match_the_scatter_over_seeds():
    seeds = 150
    ratios = scatter_over_error(seeds, steps=12_000)
    print("\nscatter over reported error:", {name: f"{r:.2f}" for name, r in ratios.items()})
    assert all(abs(ratio - 1) < 3 / np.sqrt(2 * (seeds - 1)) for ratio in ratios.values())
