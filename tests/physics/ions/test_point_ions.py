import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import condiff as cd
from support import slits
from support.exact.direct_sums import bulk_coulomb, slab_coulomb
from support.systems import add_walls, assert_within, bulk, channel, mean_and_error, state

FINE = {"point_charges": True, "cao": 5, "mesh_spacing": 0.5}
#: Gaussians this narrow are points at the distances of `apart`.
NARROW = 0.2
#: The short-range force is cut off at 9e-4 and its energy at 3e-4, for a pair of unit charges.
CUT = 4e-3


def apart(rng, low, high, count):
    """Random sites of a lattice, each moved a little."""
    sites = np.stack(
        np.meshgrid(*(np.arange(a, b - 0.5, 1.6) for a, b in zip(low, high, strict=True))), -1
    )
    return rng.permutation(sites.reshape(-1, 3))[:count] + rng.uniform(0, 0.4, (count, 3))


def add_ions(system, counts, **options):
    return [
        system.actors.add(cd.IonSpecies(name, valence, count, diameter=1, **options))
        for name, valence, count in zip(("cation", "anion"), (2, -1), counts, strict=True)
    ]


def place(species, pos):
    species[0].pos, species[1].pos = np.split(pos, [species[0].count])
    return np.concatenate([ions.field for ions in species])


def test_fields_and_energy_in_bulk_are_those_of_points(simd):
    system = cd.System((9.6, 9.6, 11.2), seed=1)
    species, solver = add_ions(system, (4, 8)), system.actors.add(cd.Electrostatics(**FINE))
    pos = apart(np.random.default_rng(1), (0, 0, 0), system.box_l, 12)
    field, energy = bulk_coulomb(pos, np.repeat([2, -1], [4, 8]), system.box_l, NARROW)
    np.testing.assert_allclose(place(species, pos), field, atol=CUT)
    assert solver.energy() == pytest.approx(energy, abs=CUT)


def test_fields_and_energy_in_a_slit_are_those_of_points():
    system = channel((9.6, 9.6, 8), density=0, charge_density=-3 / 9.6**2)
    species, solver = add_ions(system, (5, 4)), system.actors.add(cd.Electrostatics(**FINE))
    sheets, offsets = [(z, -3 / 9.6**2) for z in (0, 8)], []
    for seed in range(2):
        pos = apart(np.random.default_rng(seed), (0, 0, 1.1), (9.6, 9.6, 7), 9)
        field, energy = slab_coulomb(pos, np.repeat([2, -1], [5, 4]), (9.6, 9.6), NARROW, sheets)
        np.testing.assert_allclose(place(species, pos), field, atol=CUT)
        offsets.append(solver.energy() - energy)
    assert offsets[0] == pytest.approx(offsets[1], abs=2 * CUT)


@pytest.mark.parametrize(
    ("normal", "wall", "waves"), [(2, 0, (3, 0)), (2, 1, (1, 2)), (0, 0, (0, 2))]
)
def test_a_patterned_wall_is_not_smeared(normal, wall, waves):
    k, lateral = 2 * np.pi / 12 * np.array(waves), np.arange(3) != normal
    system = cd.System((12, 12, 12), lateral, seed=1)
    add_walls(system, normal)[wall].charge_density = lambda u, v: np.sin(k[0] * u + k[1] * v)
    probes = system.actors.add(cd.IonSpecies("probe", 0, 300))
    probes.pos = pos = np.random.default_rng(1).uniform(0.8, 11.2, (300, 3))
    system.actors.add(cd.Electrostatics(**FINE))
    size, phase = np.hypot(*k), pos[:, lateral] @ k
    decay = 2 * np.pi * np.exp(-size * np.abs(pos[:, normal] - 12 * wall))
    expected = np.zeros_like(pos)
    expected[:, lateral] = -np.outer(decay * np.cos(phase), k / size)
    expected[:, normal] = (1 - 2 * wall) * decay * np.sin(phase)
    assert np.linalg.norm(probes.field - expected) < 0.01 * np.linalg.norm(expected)


@pytest.mark.filterwarnings("ignore::condiff.CoarseStepWarning")
def test_dense_cores_with_long_moves_have_the_right_configurational_temperature():
    # In a Boltzmann distribution, the mean squared force is kT times the energy's mean Laplacian.
    system = bulk((7, 7, 7), density=0, kT=1.5, time_step=0.1)
    sizes = {"small": 0.8, "large": 1.2}
    species = [system.actors.add(cd.IonSpecies(n, 0, 70, diameter=d)) for n, d in sizes.items()]
    radius, squares, laplacians = np.repeat(list(sizes.values()), 70) / 2, [], []
    system.integrator.run(1000)
    for _ in range(400):
        system.integrator.run(30)
        pos = np.concatenate([ions.pos for ions in species])
        d = (pos[:, None] - pos + 3.5) % 7 - 3.5
        r2 = np.sum(d**2, axis=2) + 100 * np.eye(140)
        sixth = ((radius[:, None] + radius) ** 2 / r2) ** 3
        sixth *= sixth > 0.5
        squares.append(np.sum(np.einsum("ij,ijk->ik", 24 * sixth * (2 * sixth - 1) / r2, d) ** 2))
        laplacians.append(np.sum(24 * sixth * (22 * sixth - 5) / r2))
    excess, error = mean_and_error(np.subtract(squares, laplacians) / np.mean(laplacians))
    assert_within(excess, 0, error, cap=0.08)


def test_in_the_papers_coupling_cores_add_their_force_to_the_mean_velocity():
    system = bulk(density=0, kT=2)
    system.actors.add(cd.Electrostatics(0, coupling="paper"))
    first, second = (system.actors.add(cd.IonSpecies(n, 0, 1, 0.3, diameter=1)) for n in "ab")
    first.pos, second.pos = (0.5, 1, 1), (5.5, 1, 1)
    velocity = cd.observables.MeanVelocity("a").calculate(system)
    np.testing.assert_allclose(velocity, (0.3 * 24 * 2, 0, 0), rtol=1e-5)


def test_colliding_ions_still_go_with_the_flow():
    system = bulk(kT=0)
    system.part.all().v = (0.3, -0.2, 0.1)
    ions = system.actors.add(cd.IonSpecies("tracer", 0, 100, diameter=1))
    before = ions.pos
    system.integrator.run(100)
    np.testing.assert_allclose(ions.pos - before, [(0.3, -0.2, 0.1)] * 100, atol=1e-4)


def test_the_walls_friction_slows_ions_along_the_wall():
    system = channel((6, 6, 8), density=0, friction=10, velocity=(0, 2, 0))
    ions = system.actors.add(cd.IonSpecies("x", 1, 20_000, 0.4, wall_friction=True))
    system.actors.add(cd.ElectricField((3, 0, 0)))
    ions.pos = (1, 1, 1.5)
    share = 1 / (1 + 0.4 * 10 * 0.25)
    drift = np.array([share * 0.4 * 3, (1 - share) * 2, 0])
    np.testing.assert_allclose(cd.observables.MeanVelocity("x").calculate(system), drift, atol=1e-5)
    system.integrator.run(1)
    noise = ions.pos - (1, 1, 1.5) - 0.01 * drift
    assert_within(
        2 * 0.4 * 0.01 * np.array([share, share, 1]),
        *mean_and_error(noise**2),
        cap=0.1 * 2 * 0.4 * 0.01 * share,
    )


@pytest.mark.parametrize(("coupling", "across"), [("paper", 1), ("consistent", 0.2347)])
def test_the_walls_take_their_share_of_the_force(coupling, across):
    """Across the wall, the consistent share is 3 t^2 - 2 t^3, with t the depth over 1.2."""
    system = channel(kT=0, friction=10)
    system.actors.add(cd.Electrostatics(0, coupling=coupling))
    ions = system.actors.add(cd.IonSpecies("x", 1, 1, 0.4, wall_friction=True))
    ions.pos = (1, 1, 1.5)
    before = system.part.all().f.sum(axis=0)
    system.actors.add(cd.ElectricField((3, 0, 1)))
    np.testing.assert_allclose(
        system.part.all().f.sum(axis=0) - before, (1.5, 0, across), atol=1e-3
    )


def test_ions_do_not_gather_where_the_friction_is_high():
    system = channel((3, 3, 3), density=0, friction=cd.Stripes(3, 0.5, (0, 30)))
    system.actors.add(cd.IonSpecies("x", 0, 1000, wall_friction=True))
    system.integrator.run(1000)
    profile = cd.observables.DensityProfile("x", "x", 2)
    density = system.measure({"density": profile}, 10_000)["density"]
    assert_within(density.mean, 1000 / 27, density.error, cap=0.08 * 1000 / 27)


@given(st.integers(0, 2**32), st.integers(2, 4), st.booleans())
def test_threads_and_the_cutting_of_runs_change_no_bit(seed, threads, striped):
    pattern = cd.Stripes(5, 0.5, (-0.4, 0)) if striped else -0.2
    options = {"wall_charge": pattern, "anions": 12, "valences": (2, 1), "field": (1, 0, 0)}
    whole, cut = (
        cd.slit(4, (5, 6), ion_model="point", seed=seed, threads=count, **options)
        for count in (1, threads)
    )
    whole.integrator.run(20)
    with pytest.warns(cd.ShortRunWarning):
        cut.measure({"current": cd.observables.Current()}, 8)
    cut.integrator.run(12)
    np.testing.assert_array_equal(state(whole), state(cut))


def test_point_ions_in_bulk_conserve_momentum_even_if_they_start_on_one_spot():
    system = bulk((9, 9, 9))
    for ions in add_ions(system, (10, 20)):
        ions.pos = (1, 2, 3)
    system.actors.add(cd.Electrostatics(point_charges=True, coupling_spacing=0.5))
    system.actors.add(cd.ElectricField((1, 0, 0)))
    before = system.part.all().v.sum(axis=0)
    system.integrator.run(1500)
    np.testing.assert_allclose(system.part.all().v.sum(axis=0), before, atol=0.01)
    assert not cd.observables.RDF("cation", "anion", r_max=0.7).calculate(system).any()


@pytest.mark.filterwarnings("ignore::condiff.CoarseStepWarning")  # equilibrium is exact
def test_the_salt_slit_has_the_explicit_ions_profiles():
    system = slits.salt_slit(seed=1, ion_model="point", time_step=0.02)
    system.part.clear()  # in equilibrium the fluid has no say
    system.actors.of_type(cd.Electrostatics)[0].coupling_spacing = None
    for ions in system.species.values():
        ions.mobility = 0.8  # nor has this
    deviation, density, error = slits.ion_deviations(
        slits.profiles(system, 3000, 35_000), "salt_slit"
    )
    assert_within(density + deviation, density, error, relative=0.03, cap=0.15 * density.max())


def unready(*actors, box_l=(9, 9, 9)):
    system = cd.System(box_l)
    for actor in actors:
        system.actors.add(actor)
    system.integrator.run(0)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: cd.slit(ion_model="points"), "must be one of"),
        (lambda: cd.slit(ion_model="point", pseudo_per_ion=10), "one pseudo-ion per ion"),
        (lambda: cd.slit(valences=(3, 1), anions=0), "net charge"),
        (lambda: cd.slit(ion_model="point", anions=2000), "cores would fill"),
        (lambda: unready(cd.IonSpecies("x", 0, 5, 1, 2, diameter=1)), "pseudo_per_ion to 1"),
        (lambda: unready(cd.IonSpecies("x", 0, 1, diameter=4)), "a third of the box"),
        (lambda: unready(cd.IonSpecies("x", 1, 1), cd.Electrostatics(**FINE)), "would collapse"),
        (lambda: unready(cd.Electrostatics(**FINE), box_l=(8, 9, 9)), "at most 0.889"),
        (lambda: unready(cd.IonSpecies("x", 0, 10**5), cd.Electrostatics(**FINE)), "too crowded"),
        (lambda: unready(cd.Electrostatics(coupling_spacing=1e-5)), "too large for memory"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
