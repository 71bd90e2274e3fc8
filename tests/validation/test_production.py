"""A case under a hundred kills, and one in laboratory units against Smoluchowski's mobility."""

import numpy as np
import pytest
from scipy.constants import N_A, e, epsilon_0, k

import condiff as cd
from support import cases
from support.double_layers import ratio
from support.harness import kills
from support.systems import assert_within

THIN_LAYERS = """
geometry = { width = "10 nm", area = "5 nm" }
walls.charge = "-32.04 mC/m^2"
electrolyte = { concentration = "100 mM", temperature = "298 K" }
drive.field = "50 mV/nm"
model.time_step = 0.02
run = { warm_up = 15_000, steps = 150_000 }
"""


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_hundred_kills(tmp_path):
    cases.assert_same_outcome(*kills.killed_and_unbroken(tmp_path, kills=100, steps=40_000))


def test_smoluchowski(tmp_path, figures):
    assert cases.condiff("run", cases.write(tmp_path, THIN_LAYERS), "--out", tmp_path / "out") == 0
    results = cd.io.load_results(tmp_path / "out/results.h5")
    permittivity, thermal = 78.4 * epsilon_0, k * 298
    zeta = 2 * thermal / e * np.arcsinh(32.04e-3 / np.sqrt(8 * permittivity * thermal * 100 * N_A))
    expected = 1e8 * permittivity * zeta / 0.89e-3
    name, found = (
        "Central mobility of a 10 nm slit of 100 mM salt, over Smoluchowski's",
        results["central mobility"],
    )
    figures.row({"Quantity": name, "Ratio": ratio(found, expected)}, "double_layers")
    assert_within(found.mean, expected, found.error, 3, cap=0.3 * abs(expected))
