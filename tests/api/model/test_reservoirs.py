"""Reservoirs: what they hold, what they refuse, and how they go with the other actors."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import condiff as cd
from condiff import observables
from condiff._actors.reservoirs.salt import neutral_groups
from condiff.shapes import Slab, Sphere
from support import mixtures, nanopores
from support.nanopores import salt
from support.systems import add_walls, assert_within, state

LOWER, UPPER = Slab("z", 1, 4), Slab("z", 8, 11)


def empty(periodic=True, pseudo_per_ion=5, **species):
    system = cd.System((7, 7, 12), (True, True, periodic), time_step=0.02, seed=1)
    if not periodic:
        add_walls(system)
    for name, valence in (("cation", 1), ("anion", -1), ("calcium", 2), ("sugar", 0)):
        system.actors.add(cd.IonSpecies(name, valence, 0, 1, pseudo_per_ion, **species))
    system.actors.add(cd.Electrostatics(mesh_spacing=1.4))
    return system


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=6))
def test_the_groups_are_neutral_and_span_every_neutral_change(charges):
    valences = {f"s{k}": z for k, z in enumerate([*charges, 1, -2])}
    groups = neutral_groups(dict.fromkeys(valences, 1), valences)
    counts = np.array([[group.count(name) for name in valences] for group in groups])
    assert not (counts @ list(valences.values())).any()
    assert np.linalg.matrix_rank(counts) == len(groups) == len(valences) - 1


@pytest.mark.parametrize("region", [Sphere((0, 3, 11), 3), None], ids=["ball", "whole"])
def test_a_mixture_fills_the_box(region):
    system, held = empty(), {"cation": 0.04, "calcium": 0.03, "anion": 0.1, "sugar": 0.05}
    system.actors.add(cd.Reservoir(held, region))
    system.integrator.run(3000)
    found = system.measure({name: observables.Amount(name) for name in held}, 6000)
    for name, concentration in held.items():
        expected = concentration * 7 * 7 * 12
        assert_within(
            found[name].mean, expected, found[name].error, relative=0.01, cap=0.25 * expected
        )
    assert sum(ions.valence * ions.amount for ions in system.species.values()) == pytest.approx(0)


def test_walls_and_colloids_take_their_volume_out():
    system = empty(periodic=False)
    system.actors.add(cd.Colloid(1, 2.5, friction=0))
    system.part.add([[3, 3, 6]], type=1, mass=250, fix=[[1, 1, 1]])
    system.actors.add(cd.Reservoir({"sugar": 1}, Slab("z", -1, 13)))
    system.integrator.run(10)
    assert system.species["sugar"].amount == pytest.approx(49 * 9.968 - 65.45, abs=0.5)


def test_new_cores_overlap_nothing():
    system = empty(pseudo_per_ion=1, diameter=1.0)
    system.actors.add(cd.Reservoir(salt(0.15), Slab("z", 0, 12)))
    system.integrator.run(1)
    ions = np.concatenate([system.species[name].pos for name in ("cation", "anion")])
    apart = (ions[:, None] - ions + np.divide(system.box_l, 2)) % system.box_l - np.divide(
        system.box_l, 2
    )
    assert len(ions) == pytest.approx(0.3 * 588, abs=2)
    assert np.sort(np.linalg.norm(apart, axis=-1), axis=1)[:, 1].min() >= 1


@pytest.mark.parametrize("ends", ["periodic", "partition", "walls"])
def test_the_voltage_is_held(ends):
    system = empty(ends != "walls", pseudo_per_ion=10)
    system.actors.of_type(cd.Electrostatics)[0].mesh_spacing = 1.4, 1.4, 0.4
    if ends == "partition":
        system.actors.add(cd.Partition())
    system.actors.add(
        cd.Wall(Slab("z", 5.5, 6.5), charge_density=lambda x, y, z: 0.02 * np.sign(z - 6))
    )
    for region, voltage in ((Slab("z", 0.5, 3.5), 1), (Slab("z", 8.5, 11.5), -2)):
        system.actors.add(cd.Reservoir(salt(0.2), region, voltage=voltage))
    with (
        pytest.warns(UserWarning, match="close every path")
        if ends != "periodic"
        else nanopores.short_runs_allowed()
    ):
        system.integrator.run(1000)
    wanted = {"V": observables.ReservoirVoltage()}
    if ends != "periodic":  # there, the current through the boundary takes its share
        wanted["planes"] = observables.PotentialDifference("z", 2.3, 9.7)
    for found in system.measure(wanted, 2000).values():
        assert_within(found.mean, 3, found.error, relative=0.02, cap=0.4)


def test_a_partition_stops_ions_and_the_field_but_not_the_fluid():
    system = nanopores.small(voltage=None)
    for reservoir in system.actors.of_type(cd.Reservoir):
        system.actors.remove(reservoir)
    before = system.part.all().image_box[:, 2]
    system.integrator.run(300)
    assert not any(ions.image_box[:, 2].any() for ions in system.species.values())
    assert (system.part.all().image_box[:, 2] != before).sum() > 100
    capacitor = cd.System((6, 6, 30))
    capacitor.actors.add(cd.Partition())
    capacitor.part.add([[3, 3, 10], [3, 3, 20]], type=1, q=[1, -1])
    solver = capacitor.actors.add(cd.Electrostatics())
    drop = observables.PotentialDifference("z", 1, 29).calculate(capacitor)
    assert drop == pytest.approx(4 * np.pi * 10 / 36, rel=1e-3)
    energy, force = solver.energy(), capacitor.part.by_id(1).f[2]
    capacitor.part.by_id(1).pos = (3, 3, 22.5)
    assert (energy - solver.energy()) / 2.5 == pytest.approx(force, rel=0.01)
    assert force == pytest.approx(-2 * np.pi / 36, rel=0.01)


@pytest.mark.parametrize(
    "make",
    [mixtures.crowded_pore, lambda n: mixtures.crowded_pore(n, "point"), mixtures.open_slit],
    ids=["smeared", "point", "open"],
)
def test_threads_and_a_restart_change_no_bit(make, tmp_path):
    wanted = {"I": observables.ChargeFlux(), "map": observables.FluxMap("anion", bins=(2, 2))}
    wanted["potential"] = observables.CylindricalPotentialMap((3.5, 3, 0), "z", 2, (2, 2))
    first, second = make(1), make(3)
    before = first.species["anion"].pos
    first.actors.add(cd.io.Checkpointer(tmp_path / "state.h5", every=47))
    results = [system.measure(wanted, 80) for system in (first, second)]
    third = cd.System.load(tmp_path / "state.h5")
    assert third.step == 47
    results.append(third.measure(wanted, 80))
    after = first.species["anion"].pos
    assert len(after) != len(before) or np.abs(after - before).max() > 5  # ions came and went
    for system, result in zip((second, third), results[1:], strict=True):
        assert np.array_equal(state(system), state(first))
        np.testing.assert_equal(
            {k: e.mean for k, e in result.items()}, {k: e.mean for k, e in results[0].items()}
        )


@pytest.mark.parametrize(
    ("reservoir", "message"),
    [
        (cd.Reservoir(salt(0.1), Slab("z", 3, 5)), "overlap"),
        (cd.Reservoir(salt(0.1)), "overlap"),
        (cd.Reservoir({"cation": 0.1, "anion": 0.2}, UPPER), "net charge of -0.1"),
        (cd.Reservoir({"calcium": 0.1}, UPPER), "must be neutral"),
        (cd.Reservoir(salt(0.1), Slab("z", 11.5, 12)), "holds no liquid"),
        (cd.Reservoir(salt(1e5), UPPER), "per volume"),
        (cd.Partition(), "periodic along all axes"),
    ],
)
def test_what_is_refused_at_once(reservoir, message):
    system = empty(periodic=False)
    system.actors.add(cd.Reservoir(salt(0.1), LOWER))
    actors = list(system.actors)
    with pytest.raises(ValueError, match=message):
        system.actors.add(reservoir)
    assert list(system.actors) == actors
    system.integrator.run(1)


@pytest.mark.parametrize(
    ("actors", "message"),
    [
        ([cd.Reservoir({"kation": 1}, LOWER)], "Did you mean 'cation'"),
        ([cd.Reservoir(salt(0.1), LOWER, voltage=1)], "Exactly two"),
        (
            [cd.Reservoir({"sugar": 1}, each, voltage=1) for each in (LOWER, UPPER)],
            "an anion in common",
        ),
        (
            [
                cd.ElectricField((0, 0, 1)),
                *(cd.Reservoir(salt(0.1), r, voltage=1) for r in (LOWER, UPPER)),
            ],
            "ambiguous",
        ),
        ([cd.IonSpecies("big", 0, 0, diameter=1), cd.Reservoir({"big": 0.9})], "Use less salt"),
        (
            [cd.NeutralSpecies("dye", 0), cd.Reservoir({"dye": 1, "sugar": 1})],
            "same pseudo_per_ion",
        ),
    ],
)
def test_what_is_refused_before_a_run(actors, message):
    system = empty()
    for actor in actors:
        system.actors.add(actor)
    with pytest.raises(ValueError, match=message):
        system.integrator.run(1)


def test_doubtful_reservoirs_get_a_warning():
    system = empty()
    system.actors.add(cd.Reservoir(salt(1e-3), LOWER))
    with pytest.warns(UserWarning, match="holds only 0.7"):
        system.integrator.run(1)
    system = cd.System((8, 8, 12))
    system.actors.add(cd.Wall(cd.shapes.ConicalPore((4, 4, 6), "z", (0.8, 2), 2)))
    system.actors.add(cd.NeutralSpecies("dye", 0))
    system.actors.add(cd.Partition())
    for region in (Slab("z", 0, 2), Slab("z", 10, 12)):
        system.actors.add(cd.Reservoir({"dye": 1}, region))
    with pytest.warns(UserWarning, match="close every path"):
        system.integrator.run(1)


def test_concentrations_are_set_as_a_whole():
    system = empty()
    reservoir = system.actors.add(cd.Reservoir({system.species["sugar"]: 1}, Slab("z", 0, 12)))
    with pytest.raises(TypeError, match="whole new dict"):
        reservoir.concentrations["sugar"] = 2
    for level in (2, 0):
        reservoir.concentrations = {"sugar": level}
        system.integrator.run(1)
        assert system.species["sugar"].amount == level * 588
    assert pickle.loads(pickle.dumps(reservoir)).concentrations == {"sugar": 0}


def test_studies_that_need_a_closed_system_say_so():
    system = nanopores.small()
    with pytest.raises(ValueError, match="a Reservoir"):
        cd.measure_transport(system, "mobility", axis="z")
    with pytest.raises(ValueError, match="a Reservoir"):
        system.measure({"c": observables.DensityProfile("cation", control_variates=True)}, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"radius": 0}, "closed"),
        ({"radius": (2, 6)}, "meet its images"),
        ({"length": 2}, "at least 3"),
        ({"bath": 2}, "at least 4"),
        ({"concentration": (0.1, 0)}, "concentration"),
        ({"ion_model": "point", "pseudo_per_ion": 2}, "one pseudo-ion"),
    ],
)
def test_bad_nanopores(arguments, message):
    with pytest.raises(ValueError, match=message):
        cd.nanopore(**arguments)


@pytest.mark.parametrize("valences", [(1, 1), (2, 2), (3, 2)])
@pytest.mark.parametrize("charge", [-0.2, 0.3])
def test_a_nanopore_has_its_charge_per_wetted_area(valences, charge):
    system = cd.nanopore(
        2, 14, 8, 4, wall_charge=charge, face_charge=0, valences=valences, density=0
    )
    ions = sum(each.valence * each.amount for each in system.species.values())
    assert -ions == pytest.approx(charge * 2 * np.pi * 2 * 14, abs=1)
    system.integrator.run(1)
