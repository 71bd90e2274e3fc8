"""Electrostatics(accuracy=), against direct Ewald sums."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import condiff as cd
from support.exact import ewald

BOX = np.array([10, 11, 8])
MADELUNG = -1.747564594633


def add_solver(system, accuracy, **options):
    return system.actors.add(cd.Electrostatics(point_charges=True, accuracy=accuracy, **options))


@pytest.mark.parametrize("geometry", ["bulk", "slit", "electrodes"])
def test_the_error_follows_the_accuracy(geometry, simd):
    charge = np.resize([1, -1], 40)
    system, forces, energy = ewald.random_charges(geometry, charge, BOX, np.random.default_rng(1))
    solver = add_solver(system, 1)
    for accuracy in (1e-2, 1e-3, 1e-4, 1e-5):
        solver.accuracy = accuracy
        assert accuracy / 30 < ewald.rms(ewald.forces(system) - forces) < accuracy
        assert abs(solver.energy() - energy) < accuracy * len(charge) / 10


@settings(max_examples=15)
@given(
    seed=st.integers(0, 1000),
    geometry=st.sampled_from(["bulk", "slit", "electrodes"]),
    groups=st.integers(1, 12),
    valence=st.integers(1, 4),
    bjerrum_length=st.sampled_from([0.1, 1, 7]),
    axis=st.integers(0, 2),
    given=st.sampled_from(
        [{}, {"cao": 4}, {"smearing": 0.4}, {"r_cut": 2.5}, {"mesh_spacing": 0.2}]
    ),
)
def test_random_systems_meet_it(seed, geometry, groups, valence, bjerrum_length, axis, given):
    rng, charge = np.random.default_rng(seed), np.tile([valence] + [-1] * valence, groups)
    system, forces, _ = ewald.random_charges(geometry, charge, rng.uniform(6, 12, 3), rng, axis)
    solver = add_solver(system, 1e-4 * bjerrum_length, bjerrum_length=bjerrum_length, **given)
    assert ewald.rms(ewald.forces(system, axis) / bjerrum_length - forces) < 1e-4
    for name, value in given.items():
        assert solver.chosen[name] == pytest.approx(
            np.full(np.shape(solver.chosen[name]), value), rel=0.12 * (name == "mesh_spacing")
        )


@pytest.mark.parametrize("given", [{}, {"cao": 5, "mesh_spacing": 0.5, "r_cut": 5}, {"cao": 7}])
def test_the_estimate_is_near_the_error_of_a_given_mesh(given):
    charge = np.resize([1, -1], 200)
    system, forces, _ = ewald.random_charges(
        "bulk", charge, np.full(3, 10), np.random.default_rng(2)
    )
    solver = system.actors.add(cd.Electrostatics(point_charges=True, **given))
    assert 1 < solver.chosen["error"] / ewald.rms(ewald.forces(system) - forces) < 2


def test_counterions_at_charged_walls():
    rng, density = np.random.default_rng(3), np.array([-40, -20]) / 110
    pos = np.r_[ewald.scatter(rng, 40, BOX, (0.9, 1.6)), ewald.scatter(rng, 20, BOX, (6, 7.1))]
    system = ewald.system_of(pos, 1, BOX, (0, 8), sigma=0.8, wall_charge=density)
    solver = add_solver(system, 1e-4)
    field, energy = ewald.in_slit(pos, np.ones(60), BOX)
    field[:, 2] += 2 * np.pi * (density[0] - density[1])
    energy -= 2 * np.pi * (np.abs(pos[:, 2:] - (0, 8)).sum(axis=0) @ density)
    energy -= 2 * np.pi * 8 * 110 * density.prod()
    assert ewald.rms(ewald.forces(system) - field) < 1e-4
    assert solver.energy() == pytest.approx(energy, abs=1e-3)


@pytest.mark.parametrize("cells", [[[0.5], [-0.5]], [[0.3, -0.2, 0], [-0.4, 0.1, 0.2]]])
def test_charges_near_a_patterned_wall(cells):
    charge, cells = np.resize([1, -1], 20), np.array(cells)
    pos = ewald.scatter(np.random.default_rng(4), 20, BOX, (0.9, 2))
    system = ewald.system_of(pos, charge, BOX, (0, 8), sigma=0.8, wall_charge=(cells, 0))
    solver = add_solver(system, 1e-4)
    field, _ = ewald.in_slit(pos, charge, BOX)
    # The pattern's Fourier series, from the integral over each cell.
    waves = [2 * np.pi / edge * np.arange(-40, 41) for edge in BOX[:2]]
    parts = [
        np.exp(-1j * np.outer(k, np.arange(n) + 0.5) * edge / n)
        * np.sinc(k * edge / (2 * np.pi * n))[:, None]
        / n
        for k, n, edge in zip(waves, cells.shape, BOX, strict=False)
    ]
    k = np.stack(np.meshgrid(*waves, indexing="ij"), axis=-1).reshape(-1, 2)
    size = np.maximum(np.linalg.norm(k, axis=1), 1e-9)
    terms = (parts[0] @ cells @ parts[1].T).ravel() * np.exp(
        1j * pos[:, :2] @ k.T - pos[:, 2:] * size
    )
    field += 2 * np.pi * (terms @ np.c_[-1j * k / size[:, None], np.ones(len(k))]).real
    assert ewald.rms(ewald.forces(system) - charge[:, None] * field) < 1e-4
    energy, first = solver.energy(), solver.chosen["smearing"]
    solver.smearing = 0.7 * first
    assert solver.energy() == pytest.approx(energy, abs=1e-3)


def test_the_accuracy_that_a_charged_sphere_allows_is_met():
    box_l, directions = np.full(3, 14), np.random.default_rng(7).normal(size=(20, 3))
    pos = 7 + 5 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    system = ewald.system_of(pos, -1, box_l)
    sphere = system.actors.add(cd.Wall(cd.shapes.Sphere((7, 7, 7), 4), sigma=0.5))
    sphere.charge_density = 20 / sphere.area
    add_solver(system, 0.1 * sphere.charge_density)
    field, _ = ewald.in_bulk(np.r_[pos, [(7, 7, 7)]], np.r_[-np.ones(20), 20], box_l)
    assert ewald.rms(ewald.forces(system) + field[:20]) < 0.1 * sphere.charge_density


@pytest.mark.parametrize("accuracy", [1e-3, 1e-4])
def test_a_droplet_of_ions_in_a_large_box(accuracy):
    box_l, charge = np.full(3, 60), np.resize([1, -1], 200)
    pos = 3 + ewald.scatter(np.random.default_rng(6), 200, np.full(3, 7))
    system = ewald.system_of(pos, charge, box_l)
    add_solver(system, accuracy)
    field, _ = ewald.in_bulk(pos, charge, box_l)
    assert ewald.rms(ewald.forces(system) - charge[:, None] * field) < accuracy


def test_a_charged_globule_in_a_large_box():
    """Its charges are far denser than the mean, and their errors add in phase."""
    box_l, charge = np.full(3, 60), np.repeat([1, -1], 64)
    globule = 30.3 + np.indices((4, 4, 4)).reshape(3, -1).T
    pos = np.r_[globule, ewald.scatter(np.random.default_rng(5), 64, box_l)]
    system = ewald.system_of(pos, charge, box_l)
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=0.7)
    bond = system.bonded_inter.add(cd.interactions.HarmonicBond(k=1e-9, r_0=1))
    for k in range(63):
        system.part.by_id(k).add_bond((bond, k + 1))
    add_solver(system, 1e-4)
    field, _ = ewald.in_bulk(pos, charge, box_l)
    assert ewald.rms(ewald.forces(system) - charge[:, None] * field) < 1e-4


@pytest.mark.parametrize(
    "options", [{}, {"smearing": 0.5, "mesh_spacing": 0.2, "cao": 7}, {"accuracy": 1e-4}], ids=str
)
def test_the_madelung_constant(options):
    sites = np.indices((10, 10, 10)).reshape(3, -1).T
    system = ewald.system_of(sites, 1 - 2 * (sites.sum(axis=1) % 2), (10, 10, 10))
    solver = system.actors.add(cd.Electrostatics(point_charges=True, **options))
    assert 2 * solver.energy() / 1000 == pytest.approx(MADELUNG, rel=1e-6)


def test_two_types_may_come_closer_than_their_own_cores():
    pos, charge = np.array([(1, 1, 1), (1.6, 1, 1)]), np.array([1, -1])
    system = cd.System((12, 12, 12))
    for pair, sigma in (((1, 1), 2), ((2, 2), 2), ((1, 2), 0.5)):
        system.non_bonded_inter[pair].wca.set_params(epsilon=1, sigma=sigma)
    particles = system.part.add(pos, type=[1, 2], q=charge)
    system.actors.add(cd.Electrostatics(point_charges=True))
    field, _ = ewald.in_bulk(pos, charge, np.full(3, 12))
    assert particles.f[0, 0] == pytest.approx(field[0, 0], rel=0.01)
