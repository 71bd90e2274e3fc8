"""Dielectric walls, beside series, independent Monte Carlo and the continuum."""

import numpy as np
import pytest

import condiff as cd
from support import dielectrics
from support.systems import assert_agrees, mean_and_error


@pytest.mark.parametrize("permittivity", [0.025, 10])
@pytest.mark.parametrize("kind", ["wall", "colloid"])
def test_a_sphere(kind, permittivity):
    forces = dielectrics.near_a_sphere(kind, permittivity)
    field = dielectrics.field_in_sphere(kind, permittivity)
    print(f"\nforces over the series: {forces.round(3).tolist()}; field inside: {field:.4f}")
    assert forces == pytest.approx(1, rel=0.1)
    assert field == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(("permittivity", "column"), [(0.05, "insulating"), (1, "plain")])
def test_the_depletion_of_point_ions(permittivity, column):
    shares, table = dielectrics.depletion(permittivity, 1_500_000, blocks=50)
    found, error = mean_and_error(shares[:, 4:])
    error = np.hypot(error, table[f"{column}_error"][4:])
    assert_agrees(found, table[column][4:], error, 0.03)


def test_the_charge_over_stripes():
    *run, with_field = dielectrics.charge_over_stripes(60_000)
    print(f"\nwith a field in the walls: {with_field}")
    assert_agrees(*run, 0.03)


def test_the_flow_along_stripes():
    slip = {"slip_length": cd.Stripes(12, 0.5, (0, 100))}
    plain = dielectrics.striped_slit(1, **slip)
    expected, wrong = (
        cd.theory.solve(plain, field_in_walls=f).mobility[1, 1] for f in (False, True)
    )
    insulated = dielectrics.striped_slit(0, **slip)
    found = cd.measure_transport(insulated, "mobility", "y", 0.02)["mobility"]
    print(f"\nwith a field in the walls: {wrong}")
    assert abs(wrong / expected - 1) > 0.15
    assert_agrees(found.mean, expected, found.error, 0.1)


def test_a_pore_through_an_insulating_membrane():
    assert_agrees(*dielectrics.insulating_pore(60_000), 0.1)
