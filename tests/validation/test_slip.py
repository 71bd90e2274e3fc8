"""Walls asked for by their slip length, measured in Couette runs apart from the calibration's."""

import pytest

from support import flows


@pytest.mark.parametrize(
    "fluid",
    [{}, {"density": 4.3}, {"density": 3, "gamma": 4.5}, {"density": 3, "gamma": 4.5, "F_max": 25}],
    ids=["default", "denser", "thinner", "repulsive"],
)
def test_slip_length(fluid, figures):
    for slip_length in (0, 1, 5, 20):
        reach, error = flows.couette(fluid | {"slip_length": slip_length}, 120_000)
        measured = reach - flows.BOUNDARY
        name = ", ".join(f"{key} {value}" for key, value in fluid.items()) or "default"
        figures.row({"Fluid": name, "Asked for": slip_length, "Measured": (measured, error)})
        assert error < max(0.025 * slip_length, 0.05)
        assert measured == pytest.approx(slip_length, rel=0.05, abs=0.1)
