"""The consistent coupling and mean-field ions. tests/validation has the same at full length."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import condiff as cd
from condiff import observables
from condiff._model.fluid.slip import HARD_WALL
from support import double_layers as layers
from support.double_layers import assert_near_one, run_case
from support.exact.channels import SLITS
from support.systems import assert_within, state


def test_a_wide_slit_from_a_case_without_a_model(tmp_path):
    """At a like resolution, the paper's model has 0.76 of this mobility."""
    results = run_case(tmp_path, layers.slit_case(*SLITS[4], 0.019))
    assert_near_one(layers.slit_ratios(results, SLITS[4]), 0.06)
    assert not results.parameters["case"]["warnings"]


def test_a_capacitor_keeps_its_stern_layer_at_a_coarse_resolution(tmp_path):
    """A layer of one unit of length would be nearly three times as thick."""
    found = layers.capacitor_ratio(run_case(tmp_path, layers.capacitor_case(20_000, 2)))
    assert_near_one(found, 0.03)


def test_a_cylindrical_pore():
    assert_near_one(layers.pore_ratios(5, -0.4, 0.005, 0.5, 0.032), 0.1)


def test_a_sphere_follows_obrien_and_white():
    """The paper's coupling gives 1.5 in dense salt."""
    assert_near_one(layers.sphere_ratio(3, 2, 3000, 16_000, radius=3, edge=10), 0.15)


def _assert_uniform(fluid, ions):
    """The first bin begins where the fluid's soft edge ends."""
    bulk = fluid.mean[-3:].mean()
    assert ions.mean[0] > 1.7 * bulk
    assert_within(fluid.mean, bulk, fluid.error, 2, 0.015, cap=0.06 * bulk)


def test_the_fluid_stays_uniform_in_a_walls_double_layer():
    system = cd.slit(6, (6, 6), wall_charge=-7, pseudo_per_ion=4, time_step=0.02, seed=1)
    system.actors.of_type(cd.Electrostatics)[0].bjerrum_length = 0.05
    system.integrator.run(2000)
    bins = {"bins": 9, "range": (1.13, 3.83)}
    wanted = {name: observables.DensityProfile(name, **bins) for name in (None, "cation")}
    _assert_uniform(*system.measure(wanted, 8000).values())


def test_the_fluid_stays_uniform_around_a_colloid():
    system = layers.sphere(3, 11, -1600, 0, 0.04, 4000, fix=[True] * 3)
    system.integrator.run(1000)
    edges, counts = np.linspace(3.12, 5.2, 8), []
    for _ in range(16):
        block = np.zeros((2, 7))
        for _ in range(25):
            system.integrator.run(10)
            for row, places in enumerate((system.part.all().pos, system.species["cation"].pos)):
                block[row] += np.histogram(np.linalg.norm(places % 11 - 5.5, axis=1), edges)[0] / 25
        counts.append(block * [[1], [0.4]] / (4 / 3 * np.pi * np.diff(edges**3)))
    means, errors = np.mean(counts, axis=0), np.std(counts, axis=0, ddof=1) / 4
    _assert_uniform(*(cd.Estimate(*each, 16) for each in zip(means, errors, strict=True)))


def test_an_uncharged_wall_has_no_diffusio_osmosis():
    system = cd.slit(8, (5, 5), wall_charge=0, anions=50, time_step=0.02, seed=1)
    name = "diffusio_osmotic_mobility"
    found = cd.measure_transport(system, name, absolute_error=0.008)[name]
    # A coupling mesh of 0.83 across the slit would give -0.05.
    assert_within(found.mean, 0, found.error, 3, cap=0.04)


@pytest.mark.parametrize("colloids", [1, 2])
def test_momentum_is_conserved_with_colloids(simd, colloids):
    system = cd.System((9, 9, 9), seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, 2, slip_length=colloids - 1))
    system.part.add([[2, 2, 2], [6.3, 2, 2]][:colloids], type=1, q=-30 / colloids, mass=100)
    system.part.fill(density=3.75)
    system.actors.add(cd.IonSpecies("cation", 1, 30, pseudo_per_ion=20))
    system.actors.add(cd.Electrostatics())
    system.actors.add(cd.ElectricField((1, 0, 0)))
    system.integrator.run(30)
    forces = system.part.all().f
    assert np.abs(forces[0]).max() > 5
    np.testing.assert_allclose(forces.sum(axis=0), 0, atol=0.02)


def test_light_ions_have_their_diffusivity_and_mobility():
    """In the paper's coupling they diffuse 7% faster."""
    assert_near_one(layers.dilute_ions(0.02, 16_000), 0.025)


def test_the_current_among_cores_is_the_charge_that_moves():
    """Their drift and the force of their cores would give 0.95 or less."""
    assert_near_one(layers.counted_over_current(layers.dense_cores(4), 16_000), 0.03)


def test_the_current_past_a_sphere_is_the_charge_that_moves():
    system = layers.sphere(3, 9, 0, 40, 0.1, 2000, fix=[True] * 3)
    system.actors.add(cd.ElectricField((2, 0, 0)))
    system.integrator.run(500)
    assert_near_one(layers.counted_over_current(system, 6000), 0.03)


def test_ions_are_reflected_at_the_liquids_edge():
    system = cd.slit(4, (4, 4), wall_charge=-1, density=0, seed=1)
    system.integrator.run(300)
    heights = system.species["cation"].pos[:, 2]
    assert HARD_WALL - 1e-5 < min(heights.min(), 6 - heights.max()) < HARD_WALL + 0.01


@settings(max_examples=6)
@given(st.integers(0, 2**32), st.lists(st.integers(1, 9), min_size=2, max_size=3))
def test_sub_steps_keep_their_bits_across_threads_readings_and_restarts(seed, cuts):
    def build():
        system = cd.slit(5, (5, 6), wall_charge=-0.9, anions=2, field=(1, 0, 0), seed=seed)
        system.species["cation"].mobility = 1.5
        return system

    system, twin = build(), build()
    assert system.actors.of_type(cd.Electrostatics)[0].chosen["sub_steps"] > 1
    for k, steps in enumerate(cuts):
        system.integrator.run(steps)
        observables.Current().calculate(system)
        observables.PotentialMap("xz", (2, 2)).calculate(system)
        system = pickle.loads(pickle.dumps(system))
        system.threads = 1 + k % 2
    twin.integrator.run(sum(cuts))
    assert np.array_equal(state(system), state(twin))


@pytest.mark.parametrize("spacing", [0.83, 0.4])
def test_a_colloids_field_does_not_ring_along_the_mesh(spacing):
    """Without the mesh's filter, it is several times too strong in places."""
    system, centre = cd.System((24, 24, 24)), np.array([12.1, 12.2, 12.3])
    system.actors.add(cd.Colloid(1, 3.5, friction=0))
    system.part.add(centre, type=1, q=1e-3, mass=1000)
    system.actors.add(cd.IonSpecies("anion", -1, 1e-3)).pos = [centre - 12]
    directions = np.random.default_rng(1).normal(size=(2000, 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    probes = system.actors.add(cd.NeutralSpecies("probe", 2000))
    probes.pos = centre + 3.6 * directions
    system.actors.add(cd.Electrostatics(mesh_spacing=spacing))
    errors = np.linalg.norm(probes.field * 3.6**2 / 1e-3 - directions, axis=1)
    assert errors.mean() < 0.04
    assert errors.max() < 0.25


def test_onsagers_matrix_is_symmetric():
    assert_near_one(layers.onsager_ratio(5, 30_000, 0.015), 0.06)
