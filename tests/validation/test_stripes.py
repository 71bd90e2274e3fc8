"""Simulated stripes against the continuum. Unlike the figures' runs, these start from rest."""

import pytest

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
