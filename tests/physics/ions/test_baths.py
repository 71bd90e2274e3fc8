"""Reservoirs hold what they were told to, and no move carries an ion through a solid."""

import numpy as np
import pytest

import condiff as cd
from condiff import observables
from condiff._actors.reservoirs import salt
from condiff._runtime.engine import engine_of
from condiff.shapes import Slab
from support.systems import assert_within


@pytest.mark.parametrize("where", ["cpu", "device"])
@pytest.mark.parametrize(("concentration", "voltage"), [(0.00022, 39), (0.005, -20)])
def test_dilute_salt_holds_its_voltage(concentration, voltage, where, device):
    """That is 1 V at 1 mM. The ions alone could hold a few percent of it."""
    options = {"density": 0, "time_step": 0.05, "seed": 1}
    options["device"] = device if where == "device" else "cpu"
    system = cd.nanopore(2, 4, 10, 6, concentration=concentration, voltage=voltage, **options)
    system.integrator.run(20)
    twin = system.copy()
    for each in (system, twin):
        each.integrator.run(20)
    held = observables.ReservoirVoltage().calculate(system)
    assert held == observables.ReservoirVoltage().calculate(twin)
    assert held == pytest.approx(voltage, rel=0.02)


def excess_potential(system):
    (reservoir,) = engine_of(system).model.reservoirs.all.values()
    return np.log(reservoir.ions[0].activity / reservoir.ions[0].concentration)


def lennard_jones_salt(concentration, table=False):
    system = cd.System((10, 10, 10), seed=1)
    system.actors.add(cd.DPDThermostat())
    for types in ((1, 1), (1, 2), (2, 2)):
        system.non_bonded_inter[types].lennard_jones.set_params(epsilon=0.2, sigma=1, cutoff=2.5)
        if table:
            system.non_bonded_inter[types].tabulated.set_params(min=0, max=5, force=[0, 0])
    system.actors.add(cd.Electrostatics(bjerrum_length=2, point_charges=True))
    system.actors.add(cd.Reservoir(dict.fromkeys((1, 2), concentration), valences={1: 1, 2: -1}))
    return system


def test_the_activity_has_no_false_solutions_and_ignores_a_table_of_no_force():
    """One at 0.03 gave an activity fifteen times too low."""
    low, middle, high = (excess_potential(lennard_jones_salt(c)) for c in (0.025, 0.03, 0.035))
    assert middle == pytest.approx((low + high) / 2, abs=0.005)
    assert excess_potential(lennard_jones_salt(0.03, table=True)) == pytest.approx(middle, abs=1e-4)


@pytest.mark.long
def test_a_bath_of_lennard_jones_ions_holds_its_concentration(figures):
    system = lennard_jones_salt(0.03)
    system.part.fill(30, type=1, q=1), system.part.fill(30, type=2, q=-1)
    system.part.fill(density=1.5)
    system.integrator.run(5000)
    held = system.measure({"n": observables.Amount(1)}, 150_000)["n"]
    name = "Pairs of Lennard-Jones ions that a reservoir holds"
    figures.beside(name, held.mean, 30, held.error, table="chemistry")
    assert_within(held.mean, 30, held.error, 3, cap=2)


def test_a_dilute_gas_has_its_second_virial_coefficient_whatever_was_solved_before(monkeypatch):
    def excess(repulsion):
        system = cd.System((8, 8, 8), seed=1)
        system.actors.add(cd.DPDThermostat())
        system.non_bonded_inter[1, 1].hat.set_params(F_max=repulsion, cutoff=1.3)
        system.non_bonded_inter[1, 1].tabulated.set_params(min=0, max=3.2, force=[0, 0])
        system.actors.add(cd.Reservoir({1: 1e-3}, valences={1: 0}))
        return excess_potential(system)

    monkeypatch.setattr(salt, "_solved", {})
    r = np.linspace(0, 1.3, 2001)
    for repulsion in (1, 40):
        mayer = -np.expm1(-repulsion * 1.3 / 2 * (1 - r / 1.3) ** 2)
        expected = 1e-3 * 4 * np.pi * np.sum(mayer * r**2) * r[1]
        assert excess(repulsion) == pytest.approx(expected, rel=0.01)


def test_a_bath_with_room_for_one_pair_gets_a_finding():
    system = cd.System((5, 5, 5), seed=1)
    system.actors.add(cd.DPDThermostat())
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, count=1, pseudo_per_ion=1))
    system.actors.add(cd.Reservoir({"cation": 0.008, "anion": 0.008}))
    assert "small_reservoir" in [each.code for each in system.check()]


@pytest.mark.parametrize("sites", [False, True])
def test_no_move_carries_charge_through_a_closed_membrane(sites):
    """The liquid's two sides are 2.3 apart, which is within the moves' reach."""
    system = cd.System((6, 6, 12), time_step=0.05, seed=1)
    system.actors.add(cd.DPDThermostat())
    wall = system.actors.add(cd.Wall(Slab("z", 5.85, 6.15)))
    system.actors.add(cd.Wall(Slab("z", -1, 1)))
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, 0, pseudo_per_ion=10))
    system.actors.add(cd.Electrostatics(bjerrum_length=0.01))
    system.actors.add(cd.Reservoir({"cation": 0.1, "anion": 0.1}, pH=7))
    if sites:
        system.actors.add(cd.Acid("acid", 7, wall=wall, density=1))
    system.integrator.run(1000)
    lower = [np.sum(system.species[name].pos_folded[:, 2] < 6) for name in ("cation", "anion")]
    assert min(lower) > 50
    if sites:  # those of the lower face balance the ions there
        engine = engine_of(system)
        with engine.core as core:
            (charges,) = core.surface_state().sites.values()
        (surface,) = engine.model.sites.surfaces
        places = surface.even_points(len(charges), engine.model.region)
        lower[0] += round(10 * np.sum(np.array(charges)[places[:, 2] < 6]))
    assert lower[0] == lower[1]


def test_sites_stay_with_their_colloid():
    system = cd.System((16, 16, 16), time_step=0.05, seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(type=1, radius=3, friction=0))
    system.part.add([[4, 4, 4], [12, 12, 12], [4, 12, 4]], type=1, mass=400, fix=True)
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, count=100, pseudo_per_ion=3))
    system.actors.add(cd.Electrostatics(bjerrum_length=0))
    system.actors.add(cd.Reservoir({"cation": 0.025, "anion": 0.025}, pH=5))
    system.actors.add(cd.Acid("acid", pKa=5, type=1, density=0.4))

    def rows(system):
        system.integrator.run(0)
        with engine_of(system).core as core:
            (charges,) = core.surface_state().sites.values()
        return np.reshape(charges, (len(system.part.select(type=1)), -1))

    system.integrator.run(300)
    before = rows(system)
    assert before.any(axis=1).all()
    system.part.by_id(0).remove()
    system.part.add((12, 4, 12), type=1, mass=400, fix=True)
    for each in (system.copy(), system):
        assert np.array_equal(rows(each), [*before[1:], 0 * before[0]])
    system.part.by_id(1).type = 2
    assert np.array_equal(rows(system), [before[2], 0 * before[0]])


@pytest.mark.filterwarnings("ignore:A Reservoir holds only")
def test_a_run_to_an_error_does_not_stop_at_a_count_of_zero():
    options = {"concentration": 0.012, "voltage": 1, "time_step": 0.05, "seed": 1}
    system = cd.nanopore(0.7, 4, 12, 5, density=0, ion_model="point", **options)
    wanted = {"I": observables.ChargeFlux()}
    with pytest.warns(cd.ShortRunWarning):
        found = system.measure(wanted, relative_error=0.1, max_steps=4000)["I"]
    assert system.step == 4000
    assert_within(found.mean, 0.0023, found.error, cap=0.1)


def test_an_empty_bin_has_an_upper_bound_unless_it_is_in_a_wall():
    system = cd.slit(20, (4, 4), density=0, wall_charge=-1 / 32, pseudo_per_ion=1, seed=1)
    with pytest.warns(cd.ShortRunWarning):
        found = system.measure({"n": observables.DensityProfile("cation", bins=44)}, 40)["n"]
    assert np.count_nonzero(found.mean) < 6
    assert not found.error[[0, -1]].any()
    assert found.error[2:-2][found.mean[2:-2] == 0].min() >= 1 / (8 * found.samples)
