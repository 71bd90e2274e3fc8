"""Acids and bases, against Henderson and Hasselbalch, the continuum and independent Monte Carlo."""

import numpy as np
import pytest

import condiff as cd
from support import chemistry, mixtures
from support.systems import assert_agrees, assert_within


@pytest.mark.parametrize(
    ("place", "log_odds"), [("beads", -0.3), ("flat", 0.3), ("post", 0), ("colloid", 1)]
)
def test_dilute_sites_follow_henderson_and_hasselbalch(place, log_odds):
    assert_agrees(*chemistry.dilute_sites(place, log_odds, 4500), 0.1)


def test_a_flat_walls_charge():
    """Without the double layer's potential it would be -0.38."""
    assert_agrees(*chemistry.wall_charge(0.03, 5.5, 2000, width=8, area=(8, 8)), 0.05)


def test_dense_sites_of_which_few_are_charged():
    """As on silica. Trials that felt each other would give a tenth less."""
    assert_agrees(*chemistry.wall_charge(0.03, 2.5, 25_000, density=10, width=6, area=(8, 8)), 0.05)


def test_salt_helps_a_polyacid_to_dissociate():
    (low, _, _), (high, _, _) = chemistry.SALTS[1:]
    runs = [chemistry.polyacid(salt, 0.5, 6000) for salt in (low, high)]
    found, expected, errors = np.transpose(runs)
    assert_within(found, expected, errors, 3, cap=np.diff(expected))


def test_a_colloids_sites_turn_with_it_and_pass_their_forces_on():
    system = cd.System((9, 9, 9), seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, 2, friction=0, rotation=True))
    colloid = system.part.add((4, 4, 4), type=1, mass=1e4)
    chemistry.add_ions(system, 10, pseudo_per_ion=1)
    system.actors.add(cd.Electrostatics(1e-6))
    chemistry.add_bath(system, 0.02, pH=12)
    sites = system.actors.add(cd.Acid("acid", 2, type=1, density=0.02))
    system.integrator.run(200)
    assert sites.count == cd.observables.Dissociation(sites).calculate(system) == 1

    def arm():
        torques = []
        for unit in np.eye(3):
            twin = system.copy()
            twin.actors.add(cd.ElectricField(unit))
            sphere = twin.part.by_id(0)
            sphere.omega_lab = (0, 0, 0)
            twin.integrator.run(1)
            # With no fluid, it takes the force on its counterion too.
            assert sphere.f == pytest.approx(0, abs=1e-3)
            torques.append(0.4 * 1e4 * 2**2 * sphere.omega_lab / twin.time_step)
        return np.cross(torques, np.eye(3)).sum(axis=0) / 2

    before = arm()
    colloid.omega_lab = np.full(3, 2 * np.pi / 3 / np.sqrt(3))  # a third of a turn in 100 steps
    system.integrator.run(100)
    assert np.linalg.norm(before) == pytest.approx(2 - 1.016, abs=0.01)
    assert arm() == pytest.approx(np.roll(before, 1), abs=0.01)


@pytest.mark.parametrize("name", mixtures.REAL_SURFACES)
def test_the_box_stays_neutral_as_the_sites_take_their_charge(name):
    system = mixtures.REAL_SURFACES[name]()
    system.integrator.run(60)
    of_ions = sum(ions.valence * ions.amount for ions in system.species.values())
    everyone = system.part.all()
    of_ions += everyone.q[everyone.type != 3].sum() * ("explicit" in name)
    of_sites = 0
    for sites in (*system.actors.of_type(cd.Acid), *system.actors.of_type(cd.Base)):
        lacking = cd.observables.Dissociation(sites).calculate(system)
        charged = sites.count * (lacking if sites.valence < 0 else 1 - lacking)
        assert charged > 0 or sites.name == "bead"
        of_sites += sites.valence * charged
    assert of_ions + of_sites == pytest.approx(0, abs=1e-6)
