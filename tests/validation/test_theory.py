"""The continuum solver against every entry of the table of stripes."""

import numpy as np
import pytest

from support import stripes


@pytest.mark.parametrize("case", "abc")
def test_stripes(case, figures):
    rows = [stripes.mobilities(case, row) for row in range(len(stripes.TABLE))]
    ours, expected = np.transpose(rows, (1, 0, 2))
    largest = f"{np.abs(ours[1:] / expected[1:] - 1).max():.1%}"
    figures.row({"Case": case, "Largest deviation": largest})
    np.testing.assert_allclose(ours, expected, rtol=0.02, atol=5e-4)  # it has three decimals
