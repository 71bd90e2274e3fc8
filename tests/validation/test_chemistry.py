"""Salts with cores, and acids, beside tables, the continuum and independent Monte Carlo."""

import numpy as np
import pytest

import condiff as cd
from support import chemistry, nanopores
from support.chemistry import SALTS
from support.systems import assert_agrees, assert_within

ABOVE_PKA = -0.5, 0.5, 1.5


@pytest.mark.parametrize(("concentration", "potential", "pressure"), SALTS)
def test_a_salts_chemical_potential_and_pressure(concentration, potential, pressure, figures):
    """The table's boxes were finite, which is worth 0.02 and a few percent."""
    found = chemistry.bulk_salt(concentration, 200, 150_000)
    for name, key, (table, its_error) in (
        ("chemical potential", "mu", potential),
        ("pressure", "P", pressure),
    ):
        quantity = f"Excess {name} at {concentration:.2g} pairs per volume"
        figures.beside(quantity, found[key].mean, table, found[key].error, "pyMBE", its_error)
    assert_agrees(found["mu"].mean, potential[0], found["mu"].error, 0.02 / -potential[0])
    # The densest salt's pressure is the small difference of two terms of about 0.008.
    bound = 0.2 if concentration > 0.01 else 0.05
    assert_agrees(found["P"].mean, pressure[0], np.hypot(found["P"].error, pressure[1]), bound)


@pytest.mark.parametrize("concentration", [each[0] for each in SALTS])
def test_a_reservoir_holds_a_salt_with_cores(concentration, figures):
    run = chemistry.held_salt(concentration, 100, 60_000)
    figures.beside(f"Pairs that a reservoir holds at {concentration:.2g} per volume", *run)
    assert_agrees(*run, 0.02)


def test_a_reservoir_holds_explicit_ions(figures):
    run = chemistry.held_explicit_salt(SALTS[2][0], 15, 100_000)
    figures.beside("Density of the explicit ions that a reservoir holds", *run)
    assert_agrees(*run, 0.02)


@pytest.mark.parametrize("place", ["beads", "flat", "post", "colloid"])
def test_dilute_sites_follow_henderson_and_hasselbalch(place, figures):
    runs = [chemistry.dilute_sites(place, log_odds, 120_000) for log_odds in (-0.3, 0, 1)]
    shares = np.swapaxes(runs, 0, 1).reshape(3, -1)
    figures.beside(f"Charged share of dilute sites: {place}", *shares, "Henderson-Hasselbalch")
    assert_agrees(*shares, 0.02)


@pytest.mark.parametrize("permittivity", [1, 0.05])
@pytest.mark.parametrize("concentration", [0.003, 0.03])
def test_a_flat_walls_charge(concentration, permittivity, figures):
    options = {"permittivity": permittivity, "pseudo_per_ion": 40}
    runs = [chemistry.wall_charge(concentration, pH, 10_000, **options) for pH in (4, 5, 6, 7)]
    name = f"Charge of a flat wall of permittivity {permittivity} in a salt of {concentration}"
    figures.beside(name, *np.transpose(runs), "continuum")
    assert_agrees(*np.transpose(runs), 0.05)


def test_discrete_sites_among_weakly_coupled_point_ions(figures):
    """At a Bjerrum length of 1, single sites are far from the mean field."""
    options = {"ion_model": "point", "bjerrum_length": 0.05, "time_step": 0.01, "area": (20, 20)}
    runs = [chemistry.wall_charge(0.005, pH, 200_000, density=0.1, **options) for pH in (5.5, 6.5)]
    figures.beside("Charge of discrete sites among point ions", *np.transpose(runs), "continuum")
    assert_agrees(*np.transpose(runs), 0.05)


@pytest.mark.parametrize("explicit", [False, True], ids=["point", "explicit"])
@pytest.mark.parametrize("concentration", [each[0] for each in SALTS[1:]])
def test_a_polyacids_titration_curve(concentration, explicit, figures):
    runs = [
        chemistry.polyacid(concentration, x, 100_000 + 50_000 * explicit, explicit)
        for x in ABOVE_PKA
    ]
    found, expected, errors = np.transpose(runs)
    name = f"Polyacid among {concentration:.2g} {'explicit' if explicit else 'point'} ions"
    names = [f"{name} at pH - pKa = {x}" for x in ABOVE_PKA]
    figures.beside(names, found, expected, errors, "Monte Carlo")
    assert_within(found, expected, errors + 0.0025, cap=0.04)


@pytest.mark.parametrize("permittivity", [1, 0.03])
def test_a_pores_charge_and_current(permittivity, figures):
    system = nanopores.small(
        wall_charge=0, voltage=4, density=0, pseudo_per_ion=20, permittivity=permittivity
    )
    for reservoir in system.actors.of_type(cd.Reservoir):
        reservoir.pH = 5.5
    (wall,) = system.actors.of_type(cd.Wall)
    acid = system.actors.add(cd.Acid("acid", 5, wall=wall, density=0.5))
    wanted = {"q": cd.observables.SurfaceCharge(acid), "I": cd.observables.ChargeFlux()}
    system.integrator.run(3000)
    charge, current = nanopores.measured(system, wanted, 30_000).values()
    theory = cd.theory.solve(system)
    expected, name = theory.site_charge / wall.area, f"a pore of permittivity {permittivity}"
    figures.beside(f"Charge of {name}", charge.mean, expected, charge.error, "continuum")
    figures.beside(f"Current of {name}", current.mean, theory.current, current.error, "continuum")
    assert_agrees(charge.mean, expected, charge.error, 0.05)
    assert_agrees(current.mean, theory.current, current.error, 0.1)
