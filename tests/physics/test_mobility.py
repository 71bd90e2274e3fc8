from functools import partial

import numpy as np
import pytest

import condiff as cd
from support import slits
from support.systems import assert_within, bulk, small_slit


def test_the_tensor_over_stripes_is_the_continuums():
    system = cd.slit(
        6,
        (12, 4),
        wall_charge=-0.25,
        slip_length=cd.Stripes(12, 0.5, (0, 100)),
        field=(0.1, 0.2, 0),
        time_step=0.02,
        seed=1,
    )
    tensor = cd.measure_mobility(system, 0.5, 20_000)
    assert_within(tensor.mean, cd.theory.solve(system).mobility, tensor.error, relative=0.1)
    assert tensor.mean[1, 1] > tensor.mean[0, 0] > 10 * tensor.error[0, 0]
    assert [field.value for field in system.actors.of_type(cd.ElectricField)] == [(0.1, 0.2, 0)]


@pytest.mark.parametrize("ion_model", ["smeared", "point"])
def test_onsager_reciprocity(ion_model):
    make = partial(cd.slit, 4, (6, 6), wall_charge=-0.25, ion_model=ion_model, time_step=0.02)
    flow, current = slits.onsager_coefficients(make, 15_000)
    error = np.hypot(flow[1], current[1])
    assert error < 0.2 * flow[0]
    assert_within(flow[0], current[0], error)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: cd.measure_mobility(bulk(), 1, 100), "add walls"),
        (lambda: cd.measure_mobility(small_slit(), 1, 100, axes="z"), "along the walls"),
        (lambda: cd.measure_mobility(small_slit(), 0, 100), "field must be positive"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
