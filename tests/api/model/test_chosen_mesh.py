"""What Electrostatics(accuracy=) chooses, keeps and refuses, and how it pairs with the rest."""

import copy
import pickle

import numpy as np
import pytest

import condiff as cd
from support.exact import ewald
from support.systems import state

# The cores are tiny, so that they leave the Coulomb forces alone.
pytestmark = pytest.mark.filterwarnings("ignore:.*the motion of the particles")


def solver_of(system):
    return system.actors.of_type(cd.Electrostatics)[0]


def pair(box_l=(10, 10, 10), planes=None, **options):
    system = ewald.system_of([(1, 1, 2), (3, 3, 3)], [1, -1], box_l, planes)
    return system, system.actors.add(cd.Electrostatics(point_charges=True, **options))


def test_without_an_accuracy_the_defaults_are_used():
    _, solver = pair(planes=(0, 10))
    wanted = {"smearing": 1, "alpha": 0.5, "r_cut": 4.5, "mesh": (12, 12, 12), "cao": 3, "gap": 5}
    assert wanted.items() <= solver.chosen.items()
    assert solver.cao is None


def test_an_order_of_three_is_kept_if_it_was_given():
    system, solver = pair()
    for each in (copy.deepcopy(system), system):
        solver_of(each).accuracy = 1e-4
        assert solver_of(each).chosen["cao"] > 3
    solver.cao = 3
    assert solver.chosen["cao"] == solver_of(copy.deepcopy(system)).chosen["cao"] == 3
    assert pair(accuracy=1e-4, cao=3)[1].chosen["cao"] == 3


def test_the_chosen_values_give_the_same_forces():
    system, solver = pair(accuracy=1e-4)
    names = "smearing", "r_cut", "mesh_spacing", "cao"
    by_hand, _ = pair(**{name: solver.chosen[name] for name in names})
    np.testing.assert_array_equal(by_hand.part.all().f, system.part.all().f)


def test_the_choice_follows_edits_and_forgets_them():
    system, solver = pair(accuracy=1e-4)
    first, forces = solver.chosen, system.part.all().f
    system.part.all().q = [8, -8]
    field, _ = ewald.in_bulk(system.part.all().pos, np.array([8, -8]), system.box_l)
    assert ewald.rms(system.part.all().f - field * [[8], [-8]]) < 1e-4
    assert solver.mesh > first["mesh"]
    system.part.all().q = [1, -1]
    assert solver.chosen == first
    np.testing.assert_array_equal(system.part.all().f, forces)


def test_the_coupling_to_the_fluid_does_not_follow_the_accuracy():
    states = []
    for accuracy in (None, 1e-4):
        system = cd.System((9, 9, 9), seed=1)
        system.actors.add(cd.DPDThermostat())
        system.part.fill(density=1)
        ions = system.actors.add(cd.NeutralSpecies("tracer", 20))
        system.actors.add(cd.Electrostatics(point_charges=True, accuracy=accuracy))
        system.integrator.run(5)
        states.append(ions.pos)
    np.testing.assert_array_equal(*states)


@pytest.mark.parametrize("steps", [0, 7])
@pytest.mark.parametrize("edited", [False, True])
def test_a_checkpoint_goes_on_with_the_same_bits_on_other_threads(steps, edited, tmp_path):
    system = ewald.electrolyte(accuracy=1e-4)
    system.actors.add(cd.Reaction([], ["cation", "anion"], 0.1))
    if steps:
        system.integrator.run(steps)
        assert system.species["cation"].amount > 12
    if edited:
        system.part.by_ids([0, 1]).q = [3, -3]
    system.save(tmp_path / "state.h5")
    loaded = cd.System.load(tmp_path / "state.h5", threads=2)
    for each in (system, loaded):
        each.integrator.run(5)
    assert solver_of(loaded).chosen == solver_of(system).chosen
    np.testing.assert_array_equal(state(loaded), state(system))


def test_an_actor_that_has_chosen_can_move_to_another_system():
    system, solver = pair(accuracy=1e-4)
    system.integrator.run(0)
    system.actors.remove(solver)
    other, reference = pair((30, 30, 30), accuracy=1e-4)
    forces = other.part.all().f
    other.actors.remove(reference)
    other.actors.add(pickle.loads(pickle.dumps(solver)))
    np.testing.assert_array_equal(other.part.all().f, forces)


def test_the_potential_profile_does_not_depend_on_the_choice():
    found, expected = (
        cd.observables.PotentialProfile(4).calculate(ewald.electrolyte(accuracy=accuracy, **given))
        for accuracy, given in ((1e-4, {}), (None, {"smearing": 0.7}))
    )
    np.testing.assert_allclose(found, expected, atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"accuracy": 1e-9}, r"single precision.*ask for [\d.]+e-07"),
        ({"accuracy": 1e-5, "mesh_spacing": 2}, "Leave out mesh_spacing, or ask for"),
        ({"accuracy": 1e-4, "smearing": 1.5, "cao": 7}, "with the given smearing, cao"),
        ({"accuracy": 1e-4, "smearing": 2}, r"Set smearing to at most 1\.67"),
        ({"accuracy": 1e-4, "r_cut": 6}, "over half of the box"),
        ({"r_cut": 2}, "at least 3 smearing lengths"),
    ],
)
def test_what_cannot_be_met_is_refused_at_the_start_of_a_run(options, message):
    system, _ = pair(**options)
    with pytest.raises(ValueError, match=message):
        system.integrator.run(1)
    assert system.step == 0


@pytest.mark.parametrize("given", [{}, {"mesh_spacing": 2}])
def test_the_suggested_accuracy_can_be_met(given):
    system, solver = pair(accuracy=1e-9, **given)
    with pytest.raises(ValueError, match="out of reach") as refusal:
        system.integrator.run(1)
    solver.accuracy = float(str(refusal.value).split()[-3])
    assert solver.chosen["error"] < solver.accuracy


def test_pairs_that_have_no_accuracy_are_refused():
    system, solver = pair(planes=(0, 10), accuracy=1e-4)
    with pytest.raises(ValueError, match="for point charges"):
        solver.point_charges = False
    with pytest.raises(ValueError, match="yeh-berkowitz"):
        solver.slab = "yeh-berkowitz"
    sphere = system.actors.add(cd.Wall(cd.shapes.Sphere((6, 6, 6), 2)))
    system.integrator.run(1)
    sphere.charge_density = 1 / sphere.area
    system.part.by_id(1).q = -2
    with pytest.raises(ValueError, match="a curved wall's charge"):
        system.integrator.run(1)
    solver.accuracy = 0.05
    system.integrator.run(1)
