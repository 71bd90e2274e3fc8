"""Pair potentials, bonds, chains, explicit ions and the pressure."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import condiff as cd
from condiff import interactions
from condiff._actors.interactions.bonds import partner_count
from support import mixtures, polymers, slits
from support.systems import add_salt, assert_within, bulk


def lennard_jones(r, epsilon, sigma):
    return 24 * epsilon / r * (2 * (sigma / r) ** 12 - (sigma / r) ** 6)


@pytest.mark.parametrize("fluid_cutoff", [None, 1, 1.3])
def test_pair_forces_and_pressure_match_sums_over_all_pairs(simd, fluid_cutoff):
    system = cd.System((5, 6, 7), seed=1)
    system.actors.add(cd.DPDThermostat(kT=0))
    inter = system.non_bonded_inter
    laws = {
        (0, 1): lambda r: 30 * np.maximum(1 - r / 0.8, 0),
        (1, 1): lambda r: lennard_jones(r, 2, 0.9) * (r < 0.9 * 2 ** (1 / 6)),
        (1, 7): lambda r: lennard_jones(r, 0.5, 0.7) * (r < 2.2) + 3 * np.maximum(1 - r, 0),
    }
    inter[1, 0].hat.set_params(F_max=30, cutoff=0.8)
    inter[1, 1].wca.set_params(epsilon=2, sigma=0.9)
    inter[1, 7].lennard_jones.set_params(epsilon=0.5, sigma=0.7, cutoff=2.2, shift="auto")
    inter[1, 7].hat.set_params(F_max=3, cutoff=1)
    if fluid_cutoff:
        inter[0, 0].hat.set_params(F_max=25, cutoff=fluid_cutoff)
        laws[0, 0] = lambda r: 25 * np.maximum(1 - r / fluid_cutoff, 0)
    for kind, count in ((1, 40), (0, 300), (7, 30), (9, 20)):
        system.part.fill(count, type=kind)
    everyone = system.part.all()
    apart = everyone.pos[:, None] - everyone.pos
    apart -= np.rint(apart / system.box_l) * system.box_l
    r = np.linalg.norm(apart, axis=2) + 100 * np.eye(len(everyone))
    low, high = (pick.outer(everyone.type, everyone.type) for pick in (np.minimum, np.maximum))
    size = sum(law(r) * (low == a) * (high == b) for (a, b), law in laws.items())
    forces = apart * (size / r)[..., None]
    np.testing.assert_allclose(everyone.f, forces.sum(axis=1), rtol=1e-4, atol=2e-3)
    virial = np.einsum("ija,ijb->ab", apart, forces) / 2 / np.prod(system.box_l)
    np.testing.assert_allclose(cd.observables.PressureTensor().calculate(system), virial, atol=1e-5)


def angle_at_first(x):
    first, second = x[1] - x[0], x[2] - x[0]
    return np.arccos(first @ second / np.linalg.norm(first) / np.linalg.norm(second))


BONDS = [
    (
        lambda: interactions.HarmonicBond(7, 0.4),
        lambda x: 3.5 * (np.linalg.norm(x[1] - x[0]) - 0.4) ** 2,
    ),
    (
        lambda: interactions.FeneBond(30, 1.5, r_0=0.5),
        lambda x: -15 * 1.5**2 * np.log(1 - ((np.linalg.norm(x[1] - x[0]) - 0.5) / 1.5) ** 2),
    ),
    (lambda: interactions.AngleHarmonic(4, 2), lambda x: 2 * (angle_at_first(x) - 2) ** 2),
    (lambda: interactions.AngleCosine(4, 2), lambda x: 4 * (1 - np.cos(angle_at_first(x) - 2))),
]


@given(st.sampled_from(BONDS), st.integers(0, 1000))
def test_a_bonds_forces_are_the_gradient_of_its_energy(case, seed):
    make, energy = case
    x = np.random.default_rng(seed).uniform(-0.5, 0.5, (3, 3))  # around a corner of the box
    system = cd.System((4, 5, 6))
    beads, bond = system.part.add(x), system.bonded_inter.add(make())
    system.part.by_id(0).add_bond((bond, *range(1, partner_count(bond) + 1)))
    nudges = 1e-6 * np.eye(9).reshape(9, 3, 3)
    expected = np.reshape([(energy(x - d) - energy(x + d)) / 2e-6 for d in nudges], (3, 3))
    np.testing.assert_allclose(beads.f, expected, rtol=1e-4, atol=1e-4)
    pressure = cd.observables.PressureTensor().calculate(system)
    np.testing.assert_allclose(120 * pressure, x.T @ expected, atol=1e-3)


def test_mass_fixing_and_external_forces():
    system = cd.System((5, 5, 5), mass=2)
    system.actors.add(cd.ElectricField((0, 0, 3)))
    free = system.part.add((1, 1, 1), mass=4, q=-2, ext_force=(1, 0, 0))
    held = system.part.add((2, 2, 2), (1, 1, 1), fix=(True, False, True), ext_force=(1, 1, 1))
    system.integrator.run(100)
    np.testing.assert_allclose(free.pos, (1.125, 1, 0.25), atol=1e-5)
    np.testing.assert_allclose(free.f, (1, 0, -6))
    np.testing.assert_allclose([held.pos, held.v], [(2, 3.25, 2), (0, 1.5, 0)], atol=1e-5)
    np.testing.assert_allclose(held.f, (1, 1, 1))


def test_heavy_and_fixed_solutes_keep_the_temperature():
    system = bulk((5, 5, 5), density=2)
    system.part.fill(200, type=1, mass=6)
    system.part.add(system.part.by_ids(range(50)).pos + 0.1, type=2, fix=True)
    system.integrator.run(500)
    kT = system.measure({"kT": cd.observables.Temperature()}, 30_000)["kT"]
    assert_within(kT.mean, 1, kT.error, relative=0.01, cap=0.05)


@pytest.mark.parametrize("points", [False, True])
def test_charged_particles_and_pseudo_ions_share_the_field(simd, points):
    systems = [cd.System((9, 10, 11), seed=1) for _ in range(2)]
    solvers = []
    for system, count in zip(systems, (12, 0), strict=True):
        solvers.append(add_salt(system, 12, point_charges=points))
        system.species["cation"].count = count
        for species in system.species.values():
            species.diameter = 1e-3
    only_ions, mixed = systems
    mixed.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1e-3)
    mixed.species["anion"].pos = only_ions.species["anion"].pos
    cations = mixed.part.add(only_ions.species["cation"].pos, type=1, q=1)
    fields = [system.species["anion"].field for system in systems]
    np.testing.assert_allclose(*fields, atol=1e-5)
    assert solvers[1].energy() == pytest.approx(solvers[0].energy(), abs=1e-4)
    # The particles are the only fluid, so they also take the anions' force.
    assert np.abs(cations.f.sum(axis=0)).max() < 1e-4
    mixed.species["anion"].count = 0
    mixed.part.add(only_ions.species["anion"].pos, type=1, q=-1)
    np.testing.assert_allclose(cations.f, only_ions.species["cation"].field, atol=1e-5)


def test_an_ideal_chain_has_the_size_of_a_random_walk():
    system, length = bulk((10, 10, 10), density=0.3), 8
    beads = cd.polymer.add_chains(system, 40, length, interactions.HarmonicBond(k=6, r_0=0))
    system.integrator.run(3000)
    size = system.measure({"size": cd.observables.ChainSize(beads.id[0], 40, length)}, 20_000)[
        "size"
    ]
    expected = 3 / 6 * np.array([(length**2 - 1) / (6 * length), length - 1])
    assert_within(size.mean, expected, size.error, relative=0.01, cap=0.1 * expected)


def test_a_chain_with_cores_swells():
    size, error = polymers.swollen_size(15, 12, 20, 18_000)
    exact, its_error = polymers.monte_carlo_size(15, 400)
    assert_within(size, exact, np.hypot(error, its_error), relative=0.01, cap=0.15 * exact)
    assert size > 1.5 * 0.97**2 * 15 / 6  # of a random walk


@pytest.mark.long
def test_salt_slows_a_polyelectrolyte():
    alone, salted = (
        polymers.polyelectrolyte_mobility(8, salt, 15_000, beads=24, edge=9, field=1)
        for salt in (0, 80)
    )
    assert alone[0] - salted[0] > 3 * np.hypot(alone[1], salted[1])
    assert salted[0] > 3 * salted[1]


@pytest.mark.long
def test_explicit_ions_match_the_table():
    system, field = slits.explicit_slit("divalent_slit"), 2
    system.actors.of_type(cd.ElectricField)[0].value = (field, 0, 0)
    system.time_step = 0.02
    result = slits.profiles(system, 3000, 90_000)
    deviation, density, error = slits.ion_deviations(result, "divalent_slit")
    assert_within(density + deviation, density, error, relative=0.03, cap=0.15 * density.max())
    table, table_error = slits.explicit_flow("divalent_slit")
    flow, error = result["mean"].mean[0] / field, result["mean"].error[0] / field
    assert_within(flow, table, np.hypot(error, table_error), 3, cap=0.25 * table)


def test_groot_and_warrens_pressure():
    pressure = mixtures.groot_warren_pressure(7, 6000)
    assert pressure.error < 0.05
    assert pressure.mean == pytest.approx(23.65, rel=0.01)


def test_the_pressure_tensor_holds_the_viscous_stress():
    """Between sliding walls, the shear stress is the viscosity times the shear rate."""
    system = cd.slit(8, (8, 8), wall_charge=0, wall_friction=5.26, seed=1)
    for wall, speed in zip(system.actors.of_type(cd.Wall), (-1, 1), strict=True):
        wall.velocity = (speed, 0, 0)
    system.integrator.run(3000)
    stress = system.measure({"P": cd.observables.PressureTensor()}, 5000)["P"]
    # Within the friction layers the walls carry a part of it.
    assert_within(stress.mean[0, 2], -1.33 * 2 / 7.85, stress.error[0, 2], relative=0.1, cap=0.1)


def test_momentum_is_conserved_with_everything_present(simd):
    system = mixtures.crowded_bulk()
    before = mixtures.momentum(system)
    system.integrator.run(60)
    assert np.abs(mixtures.momentum(system) - before).max() < 1e-3
    assert system.species["HA"].amount != 20


@pytest.mark.filterwarnings("ignore::condiff.CoarseStepWarning")  # equilibrium is exact
def test_ions_meet_a_solutes_core_with_boltzmanns_weight():
    system = cd.System((6, 6, 6), seed=1)
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1.8)
    system.part.add(list(itertools.product((1.5, 4.5), repeat=3)), type=1, fix=True)
    system.actors.add(cd.NeutralSpecies("A", 100, mobility=1, diameter=0.2))
    rdf = system.measure({"g": cd.observables.RDF(1, "A", bins=7, r_min=0.8, r_max=1.5)}, 30_000)[
        "g"
    ]
    r = np.minimum(np.linspace(0.8, 1.5, 700), 2 ** (1 / 6))
    weights = np.exp(-((2 * r**-6 - 1) ** 2)).reshape(7, -1).mean(axis=1)
    free = 1 - 8 * 4 / 3 * np.pi * 1.016**3 / 6**3
    assert_within(rdf.mean, weights / free, rdf.error + 0.003, relative=0.02, cap=0.15)
