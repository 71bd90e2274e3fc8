"""The default settings against exact results for point ions at a sharp wall."""

import numpy as np
import pytest

from support import double_layers as layers
from support.double_layers import assert_near_one, run_case
from support.exact.channels import SLITS


def cells(ratios):
    return dict(zip(map(str.capitalize, layers.COEFFICIENTS), ratios, strict=True))


def slit_cells(row, results):
    columns = dict(zip(("Width, nm", "Charge, mC/m²", "Salt, mM", "Slip, nm"), row, strict=True))
    return columns | {"Resolution, nm": f"{layers.resolution_of(results):.3g}"}


@pytest.mark.parametrize("row", SLITS, ids=str)
def test_a_slit_from_a_case_without_a_model(row, tmp_path, figures):
    results = run_case(tmp_path, layers.slit_case(*row, 0.01))
    found = layers.slit_ratios(results, row)
    figures.row(slit_cells(row, results) | cells(found), "exact-slits")
    assert_near_one(found, 0.03, 0.35)  # the wanted error is a share of the measured value


@pytest.mark.parametrize(("row", "resolution"), [(SLITS[0], 0.2), (SLITS[4], 1.35)], ids=str)
def test_a_slit_at_half_of_that_resolution(row, resolution, tmp_path, figures):
    results = run_case(tmp_path, layers.slit_case(*row, 0.01, resolution))
    found = layers.slit_ratios(results, row)
    figures.row(slit_cells(row, results) | cells(found), "exact-slits")
    assert_near_one(found, 0.03, 0.35)


@pytest.mark.parametrize(("resolution", "steps"), [(2, 100_000), (1, 300_000)])
def test_a_capacitor_at_two_resolutions(resolution, steps, tmp_path, figures):
    found = layers.capacitor_ratio(run_case(tmp_path, layers.capacitor_case(steps, resolution)))
    figures.row(
        {"Quantity": f"A capacitor's charge at a resolution of {resolution} nm", "Ratio": found}
    )
    assert_near_one(found, 0.03)


@pytest.mark.parametrize("resolution", [1.5, 0.75])
def test_stripes_of_charge_at_two_resolutions(resolution, tmp_path, figures):
    results = run_case(tmp_path, layers.stripes_case(0.01, resolution))
    found = [layers.ratio(results[n], results[f"{n}, theory"].mean) for n in layers.COEFFICIENTS]
    figures.row(
        {"Channel": f"Stripes at a resolution of {resolution} nm"} | cells(found), "channels"
    )
    assert_near_one(found, 0.03, 0.35)


@pytest.mark.parametrize(("charge", "salt"), [(-0.1, 0.02), (-0.5, 0.005)])
def test_a_cylindrical_pore(charge, salt, figures):
    found = layers.pore_ratios(7, charge, salt, 0.7, 0.01)
    figures.row(
        {"Channel": f"Cylinder of charge {charge} in a salt of {salt}"} | cells(found), "channels"
    )
    assert_near_one(found, 0.03, 0.35)


@pytest.mark.parametrize(
    ("kappa_a", "zeta", "edge", "pseudo_ions", "steps"),
    [
        (1, 1, 14, 2000, 70_000),
        (1, 3, 14, 3000, 60_000),
        (1, 5, 12, 5000, 90_000),
        (3, 1, 14, 5000, 60_000),
        (3, 3, 12, 7000, 40_000),
        (3, 5, 12, 10_000, 54_000),
        (10, 1, 11, 25_000, 65_000),
        (10, 3, 10, 40_000, 42_000),
    ],
)
def test_a_sphere(kappa_a, zeta, edge, pseudo_ions, steps, figures):
    found = layers.sphere_ratio(kappa_a, zeta, pseudo_ions, steps, edge=edge)
    figures.row({"kappa a": kappa_a, "Zeta potential, kT / e": zeta, "Mobility": found}, "spheres")
    assert_near_one(found, 0.05)


def test_a_sphere_in_dense_salt(figures):
    """It has 2.3 ions per volume, and a Debye length of 0.6."""
    bjerrum = 1 / (4 * np.pi * 2.3 * 0.6**2)
    found = layers.sphere_ratio(3.5 / 0.6, 1, 15_000, 90_000, edge=11, bjerrum=bjerrum)
    figures.row({"Quantity": "A sphere's mobility in 2.3 ions per volume", "Ratio": found})
    assert_near_one(found, 0.05)


@pytest.mark.parametrize(("weight", "steps"), [(1, 500_000), (0.02, 60_000)])
def test_dilute_ions_have_their_diffusivity_and_mobility(weight, steps, figures):
    found = layers.dilute_ions(weight, steps)
    for name, each in zip(("Diffusivity", "Mobility"), found, strict=True):
        figures.row({"Quantity": f"{name} of dilute ions of weight {weight}", "Ratio": each})
    assert_near_one(found, 0.01)


def test_the_current_among_cores_is_the_charge_that_moves(figures):
    found = layers.counted_over_current(layers.dense_cores(2), 200_000)
    figures.row({"Quantity": "Counted displacements among cores, over `Current`", "Ratio": found})
    assert_near_one(found, 0.015)


@pytest.mark.parametrize(("anions", "steps"), [(0, 500_000), (5, 250_000)])
def test_onsagers_matrix_is_symmetric(anions, steps, figures):
    found = layers.onsager_ratio(anions, steps, 0.004)
    name = f"Flow per field, over current per force, with {anions} co-ions"
    figures.row({"Quantity": name, "Ratio": found})
    assert_near_one(found, 0.02)
