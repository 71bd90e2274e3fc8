from functools import partial

import numpy as np
import pytest

import condiff as cd
from condiff._formulas.coulomb import green
from condiff.theory import solve_slit
from support import slits, stripes
from support.stripes import DEBYE, salt
from support.systems import assert_within, bulk


@pytest.mark.parametrize(("wall_charge", "valence", "slip"), [(-0.05, 1, 0), (0.3, -2, 2.5)])
def test_counterions_match_the_closed_form(wall_charge, valence, slip):
    ions = [(valence, -2 * wall_charge / (8 * valence))]
    options = {"viscosity": 1.4, "slip_length": slip}
    ours = solve_slit(8, ions, wall_charge, field=(0, 0.3, 0), bjerrum_length=0.7, **options)
    exact = cd.theory.CounterionSlit(8, wall_charge, valence=valence, bjerrum_length=0.7)
    np.testing.assert_allclose(ours.densities[0], exact.density(ours.z), rtol=5e-3)
    flow = exact.velocity(ours.z, field=0.3, **options)
    np.testing.assert_allclose(ours.velocity[:, 1], flow, atol=2e-3 * np.abs(flow).max())
    assert ours.mean_velocity == pytest.approx((0, flow.mean(), 0), rel=2e-3)


def test_a_wide_slit_has_grahames_potential_and_smoluchowskis_flow():
    ours = solve_slit(30, salt(30, 0.25), 0.25, viscosity=1.3, slip_length=2)
    middle = len(ours.z) // 2
    kappa = np.sqrt(4 * np.pi * ours.densities[:, middle].sum())
    zeta = 2 * np.arcsinh(2 * np.pi * 0.25 / kappa)
    assert ours.velocity[middle, 0] == pytest.approx(
        -(zeta / (4 * np.pi) + 2 * 0.25) / 1.3, rel=2e-3
    )


def test_the_smeared_green_function_equals_its_fourier_integral():
    k, z = np.array([0.3, 1.7]), np.array([0, 0.4, 3.0])
    q, dq = np.linspace(-12, 12, 24_001, retstep=True)
    k2 = k[:, None, None] ** 2 + q**2
    expected = 2 * np.sum(np.exp(-0.64 * k2) / k2 * np.cos(q * z[:, None]), axis=2) * dq
    np.testing.assert_allclose(green(k, z, 0.8), expected, rtol=1e-8)


def test_unlike_walls_obey_the_force_balance():
    ours = solve_slit(6, [(1, 0.05)], (-0.1, -0.2), viscosity=2, slip_length=(1e6, 3e6))
    # Plug flow: the walls' friction, viscosity v / b, takes the whole force on the ions.
    assert ours.mean_velocity[0] == pytest.approx(0.3 / (2 / 1e6 + 2 / 3e6), rel=1e-4)
    assert ours.densities[0, -1] > ours.densities[0, 0]


@pytest.mark.parametrize(("case", "row"), [("a", 4), ("b", 7), ("c", 1)])
def test_stripes_match_the_table(case, row):
    ours, expected = stripes.mobilities(case, row)
    assert ours == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("permittivity", [0, 0.3, 1, 5])
def test_field_in_the_walls_weakens_stripes_as_debye_and_hueckel_say(permittivity):
    found = cd.theory.solve_slit(
        12,
        salt(12, 0),
        (cd.Stripes(10, 0.5, (1e-5, -1e-5)), 0),
        viscosity=1,
        permittivity=permittivity,
    )
    k, depth = 2 * np.pi / 10, 6 + found.z[20]
    decay = np.hypot(k, 1 / DEBYE)
    potential = 16e-5 / (decay + permittivity * k) * np.exp(-decay * depth)
    first_mode = 2 * abs(np.fft.rfft(found.charge_map[:, 20], norm="forward")[1])
    assert first_mode == pytest.approx(potential / (4 * np.pi * DEBYE**2), rel=2e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wall_charge": -0.2}, "net charge"),
        ({"ions": []}, "at least one charged"),
        ({"field": (0, 0, 1)}, "along the walls"),
        ({"slip_length": -1}, "must not be negative"),
        ({"slip_length": (cd.Stripes(2, 0.5, (0, 1)), cd.Stripes(3, 0.5, (0, 1)))}, "share their"),
        ({"bjerrum_length": 1e4}, "solver's limit"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        solve_slit(
            **{"width": 4, "ions": [(1, 0.05)], "wall_charge": -0.1, "viscosity": 1} | options
        )


def test_theory_of_the_salt_slit_gives_the_models_flow_and_the_explicit_ions():
    system = slits.salt_slit(seed=1)
    assert_within(
        cd.theory.solve(system).mean_velocity[0],
        *slits.SALT_FLOW,
        relative=0.05,
        cap=slits.SALT_GAP,
    )
    explicit = slits.table("salt_slit")
    points = cd.theory.solve(system, smeared=False)
    inner = np.abs(explicit["z"]) < 7
    anions = np.interp(explicit["z"], points.z, points.densities[0])
    error = explicit["anion_error"][inner]
    assert_within(
        anions[inner],
        explicit["anion"][inner],
        error,
        relative=0.1,
        cap=0.2 * explicit["anion"][inner],
    )


def test_theory_of_a_system_with_point_counterions_is_the_closed_form():
    ours = cd.theory.solve(cd.slit(slip_length=2.65, field=(0, 2, 0)), smeared=False)
    exact = cd.theory.CounterionSlit(8, -0.05)
    viscosity, error = slits.PAPER_VISCOSITY
    flow = exact.velocity(0, field=2, viscosity=viscosity, slip_length=2.65, boundary=3.95)
    assert_within(
        ours.velocity[:, 1].max(), flow, flow * error / viscosity, sigmas=3, cap=0.1 * flow
    )


def test_spreading_keeps_the_total_force():
    options = {"viscosity": 1, "slip_length": 1e7, "charge_depth": 1}
    ours = solve_slit(6, [(1, 0.1)], -0.3, mesh_spacing=(1, 1, 0.8), **options)
    assert ours.mean_velocity[0] == pytest.approx(0.3e7, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (bulk, ValueError, "needs Electrostatics"),
        (lambda: cd.slit(wall_charge=[[-0.1, 0]]), TypeError, "a number, or Stripes"),
        (lambda: cd.slit(wall_charge=0), ValueError, "at least one charged"),
    ],
)
def test_systems_beyond_the_theory(make, kind, message):
    with pytest.raises(kind, match=message):
        cd.theory.solve(make())


def test_transport_coefficients_of_a_weakly_charged_slit():
    """Debye and Hückel's double layers, each far thinner than the slit."""
    width, kappa, charge, viscosity, slip, mobility = 40, 1.0, 1e-2, 1.5, 2.0, 0.3
    salt = kappa**2 / (4 * np.pi)
    ions = [(1, salt / 2 - charge / width), (-1, salt / 2 + charge / width)]
    found = cd.theory.solve_slit(
        width, ions, charge, viscosity=viscosity, slip_length=slip, ion_mobilities=mobility, kT=2
    )
    half = width / 2
    permeability = (half**2 / 3 + slip * half) / viscosity
    advection = charge**2 * (slip + 1 / (2 * kappa)) / (viscosity * half)
    potential = 4 * np.pi * charge / kappa
    # The excess of ions, salt psi^2 / 2, decays twice as fast as the potential.
    osmotic = salt * potential**2 / (4 * kappa) * (slip + (1 - 1 / (kappa * width)) / (2 * kappa))
    assert found.permeability[0, 0] == pytest.approx(permeability, rel=1e-3)
    assert found.conductivity[0, 0] - mobility * salt == pytest.approx(advection, rel=0.01)
    assert found.diffusio_osmotic_mobility[0, 0] == pytest.approx(2 * osmotic / viscosity, rel=0.01)


def test_the_work_of_a_force_over_stripes():
    """Along them it has a closed form. Across them, such a force is a gradient and does none."""
    from condiff.theory._stokes import mean_profile, mean_work

    z, wave, sticky = (
        np.linspace(-1.995, 1.995, 400),
        np.cos(np.pi * np.arange(32) / 16),
        np.zeros((2, 32)),
    )
    force, k = np.outer(wave, 1 + 0 * z), 2 * np.pi / 5
    expected = (1 - np.tanh(2 * k) / (2 * k)) / (2 * k**2)
    assert mean_work(force, z, 2, sticky, 5, across=False) == pytest.approx(expected, rel=1e-3)
    assert mean_work(force, z, 2, sticky + 1, 5, across=True) == pytest.approx(0, abs=1e-5)
    # The stream function cos(kx) (4 - z^2)^2 needs this force, and dissipates this much.
    driving = np.outer(
        wave, -(24 * z - 2 * k**2 * (4 * z**3 - 16 * z) + k**4 * (16 * z - 8 * z**3 / 3 + z**5 / 5))
    )
    work = np.mean(driving * np.outer(wave, 4 * z**3 - 16 * z))
    assert mean_work(driving, z, 2, sticky, 5, across=True) == pytest.approx(work, rel=1e-3)
    slip, even = np.array([wave > 0] * 2) * 3.0, np.ones_like(force)
    for across in (False, True):  # the reciprocal theorem
        both, alone, uniform = (
            mean_work(f, z, 2, slip, 5, across=across) for f in (force + even, force, even)
        )
        flow = mean_profile(force, z, 2, slip, 5, across=across).mean()
        assert (both - alone - uniform) / 2 == pytest.approx(flow, abs=1e-6)


def test_conduction_across_layers_is_their_harmonic_mean():
    from condiff.theory._conduction import conduction_across

    layers = np.repeat([1.0, 4.0], 20)
    assert conduction_across(np.outer(layers, np.ones(10)), (0.1, 0.3)) == pytest.approx(1.6)
    assert conduction_across(np.outer(np.ones(10), layers), (0.1, 0.3)) == pytest.approx(2.5)


def test_transport_coefficients_of_a_cylinder_of_even_charge():
    """With almost no Coulomb force, counterions are spread evenly."""
    found = cd.theory.solve_cylinder(3, [(2, 0.1)], viscosity=1.5, bjerrum_length=1e-6, kT=2)
    permeability = 3**2 / (8 * 1.5)
    expected = [
        permeability,
        0.2 * permeability,
        0.2**2 * permeability + 0.26 * 0.4,
        0.2 * permeability,
    ]
    ours = [found.permeability, found.mobility, found.conductivity, found.diffusio_osmotic_mobility]
    np.testing.assert_allclose(ours, expected, rtol=1e-3)


def onsager_matrix(solution):
    (flow, coupled, current) = (
        getattr(solution, name)[0, 0] for name in ("permeability", "mobility", "conductivity")
    )
    return np.array([[flow, coupled], [coupled, current]])


def test_long_stripes_polarize_like_two_slits_in_series():
    """The flow and the counterions' current are the same in both, so their resistances add."""
    solve = partial(solve_slit, 4, [(2, 0.1)], -0.4, viscosity=0.4, ion_mobilities=0.02)
    resistances = [np.linalg.inv(onsager_matrix(solve(slip_length=slip))) for slip in (0, 3)]
    expected, slips = np.linalg.inv(np.mean(resistances, axis=0)), cd.Stripes(400, 0.5, (0, 3))
    found, plain = (solve(slip_length=slips, polarization=p) for p in (True, False))
    np.testing.assert_allclose(onsager_matrix(found), expected, rtol=0.02)
    assert plain.mobility[0, 0] > 1.5 * expected[0, 1]
    assert found.mobility[1, 1] == plain.mobility[1, 1]


def test_stripes_that_are_alike_do_not_polarize():
    ions, options = [(1, 0.125), (-2, 0.05), (0, 1)], {"viscosity": 1.3, "slip_length": (0, 2)}
    found = solve_slit(8, ions, cd.Stripes(10, 0.3, (-0.1, -0.1)), polarization=True, **options)
    uniform = solve_slit(8, ions, -0.1, **options)
    for name in ("flow_profile", "conductivity", "permeability", "diffusio_osmotic_mobility"):
        np.testing.assert_allclose(getattr(found, name), getattr(uniform, name), rtol=1e-5)
    with pytest.raises(ValueError, match="ions that move"):
        solve_slit(8, ions, cd.Stripes(10, 0.5, (-0.2, 0)), ion_mobilities=0, **options)
