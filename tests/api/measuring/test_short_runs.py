"""Every way of measuring warns when its errors cannot be trusted, and only then."""

import math
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import condiff as cd
from condiff import accumulators, observables
from condiff._runtime.sampling.observable import relaxation_of
from condiff._runtime.time_scales.relaxation import Relaxations
from support import scatter
from support.systems import add_walls, assert_within, bulk, channel, small_slit

pytestmark = pytest.mark.filterwarnings("error::condiff.ShortRunWarning")
FLOW = {"flow": observables.MeanVelocity()}


def reacting(*reactions, count=0, seed=1, time_step=0.01):
    system = cd.System((5, 5, 5), time_step=time_step, seed=seed)
    system.actors.add(cd.NeutralSpecies("A", count, mobility=0.1))
    system.actors.add(cd.NeutralSpecies("B", 0))
    for reaction in reactions:
        system.actors.add(cd.Reaction(*reaction))
    return system


@pytest.mark.parametrize("steps", [2, 200, 1000])
def test_a_short_run_names_what_is_slow(steps):
    system = cd.slit(area=(5, 4), field=(1, 0, 0), seed=1)
    with pytest.warns(cd.ShortRunWarning, match="'flow'.* of the flow.* 37,000 steps") as caught:
        system.measure(FLOW, steps)
    assert [each.filename for each in caught] == [__file__]


def test_a_fast_observable_needs_no_long_run():
    system = cd.slit(area=(5, 4), seed=1)
    system.integrator.run(300)
    with pytest.warns(cd.ShortRunWarning, match="error of 'flow':"):
        system.measure({"kT": observables.Temperature(), **FLOW}, 1000)


@pytest.mark.parametrize("seed", range(4))
def test_a_run_to_an_error_waits_for_slow_reactions(seed):
    system = reacting(([], "A", 2e-4), ("A", [], 0.005), seed=seed, time_step=0.25)
    found = system.measure({"n": observables.Amount("A")}, relative_error=0.05, every=1)["n"]
    assert_within(found.mean, 5, found.error, cap=1.25)


@pytest.mark.parametrize(
    "reactions",
    [
        [([], "A", 2e-4), ("A", [], 0.005)],
        [([], "A", 1e-8), ("A", [], 10)],  # it relaxes at once, but hardly ever happens
        [([], "B", 1e-8), ("B", "A", 10), ("A", [], 10)],
        [([], "A", 1e-8)],
    ],
)
@pytest.mark.parametrize("length", [{"steps": 3000}, {"relative_error": 0.1, "max_steps": 3000}])
def test_a_count_that_has_not_moved_yet_is_no_constant(reactions, length):
    with pytest.warns(cd.ShortRunWarning) as caught:
        reacting(*reactions).measure({"n": observables.Amount("A")}, **length)
    assert "the reactions" in str(caught[0].message)


def test_a_slow_ion_that_has_not_left_its_bin_is_no_constant():
    system = cd.System((5, 5, 20), seed=1)
    system.actors.add(cd.NeutralSpecies("A", 1, mobility=1e-4)).pos = (1, 1, 5)
    with pytest.warns(cd.ShortRunWarning, match="diffusion"):
        system.measure({"n": observables.DensityProfile("A", bins=2)}, 3000)


@pytest.mark.parametrize(
    ("make", "observable"),
    [
        (small_slit, observables.Amount("cation")),
        (small_slit, observables.Amount()),
        (small_slit, observables.DensityProfile("cation", bins=1)),
        (small_slit, observables.DensityProfile("cation", range=(0, 0.5))),
        (small_slit, observables.VelocityProfile(range=(0, 0.5))),
        (lambda: bulk((3, 3, 3)), observables.MeanVelocity()),
        (lambda: bulk((3, 3, 3)), observables.ComVelocity()),
        (lambda: reacting(("B", "A", 1e-6), count=3), observables.Amount("A")),
        (lambda: reacting(("A", ["A", "B"], 1e-6), count=3), observables.Amount("A")),
        (reacting, observables.RDF("A", "A")),
    ],
)
def test_constants_neither_warn_nor_run_on(make, observable):
    system = make()
    system.measure({"it": observable}, 8)
    system.measure({"it": observable}, relative_error=0.01, every=1)
    assert system.step == 8 + 256


def test_bins_in_a_wall_do_not_hold_up_a_profile():
    system = scatter.plug(1)
    wanted = {"flow": observables.VelocityProfile(bins=8), "n": observables.DensityProfile(bins=8)}
    flow = system.measure(wanted, relative_error=0.1, max_steps=100_000)["flow"]
    assert not flow.mean[0].any()
    assert system.step < 100_000


def test_a_start_up_after_an_edit_warns_if_it_biases_the_mean():
    system = scatter.plug(1)
    system.measure(FLOW, 8000)
    system.part.all().v = system.part.all().v + np.array([10, 0, 0])
    with pytest.warns(cd.ShortRunWarning, match="steady"):
        system.measure(FLOW, 8000)
    system.measure(FLOW, 8000)


def test_a_flow_that_never_settles_warns():
    system = bulk((3, 3, 3))
    system.actors.add(cd.BodyForce((0.01, 0, 0)))
    with pytest.warns(cd.ShortRunWarning, match="not steady"):
        system.measure(FLOW, 10_000)


def test_what_is_only_measured_along_warns_too():
    system = channel((3, 3, 14), friction=5)
    wanted = {"kT": observables.Temperature(), **FLOW}
    with pytest.warns(cd.ShortRunWarning, match="error of 'flow':.*a relative_error too"):
        system.measure(wanted, relative_error={"kT": 0.1})


def test_an_accumulator_warns_until_it_has_enough(tmp_path):
    system = scatter.plug(1)
    system.integrator.run(1000)
    flow = system.auto_update_accumulators.add(
        accumulators.MeanVarianceCalculator(FLOW["flow"], 10)
    )
    system.integrator.run(500)
    system.save(tmp_path / "state.h5")
    (loaded,) = cd.System.load(tmp_path / "state.h5").auto_update_accumulators
    for each in (flow, loaded):
        with pytest.warns(cd.ShortRunWarning, match="the MeanVelocity.* of the flow"):
            each.std_error()
    system.integrator.run(6000)
    system.auto_update_accumulators.clear()
    assert np.all(pickle.loads(pickle.dumps(flow)).std_error() > 0)


def test_an_accumulator_counts_the_time_between_updates_by_hand():
    system, flow = scatter.plug(1), accumulators.MeanVarianceCalculator(FLOW["flow"])
    for steps, expected in ((1, 1), (300, 0)):
        system.integrator.run(1000)
        flow.clear()
        for _ in range(30):
            system.integrator.run(steps)
            flow.update(system)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            flow.std_error()
        assert len(caught) == expected


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (lambda: cd.measure_mobility(small_slit(), 1, 100), "along x, the mobility along y"),
        (lambda: cd.calibrate_slip(5, steps=2000, density=1), "the calibration"),
    ],
)
def test_a_short_study_warns_once(study, message):
    with pytest.warns(cd.ShortRunWarning, match=message) as caught:
        study()
    assert [each.filename for each in caught] == [__file__]


def modes(system):
    system.integrator.run(0)
    return Relaxations(system._engine)


KINEMATIC = 1.3235 / 3.75


@pytest.mark.parametrize(("width", "slip"), [(8, 0), (30, 0), (8, 50)])
def test_the_viscous_time_of_a_slit(width, slip):

    k = brentq(lambda k: k * width / 2 - math.atan2(1, k * slip), 1e-6, 1)
    system = cd.slit(width, (3, 3), wall_charge=0, slip_length=slip, seed=1)
    assert modes(system).flow().time == pytest.approx(1 / (KINEMATIC * k**2), rel=0.1)


def test_the_times_of_a_pore_are_those_of_bessel_functions():
    system = cd.System((16, 16, 3), seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Wall(cd.shapes.Cylinder((8, 8, 0), "z", 7, direction=-1), slip_length=0))
    system.actors.add(cd.NeutralSpecies("A", 5, mobility=2))
    system.part.fill(density=3.75)
    assert modes(system).flow().time == pytest.approx((6 / 2.405) ** 2 / KINEMATIC, rel=0.15)
    assert modes(system).density("A", [0]).time == pytest.approx((6 / 1.841) ** 2 / 2, rel=0.15)


def test_a_narrow_pore_slows_diffusion_between_two_baths():
    system = cd.System((12, 12, 26), (True, True, False), seed=1)
    add_walls(system)
    system.actors.add(cd.Wall(cd.shapes.ConicalPore((6, 6, 13), "z", (2.5, 2.5), 4)))
    system.actors.add(cd.NeutralSpecies("A", 5, mobility=1))
    resistance = 6 / (math.pi * 1.5**2) + 1 / (2 * 1.5)  # the pore's, and Hall's for its mouths
    expected = 12 * 12 * 9 / 2 * resistance
    assert modes(system).density("A", [2]).time == pytest.approx(expected, rel=0.3)


def test_a_barrier_slows_diffusion_as_kramers_says():
    system = cd.System((3, 3, 10), seed=1)
    system.actors.add(cd.IonSpecies("A", 1, 5, mobility=1))
    system.actors.add(cd.ElectricPotential(3 * np.cos(np.linspace(0, 4 * np.pi, 401)), "z"))
    hop = 3 * (4 * math.pi / 10) ** 2 / (2 * math.pi) * math.exp(-6)
    assert modes(system).density("A", [2]).time == pytest.approx(1 / (4 * hop), rel=0.2)


def test_the_time_of_an_equilibrium_of_reactions():
    system = reacting(("A", "B", 0.03), ("B", "A", 0.01), count=100)
    system.integrator.run(3000)
    assert modes(system).reactions(["B"]).time == pytest.approx(25)


@given(
    kT=st.sampled_from([0, 1]),
    gamma=st.sampled_from([None, 0, 5]),
    density=st.sampled_from([0, 0.02, 3]),
    friction=st.sampled_from([None, 0, 3, cd.Stripes(6, 0.5, (0, 5))]),
    mobility=st.sampled_from([0, 0.3]),
    extras=st.sets(st.sampled_from(["rod", "colloid", "dimer", "reaction", "trap", "coulomb"])),
)
def test_odd_systems_have_relaxation_times_too(kT, gamma, density, friction, mobility, extras):
    system = cd.System((6, 6, 8), (True, True, friction is None), time_step=0.001, seed=1)
    add, wanted = system.actors.add, [observables.Temperature(), observables.Current()]
    if gamma is not None:
        add(cd.DPDThermostat(kT, gamma))
    if friction is not None:
        add_walls(system, friction=friction)
    if "rod" in extras:
        add(cd.Wall(cd.shapes.Cylinder((0, 0, 4), "y", 0.5), friction=1))
    else:
        wanted.append(observables.RDF("A", None))
    if "colloid" in extras:
        add(cd.Colloid(1, 1.5, friction=0))
        system.part.add((3, 3, 4), type=1, mass=50)
        wanted += [observables.AngularVelocity(1), observables.DensityProfile(1)]
    if "dimer" in extras:
        first, second = system.part.add([(3, 0, 2), (3, 0.5, 2)], type=2, fix=(False, False, True))
        first.add_bond((system.bonded_inter.add(cd.interactions.HarmonicBond(0, 0)), second.id))
        wanted += [observables.ChainSize(first.id, 1, 2), observables.MeanForce(2)]
    system.part.fill(density=density)
    for name, valence in (("A", 1), ("B", -1)):
        add(cd.IonSpecies(name, valence, 2, mobility))
    if "reaction" in extras:
        add(cd.Reaction(["A", "B"], [], 0.1, region=cd.shapes.Sphere((3, 3, 4), 2)))
    if "trap" in extras:
        add(cd.ElectricPotential([0, 100, 0], "x"))
    if "coulomb" in extras and kT:
        add(cd.Electrostatics())
    wanted += [observables.VelocityMap(bins=(2, 2)), observables.DensityProfile("A", "x")]
    wanted += [observables.Pressure(), observables.DensityProfile(), observables.ChargeMap()]
    known = modes(system)
    assert known.everything().time >= 0
    for each in wanted:
        time, _, quiet = relaxation_of(each, known, np.ravel(each.calculate(system)))
        assert time >= quiet >= 0
