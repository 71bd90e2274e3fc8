"""Simulated stripes against the continuum. Unlike the figures' runs, these start from rest."""

import numpy as np
import pytest

import condiff as cd
from condiff._apps.figures.plan import Scale
from condiff._apps.figures.stripes import Channel
from support import stripes
from support.systems import assert_within

#: Across the stripes a field distorts the double layers, so it must be weaker there.
DIRECTIONS = {"parallel": ("y", 0.6), "perpendicular": ("x", 0.3)}


# Each cap is the distance to the nearer of two wrong answers: the mobility without slip (0, 0.5
# and 1), and in cases a and c that of the other direction.
@pytest.mark.parametrize(
    ("case", "direction", "steps", "cap"),
    [
        ("a", "parallel", 100_000, 0.38),
        ("a", "perpendicular", 600_000, 0.24),
        ("b", "parallel", 70_000, 0.43),
        ("b", "perpendicular", 100_000, 0.31),
        ("c", "parallel", 70_000, 0.64),
        ("c", "perpendicular", 100_000, 0.64),
    ],
)
def test_mobility_over_stripes(case, direction, steps, cap):
    found, expected, error = stripes.over_m0(case, *DIRECTIONS[direction], steps, seed=6)
    print(f"\n{case}, {direction}: {found:.2f} +- {error:.2f}, theory {expected:.2f}")
    assert_within(found, expected, error, 3, relative=0.1, cap=cap)
    if case == "a":  # the flow runs against that of a wall like the sticky stripes
        assert found < -3 * error


@pytest.mark.parametrize(("axis", "error"), [("y", 0.03), ("x", 0.06)])
def test_the_quick_scales_box_is_long_enough(axis, error):
    found = []
    for length in (4, 12):
        channel = Channel("c", Scale(paper=False), length=length)
        system, m0 = channel.build(seed=length), channel.m0
        mobility = cd.measure_transport(
            system, "mobility", axis, None, absolute_error=error * abs(m0)
        )["mobility"]
        found.append((mobility.mean / m0, mobility.error / abs(m0)))
    print(f"\nalong {axis}, lengths 4 and 12: {np.round(found, 3).tolist()}")
    (short, longer), errors = np.transpose(found)
    # The cap is half of the distance between the two directions.
    assert_within(short, longer, np.hypot(*errors), 3, cap=0.3)
