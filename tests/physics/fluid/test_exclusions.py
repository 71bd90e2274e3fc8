"""Bonded neighbours without pair and Coulomb forces, and energies as users give them."""

import itertools

import numpy as np
import pytest

import condiff as cd
from condiff import interactions, observables

PLACES = np.array([[4, 4, 4], [4.3, 4, 4], [4.6, 4.9, 4], [5.2, 5, 4.7], [6.1, 5, 5], [6, 6, 5.3]])
CHARGES = np.array([1, -1, 1, 1, -1, -1])


def chain(exclude, charged=False):
    system = cd.System((12, 12, 12), seed=1)
    system.actors.add(cd.DPDThermostat(kT=1e-9, gamma=1e-9))
    for types in ((0, 0), (0, 1), (1, 1)):
        system.non_bonded_inter[types].hat.set_params(F_max=25, cutoff=1)
    system.non_bonded_inter[1, 1].lennard_jones.set_params(epsilon=0.5, sigma=0.9, cutoff=2.5)
    beads = system.part.add(PLACES, type=1, q=CHARGES * charged)
    bond = system.bonded_inter.add(interactions.HarmonicBond(0, 1, exclude=exclude))
    for bead in range(5):
        system.part.by_id(bead).add_bond((bond, bead + 1))
    return system, beads


@pytest.mark.parametrize("exclude", [1, 2, 3])
def test_pair_forces_and_energies_are_the_sums_over_the_other_pairs(exclude):
    system, beads = chain(exclude)
    forces, energy = np.zeros((6, 3)), 0
    for first, second in itertools.combinations(range(6), 2):
        r = np.linalg.norm(arm := PLACES[first] - PLACES[second])
        if second - first > exclude and r < 2.5:
            sixth, end, hat = (0.9 / r) ** 6, (0.9 / 2.5) ** 6, max(1 - r, 0)
            force = (12 * sixth * (2 * sixth - 1) / r + 25 * hat) * arm / r
            forces[[first, second]] += [force, -force]
            energy += 2 * (sixth * (sixth - 1) - end * (end - 1)) + 12.5 * hat**2
    assert beads.f == pytest.approx(forces, abs=2e-3)
    assert observables.Energy("non_bonded").calculate(system) == pytest.approx(energy, abs=1e-5)
    assert system.copy().part.all().f == pytest.approx(forces, abs=2e-3)


def test_excluded_charges_still_meet_each_others_images():
    """Bonds join all four, so only the box's dipole field is left, to first order."""
    system = cd.System((20, 20, 20), seed=1)
    system.actors.add(cd.LangevinThermostat(gamma=0))
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    charges = np.array([1, -1, 1, -1])
    beads = system.part.add(PLACES[:4], type=1, q=charges)
    bond = system.bonded_inter.add(interactions.HarmonicBond(0, 1, exclude=3))
    for bead in range(3):
        system.part.by_id(bead).add_bond((bond, bead + 1))
    solver = system.actors.add(cd.Electrostatics(point_charges=True, accuracy=1e-5))
    dipole = charges @ PLACES[:4]
    field = 4 * np.pi / 3 * dipole / 20**3
    assert beads.f == pytest.approx(np.outer(charges, field), abs=1e-4)
    assert solver.energy() == pytest.approx(-field @ dipole / 2, abs=1e-4)


def test_smeared_charges_are_refused():
    system, _ = chain(1, charged=True)
    system.actors.add(cd.Electrostatics())
    with pytest.raises(ValueError, match="Only point charges can leave out"):
        system.integrator.run(0)


def dimer():
    system = cd.System((8, 8, 8))
    system.part.add([[4, 4, 4], [5, 4, 4]], type=1)
    return system, system.non_bonded_inter[1, 1]


@pytest.mark.parametrize(("shift", "energy"), [(0, 0), (0.25, 2), ("auto", 8 * (2**-6 - 2**-12))])
def test_a_lennard_jones_energy_has_its_shift(shift, energy):
    system, pair = dimer()
    pair.lennard_jones.set_params(epsilon=2, sigma=1, cutoff=2, shift=shift)
    assert observables.Energy("non_bonded").calculate(system) == pytest.approx(energy, abs=1e-6)


def test_a_tables_energy_is_as_given():
    system, pair = dimer()
    pair.tabulated.set_params(min=0, max=2, force=[1, 1, 1], energy=[7, 6, 5])
    assert observables.Energy("non_bonded").calculate(system) == pytest.approx(6)


def test_a_table_whose_force_is_the_energys_slope_is_refused():
    phi, system = np.linspace(0, np.pi, 50), dimer()[0]
    with pytest.raises(ValueError, match="give -force"):
        system.bonded_inter.add(interactions.TabulatedAngle(phi - 1, (phi - 1) ** 2 / 2))
    system.bonded_inter.add(interactions.TabulatedAngle(1 - phi, (phi - 1) ** 2 / 2))
