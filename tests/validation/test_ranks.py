"""Long runs on several ranks."""

import numpy as np
import pytest

from support import polymers, slits, stripes
from support.harness import distributed, ranks
from support.systems import assert_within

pytestmark = pytest.mark.alone
HOUR = 3600


def test_nothing_is_lost_or_doubled_in_100_000_steps():
    ids, counts, jump = ranks.call(4, distributed.census, 100_000, timeout=HOUR)[0]
    np.testing.assert_equal(ids, [np.arange(count) for count in counts])
    assert jump < 4.5


def test_the_counterion_slit(figures):
    result = ranks.call(3, distributed.counterions, 50_000, timeout=HOUR)[0]
    flow = result["mean"]
    name = "3 ranks: mean flow of the counterion slit"
    figures.beside(name, flow.mean[0], result["theory"], flow.error[0], "continuum")
    slits.compare_counterions(result, "counterion_sticky", 1.33, 0, 3.92)


def test_stripes(figures):
    found, expected, error = ranks.call(
        2, stripes.over_m0, "b", "x", 0.3, 100_000, 5, timeout=HOUR
    )[0]
    figures.beside(
        "2 ranks: mobility across the stripes of case b", found, expected, error, "continuum"
    )
    assert_within(found, expected, error, 3, relative=0.1, cap=0.3)  # without slip it is 0.5


def test_a_polymer(figures):
    size, error = ranks.call(4, distributed.chain, 60_000, timeout=HOUR)[0]
    exact, its_error = polymers.monte_carlo_size(15, 1500)
    figures.beside(
        "4 ranks: Rg² of a chain of 15 beads", size, exact, error, "Monte Carlo", its_error
    )
    assert_within(size, exact, np.hypot(error, its_error), 3, relative=0.01, cap=0.06 * exact)
