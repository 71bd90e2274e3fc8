"""Simulated stripes against the continuum. Unlike the figures' runs, these start from rest."""

import numpy as np
import pytest

import condiff as cd
from condiff._apps.figures.plan import Scale
from condiff._apps.figures.stripes import CHARGES, FULL_ACROSS, Channel
from condiff._studies.transport.coefficients import BEYOND
from condiff._studies.transport.drives import PATTERNED_ERROR, PECLET, RATIO
from support import stripes
from support.exact import driven_stripes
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
def test_mobility_over_stripes(case, direction, steps, cap, figures):
    found, expected, error = stripes.over_m0(case, *DIRECTIONS[direction], steps, seed=6)
    figures.beside(f"Case {case}, {direction}", found, expected, error)
    assert_within(found, expected, error, 3, relative=0.1, cap=cap)
    if case == "a":  # the flow runs against that of a wall like the sticky stripes
        assert found < -3 * error


@pytest.mark.parametrize(("axis", "error"), [("y", 0.03), ("x", 0.06)])
def test_the_quick_scales_box_is_long_enough(axis, error, figures):
    found = []
    for length in (4, 12):
        channel = Channel("c", Scale(paper=False), length=length)
        system, m0 = channel.build(seed=length), channel.m0
        mobility = cd.measure_transport(
            system, "mobility", axis, None, absolute_error=error * abs(m0)
        )["mobility"]
        found.append((mobility.mean / m0, mobility.error / abs(m0)))
    name = f"Case c along {axis}, in a box of length 4"
    figures.beside(name, found[0][0], found[1][0], found[0][1], "length 12", found[1][1])
    (short, longer), errors = np.transpose(found)
    # The cap is half of the distance between the two directions.
    assert_within(short, longer, np.hypot(*errors), 3, cap=0.3)


@pytest.mark.parametrize(
    ("case", "slip", "fraction"), [("a", 3, 0.5), ("b", 3, 0.5), ("c", 3, 0.5), ("d", 0.25, 0.75)]
)
def test_the_full_scale_drives_harder_only_where_that_adds_no_bias(case, slip, fraction):
    charges, period = CHARGES[case], driven_stripes.PERIOD
    channel = driven_stripes.DrivenStripes(charges, slip * period, fraction)
    m0 = driven_stripes.uniform_mobility(charges[0])
    flow, current = channel.solve(force := 3e-5)
    linear, biases = current / force / m0, {}
    usual = PECLET * driven_stripes.DIFFUSIVITY * 2 * np.pi / period * force / flow
    for strength in (1, 2.5):
        forces = strength * usual / RATIO, strength * usual
        weak, strong = (channel.solve(each)[1] / each / m0 for each in forces)
        biases[strength] = abs(weak + BEYOND * (weak - strong) - linear)
    chosen = FULL_ACROSS[case].strength
    assert biases[chosen] < PATTERNED_ERROR * abs(linear)
    assert (biases[2.5] - biases[1] < 0.035) == (chosen == 2.5)  # half of the figure's error


def test_the_driven_continuum_has_smoluchowskis_mobility():
    _, current = driven_stripes.DrivenStripes((-0.25, -0.25), 0.01, 0.5).solve(force := 1e-3)
    # The double layers take 4% off the mean flow, and the trace of slip gives half of that back.
    assert current / force == pytest.approx(driven_stripes.uniform_mobility(-0.25), rel=0.03)
