"""Simulated stripes against the continuum. Unlike the figures' runs, these start from rest."""

import numpy as np
import pytest

import condiff as cd
from condiff._apps.figures.plan import Scale
from condiff._apps.figures.stripes import Channel, solution


@pytest.mark.parametrize("case", "abc")
def test_mobility_over_stripes(case):
    channel = Channel(case, Scale(paper=False))
    tensor = cd.measure_mobility(channel.build(seed=5), 0.3, 100_000, warm_up=20_000)
    mean, error = tensor.mean[:2, :2] / channel.m0, tensor.error[:2, :2] / abs(channel.m0)
    expected = solution(channel).mobility[:2, :2] / channel.m0
    for k, way in enumerate(("perpendicular", "parallel")):
        print(
            f"\n{case}, {way}: {mean[k, k]:.2f} +- {error[k, k]:.2f}, theory {expected[k, k]:.2f}"
        )
    assert np.all(np.abs(mean - expected) <= 0.1 + 3 * error), (mean, expected, error)
    if case == "a":  # the flow runs against that of a wall like the sticky stripes
        assert mean[1, 1] < -3 * error[1, 1]


def test_the_flow_reverses_across_stripes_too():
    """It is so weak that it needs a longer run."""
    channel = Channel("a", Scale(paper=False))
    tensor = cd.measure_mobility(channel.build(seed=6), 0.3, 600_000, warm_up=20_000, axes="x")
    mean, error = tensor.mean[0, 0] / channel.m0, tensor.error[0, 0] / abs(channel.m0)
    print(f"\na, perpendicular: {mean:.2f} +- {error:.2f}")
    assert mean < -3 * error
    assert abs(mean - solution(channel).mobility[0, 0] / channel.m0) <= 0.1 + 3 * error
