"""Dielectric walls, beside series, independent Monte Carlo and the continuum."""

import numpy as np
import pytest

import condiff as cd
from support import dielectrics
from support.systems import assert_agrees, mean_and_error


@pytest.mark.parametrize("permittivity", [0.025, 10])
@pytest.mark.parametrize("kind", ["wall", "colloid"])
def test_a_sphere(kind, permittivity, figures):
    forces = dielectrics.near_a_sphere(kind, permittivity)
    field = dielectrics.field_in_sphere(kind, permittivity)
    name = f"a spherical {kind} of permittivity {permittivity}"
    span = f"{forces.min():.3f} to {forces.max():.3f}"
    figures.ratio(f"Image force 1.5 to 3 sigma from {name}", span, "The Legendre series")
    figures.ratio(f"Field inside {name}", field, "`3 E / (epsilon + 2)`")
    assert forces == pytest.approx(1, rel=0.1)
    assert field == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(("permittivity", "column"), [(0.05, "insulating"), (1, "plain")])
def test_the_depletion_of_point_ions(permittivity, column, figures):
    shares, table = dielectrics.depletion(permittivity, 1_500_000, blocks=50)
    found, error = mean_and_error(shares[:, 4:])
    error = np.hypot(error, table[f"{column}_error"][4:])
    name = f"Share of point ions in a slice near a wall of permittivity {permittivity}"
    figures.beside(name, found, table[column][4:], error, "Monte Carlo")
    assert_agrees(found, table[column][4:], error, 0.03)


def test_the_charge_over_stripes(figures):
    *run, with_field = dielectrics.charge_over_stripes(60_000)
    figures.beside("The ions' charge over stripes on insulating walls", *run, "continuum")
    assert abs(with_field / run[1] - 1) > 0.15
    assert_agrees(*run, 0.03)


def test_the_flow_along_stripes(figures):
    slip = {"slip_length": cd.Stripes(12, 0.5, (0, 100))}
    plain = dielectrics.striped_slit(1, **slip)
    expected, wrong = (
        cd.theory.solve(plain, field_in_walls=f).mobility[1, 1] for f in (False, True)
    )
    insulated = dielectrics.striped_slit(0, **slip)
    found = cd.measure_transport(insulated, "mobility", "y", 0.02)["mobility"]
    name = "Mobility along such stripes, if every other one slips"
    figures.beside(name, found.mean, expected, found.error, "continuum")
    assert abs(wrong / expected - 1) > 0.15
    assert_agrees(found.mean, expected, found.error, 0.1)


def test_a_pore_through_an_insulating_membrane(figures):
    run = dielectrics.insulating_pore(60_000)
    figures.beside("Current through a charged pore of permittivity 0.025", *run, "continuum")
    assert_agrees(*run, 0.1)
