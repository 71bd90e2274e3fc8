"""Time steps of up to 0.05."""

import json
import pickle

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import condiff as cd
from condiff import observables
from support import mixtures, slits, transport
from support.polymers import set_cores
from support.systems import add_salt, assert_within, bulk, channel, small_slit, state

STEP = 0.05


def slit(**wall):
    system = channel((8, 8, 6), **wall)
    system.time_step = STEP
    return system


def tube(**wall):
    system = cd.System((8, 9, 9), time_step=STEP, seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Wall(~cd.shapes.Cylinder((0, 4.5, 4.5), "x", 4), **wall))
    system.part.fill(density=3.75)
    return system


def test_the_temperature_is_kept(simd):
    system = bulk(time_step=STEP, kT=0.8)
    system.integrator.run(100)
    found = system.measure({"kT": observables.Temperature()}, 3000, every=2)["kT"]
    assert_within(found.mean, 0.8, found.error, 3, 0.005, cap=0.02)  # one pass would add 3.5%


@pytest.mark.parametrize("make", [slit, tube])
@pytest.mark.parametrize("friction", [0, 5])
def test_walls_keep_the_temperature(make, friction):
    system = make(friction=friction)
    system.integrator.run(200)
    found = system.measure({"kT": observables.Temperature()}, 4000, every=2)["kT"]
    assert_within(found.mean, 1, found.error, 3, 0.005, cap=0.02)


def test_the_fluid_enters_a_wall_as_boltzmann_says():
    system = slit(friction=5)
    system.integrator.run(200)
    profile = observables.DensityProfile(bins=4, range=(0.9, 1.3))
    found = system.measure({"n": profile}, 8000, every=2)["n"]
    z = np.arange(0.50005, 3, 1e-4)
    weight = np.exp(-np.where(z < 2 ** (1 / 6), 4 * (z**-12 - z**-6) + 1, 0))
    density = len(system.part) / (2 * 64) * weight / (weight.sum() * 1e-4)
    expected = density[4000:8000].reshape(4, -1).mean(axis=1)
    assert_within(found.mean, expected, found.error, 4, 0.01, cap=0.15)


@pytest.mark.parametrize(("mass", "allowed"), [(0.7, 0.02), (1, 0.01), (4, 0.01)])
def test_a_spring_has_its_equilibrium_energy(mass, allowed):
    # For light beads, this needs the springs' force in the velocities that friction acts on.
    # The lightest are just within the limit of the warning, which is for 2%.
    system = bulk((8, 8, 8), time_step=STEP)
    places = np.random.default_rng(1).uniform(0, 8, (150, 3))
    ends = [system.part.add(places + shift, type=1, mass=mass) for shift in (0, 0.1)]
    spring = system.bonded_inter.add(cd.interactions.HarmonicBond(k=4, r_0=0))
    for first, second in zip(ends[0].id, ends[1].id, strict=True):
        system.part.by_id(first).add_bond((spring, second))
    system.integrator.run(300)
    means = np.zeros(20)
    for sample in range(1000):
        system.integrator.run(10)
        means[sample // 50] += 4 * np.mean((ends[0].pos - ends[1].pos) ** 2) / 50
    assert_within(means.mean(), 1, means.std(ddof=1) / np.sqrt(20), 3, allowed, cap=0.04)


def test_momentum_is_conserved_and_fixed_particles_stay(simd):
    system = bulk(time_step=STEP)
    system.part.fill(20, type=1, mass=3)
    add_salt(system, interval=2)
    before = mixtures.momentum(system)
    system.integrator.run(50)
    assert np.abs(mixtures.momentum(system) - before).max() < 1e-3
    system = slit(friction=2)
    held = system.part.add([[1, 1, 1]], fix=[[False, True, True]])
    system.integrator.run(50)
    assert held.pos[0, 1:] == pytest.approx((1, 1))
    assert held.pos[0, 0] != pytest.approx(1)


def test_the_counterion_slit_keeps_its_mobility_times_viscosity():
    found = []
    for step in (0.02, STEP):
        system = slits.counterion_slit(None, 1, field=0, slip_length=0, time_step=step)
        result = cd.measure_transport(system, relative_error=0.01)["mobility"]
        found.append(system.viscosity() * np.array([result.mean, result.error]))
    (short, long), errors = np.transpose(found)
    assert_within(long, short, np.linalg.norm(errors), 3, 0.02, cap=0.07 * short)


@pytest.mark.filterwarnings("ignore::condiff.ShortRunWarning")
def test_point_ions_settle_without_a_warning_of_their_step():
    system = transport.small_slit(time_step=STEP, ion_model="point")
    assert np.isfinite(cd.measure_transport(system, max_steps=600)["mobility"].mean)


@settings(max_examples=6)
@given(st.lists(st.integers(0, 7), min_size=2, max_size=4))
def test_readings_threads_and_restarts_change_no_bit(cuts):
    system, twin = mixtures.at_long_steps(), mixtures.at_long_steps()
    for k, steps in enumerate(cuts):
        system.integrator.run(steps)
        system.threads = 1 + k % 3
        everyone = system.part.all()
        everyone.v, everyone.f = everyone.v, everyone.f
        if k % 2:
            system = pickle.loads(pickle.dumps(system))
    twin.integrator.run(sum(cuts))
    assert np.array_equal(state(system), state(twin))


def test_a_change_of_the_integrator_keeps_the_velocities():
    system = small_slit()
    for step in (STEP, 0.01, STEP):
        system.integrator.run(5)
        before = state(system)
        system.time_step = step
        system.integrator.run(0)
        assert np.array_equal(state(system), before)


@pytest.mark.parametrize(
    ("version", "mark", "kept"), [(3, {}, True), (2, {"long_steps": True}, True), (2, {}, False)]
)
def test_a_stored_calibration_is_kept_only_if_it_is_for_this_integrator(
    version, mark, kept, tmp_path
):
    system = small_slit(time_step=STEP, slip_length=1)
    viscosity = system.viscosity()
    system.save(path := tmp_path / "state.h5")
    with h5py.File(path, "r+") as file:
        tree = json.loads(file.pop("document")[()].tobytes())
        tree["slip"] |= {"viscosity": 7.0, **mark}
        file["document"] = np.frombuffer(json.dumps(tree).encode(), np.uint8)
        file.attrs["format_version"] = version
    assert cd.System.load(path).viscosity() == (7 if kept else viscosity)


def _with_cores():
    system = bulk()
    system.part.add([[1, 1, 1], [4, 4, 4]], type=1)
    set_cores(system, [1])
    return system


def _with_a_stiff_bond():
    system = bulk()
    pair = system.part.add([[1, 1, 1], [2, 1, 1]], type=1)
    spring = system.bonded_inter.add(cd.interactions.HarmonicBond(k=30, r_0=1))
    system.part.by_id(pair.id[0]).add_bond((spring, pair.id[1]))
    return system


def _with_a_colloid():
    system = bulk((8, 8, 8), density=0)
    system.actors.add(cd.Colloid(1, 1.5, friction=1))
    system.part.add([[4, 4, 4]], type=1, mass=50)
    system.part.fill(density=3.75)
    return system


def _with_quick_ions():
    system = bulk()
    system.actors.add(cd.NeutralSpecies("dye", 5, mobility=2))
    system.actors.add(cd.Electrostatics(0, coupling="paper"))  # which takes no sub-steps
    return system


@pytest.mark.parametrize(
    ("make", "most", "cause"),
    [
        (bulk, 0.05, "the fluid"),
        (lambda: bulk(gamma=15), 0.028, "friction"),
        (_with_cores, 0.03, "particles of type 1"),
        (_with_a_stiff_bond, 0.036, "bonds"),
        (_with_a_colloid, 0.025, "colloids"),
        (_with_quick_ions, 0.03, "diffusion of 'dye'"),
    ],
)
def test_too_long_a_step_is_warned_of_once(make, most, cause):
    system = make()
    system.time_step = most
    system.integrator.run(1)
    system.time_step = 1.1 * most
    with pytest.warns(cd.CoarseStepWarning, match=f"{cause}.*at most {most}\\."):
        system.integrator.run(1)
    system.integrator.run(1)
