import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import condiff as cd
from condiff import observables
from condiff.shapes import Plane
from support.systems import add_salt, add_walls, bulk, channel, small_slit, state

NAN = float("nan")


def setting(kind, name, value):
    return lambda s: setattr(s.actors.of_type(kind)[0], name, value)


REFUSALS = [
    (setting(cd.DPDThermostat, "kT", NAN), ValueError, "kT must be finite"),
    (setting(cd.DPDThermostat, "gamma", -1), ValueError, "gamma must not be negative"),
    (setting(cd.DPDThermostat, "gamma", "5"), TypeError, "gamma must be a number"),
    (setting(cd.DPDThermostat, "r_cut", 2), ValueError, "too small for the cutoff"),
    (setting(cd.DPDThermostat, "r_cut", 1e-6), ValueError, "too large for the cutoff"),
    (setting(cd.DPDThermostat, "gama", 2), AttributeError, "Did you mean 'gamma'"),
    (setting(cd.Wall, "friction", -1), ValueError, "friction must not be negative"),
    (setting(cd.Wall, "velocity", (0, 0, 1)), ValueError, "own plane"),
    (setting(cd.Wall, "shape", Plane((0, 0, 1), 3)), ValueError, "behind or inside the wall"),
    (setting(cd.Wall, "shape", Plane((0, 0, 1), -1)), ValueError, "outside the box"),
    (setting(cd.Wall, "shape", Plane((1, 0, 0), 0)), ValueError, "periodic x axis"),
    (setting(cd.IonSpecies, "mobility", -0.1), ValueError, "mobility must not be negative"),
    (setting(cd.IonSpecies, "count", -2.5), ValueError, "count must not be negative"),
    (setting(cd.IonSpecies, "count", 10**12), ValueError, "GB of memory"),
    (setting(cd.IonSpecies, "name", "other"), AttributeError, "cannot be changed"),
    (setting(cd.IonSpecies, "pos", (1, 1, -0.5)), ValueError, "behind or inside the wall"),
    (setting(cd.IonSpecies, "pos", np.ones((3, 3))), ValueError, r"shape \(3,\) or \(80, 3\)"),
    (setting(cd.Electrostatics, "cao", 8), ValueError, "at most 7"),
    (setting(cd.Electrostatics, "slab", "ewald"), ValueError, "must be one of"),
    (setting(cd.Electrostatics, "mesh_spacing", 1e-4), ValueError, "too large for memory"),
    (setting(cd.ElectricField, "value", (1, 0)), ValueError, "3 values"),
    (setting(cd.ElectricField, "value", 1), TypeError, "sequence of 3"),
    (lambda s: setattr(s, "time_step", 0), ValueError, "time_step must be positive"),
    (lambda s: setattr(s, "threads", 10**6), ValueError, "at most 256"),
    (lambda s: s.actors.add(cd.DPDThermostat()), ValueError, "DPDThermostat already"),
    (lambda s: s.actors.add(cd.IonSpecies("cation", 1, 0)), ValueError, "'cation' already"),
    (lambda s: s.actors.add(cd.Wall(Plane((0, 0, 2), 0))), ValueError, "wall with the normal"),
    (lambda s: s.actors.add(small_slit().actors[0]), ValueError, "in a system already"),
    (lambda s: s.actors.add(cd.Wall), TypeError, "Expected an actor"),
    (lambda s: s.actors.remove(cd.BodyForce((0, 0, 0))), ValueError, "not in this system"),
    (lambda s: s.part.add([(1, 1, 3), (1, 1, 6.5)]), ValueError, "behind or inside the wall"),
    (lambda s: s.part.add((1, NAN, 3)), ValueError, "pos must be finite"),
    (lambda s: s.part.add((1e15, 1, 3)), ValueError, "box lengths away"),
    (lambda s: s.part.add((1, 1, 3), v=np.ones((2, 3))), ValueError, "v must have shape"),
    (lambda s: s.part.add([(1, 1, 3), (1, 1)]), ValueError, "ragged"),
    (lambda s: s.part.add("abc"), TypeError, "real numbers"),
    (lambda s: s.part.fill(10**12), ValueError, "GB of memory"),
    (lambda s: s.part.fill(density=1e9), ValueError, "GB of memory"),
    (lambda s: s.part.fill(), TypeError, "either count or density"),
    (lambda s: s.part.by_id(10**6), ValueError, "no particle"),
    (lambda s: setattr(s.part.all(), "v", (0, np.inf, 0)), ValueError, "v must be finite"),
    (lambda s: s.part.all().pos.__setitem__(0, 1), ValueError, "read-only"),
    (lambda s: s.part.by_id(0).v.__setitem__(0, 1), ValueError, "read-only"),
    (lambda s: s.integrator.run(-1), ValueError, "at least 0"),
    (lambda s: s.measure([observables.Temperature()], 10), TypeError, "must be a dict"),
    (lambda s: s.measure({"a": observables.Temperature()}, 10, every=6), ValueError, "two samples"),
    (lambda s: s.measure({"a": observables.Current("kation")}, 10), ValueError, "mean 'cation'"),
    (lambda s: s.measure({"a": observables.RDF(r_max=4)}, 10), ValueError, "at most 2.5"),
]


@pytest.mark.parametrize(("attempt", "kind", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_a_refusal_names_the_cause_and_changes_nothing(attempt, kind, message):
    system, twin = small_slit(), small_slit()
    system.integrator.run(3)
    with pytest.raises(kind, match=message):
        attempt(system)
    assert list(map(repr, system.actors)) == list(map(repr, twin.actors))
    system.integrator.run(3)
    twin.integrator.run(6)
    assert np.array_equal(state(system), state(twin))


@pytest.mark.parametrize(
    ("kind", "name", "value", "error", "message"),
    [
        (cd.IonSpecies, "count", 9, ValueError, "net charge of 1: 7 on the ions and -6 on"),
        (cd.Wall, "charge_density", 0, ValueError, "net charge of 3"),
        (cd.Electrostatics, "gap", 3.9, ValueError, "at least 4 smearing lengths"),
        (cd.Electrostatics, "gap", 1e9, ValueError, "GB of memory"),
        (cd.Wall, "friction", 1e4, cd.SimulationError, "unstable"),
        (cd.DPDThermostat, "gamma", 500, cd.SimulationError, "unstable"),
        (cd.ElectricField, "value", (1e6, 0, 0), cd.SimulationError, "unstable"),
        (cd.IonSpecies, "mobility", 1e6, ValueError, "bearable cost.*a lower mobility"),
        (None, "time_step", 0.4, cd.SimulationError, "time step 0.4 is unstable"),
        (None, "time_step", 1e6, ValueError, "a shorter time_step"),
    ],
)
@pytest.mark.filterwarnings("ignore:The time step :condiff.CoarseStepWarning")
def test_a_run_that_fails_leaves_the_system_usable(kind, name, value, error, message):
    system = small_slit()
    series = cd.accumulators.TimeSeries(observables.Temperature())
    system.auto_update_accumulators.add(series)
    system.integrator.run(5)
    before = state(system)
    owner = system.actors.of_type(kind)[0] if kind else system
    good = getattr(owner, name)
    setattr(owner, name, value)
    with pytest.raises(error, match=message):
        system.integrator.run(2000)
    setattr(owner, name, good)
    assert np.array_equal(state(system), before)
    assert (system.step, len(series.times())) == (5, 5)
    system.integrator.run(200)
    assert observables.Temperature().calculate(system) == pytest.approx(1, abs=0.2)


def test_an_overflow_is_reported_and_leaves_no_trace():
    system = bulk(kT=1e9, density=0)
    solver = add_salt(system, count=3, bjerrum_length=1e9, coupling="paper")
    for ions in system.species.values():
        ions.valence *= 1e9
        ions.pseudo_per_ion = 1e-9
        ions.count = 10**9
    system.part.add(np.random.default_rng(1).uniform(0, 6, (300, 3)))
    with pytest.raises(cd.SimulationError, match="overflow"):
        system.part.all().f.sum()
    solver.bjerrum_length = system.actors[0].kT = 1
    for ions in system.species.values():
        ions.valence, ions.count = np.sign(ions.valence), 1
    system.integrator.run(10)
    assert np.isfinite(state(system)).all()


def test_a_crowd_is_refused_instead_of_hanging():
    system = bulk((3, 3, 3), density=20_000)
    with pytest.raises(ValueError, match="too crowded"):
        system.integrator.run(1)
    system.part.clear()
    system.part.fill(density=3)
    system.integrator.run(10)
    assert len(system.part.all().v) == 81


def test_an_open_axis_needs_both_walls():
    system = cd.System((5, 5, 6), (True, True, False), seed=1)
    system.part.fill(50)
    with pytest.raises(ValueError, match=r"z axis is open.*normal=\(0, 0, 1\), dist=0"):
        system.integrator.run(1)
    lower, upper = add_walls(system)
    system.integrator.run(10)
    system.actors.remove(upper)
    with pytest.raises(ValueError, match=r"normal=\(0, 0, -1\), dist=-6"):
        system.integrator.run(1)
    system.actors.add(upper)
    system.integrator.run(10)
    assert system.step == 20
    assert lower in system.actors


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cd.System((5, -5, 5)), r"box_l\[1\] must be positive"),
        (lambda: cd.System((5, 5, 5), seed=-1), "seed must be at least 0"),
        (lambda: cd.System((5, 5, 5), mass=1e-26), "units"),
        (lambda: bulk((2.9, 5, 5)), "too small for the cutoff"),
        (lambda: Plane((1, 1, 0), 0), "along x, y or z"),
        (lambda: cd.slit(cations=9, anions=0), "net charge"),
        (lambda: cd.slit(1e4, (1e4, 1e4), wall_charge=0), "memory"),
        (lambda: add_salt(bulk(), slab="elc"), "for a slit"),
        (lambda: add_salt(cd.System((5, 5, 5), (1, 0, 0))), "two or three periodic axes"),
        (lambda: channel(sigma=4), "leave no room"),
        (lambda: cd.IonSpecies("a", 1, 1).pos, "in no system"),
        (lambda: observables.VelocityProfile("w"), "must be one of"),
        (lambda: observables.VelocityProfile(bins=0), "at least 1"),
    ],
)
def test_bad_construction(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_an_unknown_instruction_set(monkeypatch):
    monkeypatch.setenv("CONDIFF_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"one of: .*plain"):
        bulk()


PARAMETERS = [
    (k, name)
    for k, actor in enumerate(small_slit().actors)
    for name in actor.get_params()
    if name
    not in (
        "name",
        "slip_length",
        "count",
        "pseudo_per_ion",
        "mesh_spacing",
        "gap",
        "smearing",
        "r_cut",
    )
]


@pytest.mark.filterwarnings("ignore::condiff.CoarseStepWarning")
@given(
    st.lists(
        st.tuples(
            st.sampled_from(PARAMETERS),
            st.sampled_from([0, 1e-9, 1e-3, 0.3, 7, 1e4, 1e9, -1, -1e9, NAN, None, (1e9, 0, 0)]),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_any_parameters_give_an_error_or_finite_numbers(changes):
    system = small_slit()
    for (index, name), value in changes:
        try:
            setattr(system.actors[index], name, value)
            system.integrator.run(5)
        except (ValueError, TypeError, cd.SimulationError):
            pass
        thick_walls = any((wall.sigma or 1) > 3 for wall in system.actors.of_type(cd.Wall))
        # They leave no room to place the ions in, which reading them says.
        assert np.isfinite(system.part.all().pos if thick_walls else state(system)).all()
