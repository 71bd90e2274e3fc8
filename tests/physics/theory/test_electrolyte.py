"""The bulk electrolyte that the solvers and the checks share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from condiff._formulas.electrolyte import Electrolyte


def test_the_debye_length_of_a_tenth_molar_salt_in_water():
    per_cubic_nm = 0.1 * 0.602214
    salt = Electrolyte(np.array([1, -1]), np.full(2, per_cubic_nm))
    assert 1 / salt.kappa(0.714) == pytest.approx(0.304 / np.sqrt(0.1), rel=1e-3)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.integers(1, 3), st.integers(1, 3), st.floats(-12, 2), st.floats(-10, 10))
def test_ions_at_any_potential_lead_back_to_their_reservoir(positive, negative, log, potential):
    formula = np.array([negative, positive, 1])
    salt = Electrolyte(np.array([positive, -negative, 0]), 10**log * formula)
    found = Electrolyte(
        salt.valences, salt.concentrations * np.exp(-salt.valences * potential)
    ).reservoir()
    np.testing.assert_allclose(found.concentrations, salt.concentrations, rtol=1e-6)


def test_counterions_alone_have_an_empty_reservoir():
    assert Electrolyte(np.array([1, -1]), np.array([0.3, 0])).reservoir().ion_density == 0
