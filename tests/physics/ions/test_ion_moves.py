"""Pseudo-ions that meet curved surfaces keep their motion along them, and Boltzmann's weight."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import condiff as cd
from condiff import shapes
from condiff._geometry.lattice import Lattice
from condiff._geometry.shapes import cached_distance
from condiff._model.fluid.slip import HARD_WALL
from support.systems import add_walls

#: With a mobility of 1, a step is 0.2 long, which is eight times the default in mu dt.
COARSE = 0.02


def agree(value, expected, error, cap):
    assert error < cap
    assert abs(value - expected) < 4 * error, (value, expected, error)


def displacements(system, ions, steps, field):
    system.actors.add(cd.ElectricField(field))
    system.integrator.run(200)
    start = ions.pos
    system.integrator.run(steps)
    return ions.pos - start, steps * system.time_step


def add_fixed_colloid(system, position, radius=2):
    system.actors.add(cd.Colloid(1, radius, friction=0))
    system.part.add(position, type=1, mass=1000, fix=(True, True, True))


def test_drift_and_diffusion_along_a_pore():
    """Rejecting whole moves would lose 11% of each."""
    system = cd.System((6, 6, 6), time_step=COARSE, seed=1)
    system.actors.add(cd.Wall(shapes.Cylinder((3, 3, 3), "x", 2.5, direction=-1)))
    ions = system.actors.add(cd.IonSpecies("K", 1, 20_000, mobility=1))
    moved, time = displacements(system, ions, 200, (2, 0, 0))
    along = moved[:, 0]
    agree(along.mean() / (2 * time), 1, along.std() / 20_000**0.5 / (2 * time), cap=0.004)
    agree(along.var() / (2 * time), 1, (2 / 20_000) ** 0.5, cap=0.011)


@pytest.mark.parametrize("kind", ["wall", "colloid"])
def test_ions_that_are_held_at_a_sphere_diffuse_over_it(kind):
    """On a shell of radius r, the direction's correlation decays at the rate 2 D / r^2."""
    system = cd.System((12, 12, 12), time_step=COARSE, seed=1)
    system.actors.add(cd.Wall(shapes.Sphere((6, 6, 6), 5.3, direction=-1)))
    if kind == "wall":
        system.actors.add(cd.Wall(shapes.Sphere((6, 6, 6), 4 - HARD_WALL)))
    else:
        add_fixed_colloid(system, (6, 6, 6), radius=4)
    ions = system.actors.add(cd.NeutralSpecies("A", 10_000, mobility=1))
    system.integrator.run(50)
    start = ions.pos - 6
    system.integrator.run(100)
    r = np.linalg.norm(start, axis=1)
    cosine = np.sum(start * (ions.pos - 6), axis=1) / r / np.linalg.norm(ions.pos - 6, axis=1)
    rate = -np.log(cosine.mean()) / (2 * 100 * COARSE * np.mean(r**-2))
    error = rate * cosine.std() / 100 / cosine.mean() / -np.log(cosine.mean())
    # Rejecting whole moves gives 0.5. The few steps that meet both surfaces are still lost.
    assert error < 0.011
    assert 0.9 < rate < 1 + 4 * error


@pytest.mark.parametrize("kind", ["wall", "colloid"])
def test_the_current_past_spheres_is_the_charge_that_moves(kind):
    system = cd.System((6, 6, 6), time_step=COARSE, seed=1)
    if kind == "wall":
        system.actors.add(cd.Wall(shapes.Sphere((3, 3, 3), 1)))
    else:
        add_fixed_colloid(system, (3, 3, 3))
    ions = system.actors.add(cd.IonSpecies("K", 1, 8000, mobility=1))
    system.actors.add(cd.ElectricField((1, 0, 0)))
    system.integrator.run(300)
    start, currents = ions.pos, []
    for _ in range(400):
        system.integrator.run(3)
        currents.append(cd.observables.Current().calculate(system)[0] / 8000)
    drift = (ions.pos - start)[:, 0] / (1200 * COARSE)
    error = np.hypot(drift.std() / 8000**0.5, np.std(currents) / 20)
    agree(drift.mean(), np.mean(currents), error, cap=0.005)


def wca(distance):
    with np.errstate(over="ignore"):
        return (2 * np.clip(distance, 1e-3, 2 ** (1 / 6)) ** -6 - 1) ** 2


@pytest.mark.parametrize("coupling", ["consistent", "paper"])
def test_boltzmanns_weight_where_a_rod_a_colloid_and_a_plane_meet(coupling):
    """A field presses the ions into the corners. The reference is a sum over random points."""
    system = cd.System((6, 6, 7), (True, True, False), time_step=COARSE, seed=1)
    add_walls(system)
    rod = system.actors.add(cd.Wall(shapes.Cylinder((0, 0, 0.5), "y", 1.2)))
    add_fixed_colloid(system, (3, 3, 2.8), radius=1.5)
    system.actors.add(cd.ElectricField((0, 0, -1.5)))
    system.actors.add(cd.Electrostatics(0, coupling=coupling))
    is_sharp = coupling == "consistent"
    nodes = cached_distance(rod.shape, Lattice(system.box_l, system.periodicity, 1))

    def distances(x):
        x = x % system.box_l
        to_rod = map_coordinates(nodes, (4 * x * (1, 0, 1)).T, order=1, mode="grid-wrap")
        to_colloid = np.linalg.norm(x - (3, 3, 2.8), axis=1) - 1.5 + HARD_WALL
        return np.array([to_rod, to_colloid, x[:, 2], 7 - x[:, 2]])

    def shares(x, weights):
        d = distances(x)
        parts = [*(d[:3] < 1 + 0.1 * is_sharp), *(d[:3] < 1.3), (d < 1.3).sum(axis=0) > 1]
        return np.array(parts) @ weights / weights.sum()

    rng = np.random.default_rng(1)
    points = rng.uniform(0, system.box_l, (2_000_000, 3))
    energy = (
        np.where(distances(points) < HARD_WALL, np.inf, 0) if is_sharp else wca(distances(points))
    )
    weights = np.exp(-energy.sum(axis=0) - 1.5 * points[:, 2])
    ions = system.actors.add(cd.IonSpecies("K", 1, 10_000, mobility=1))
    ions.pos = rng.choice(points, 10_000, p=weights / weights.sum())
    found = []
    for _ in range(16):
        system.integrator.run(40)
        found.append(shares(ions.pos, np.ones(10_000)))
    expected = shares(points, weights)
    effective = weights.sum() ** 2 / np.sum(weights**2)
    error = np.hypot(np.std(found, axis=0, ddof=1) / 4, np.sqrt(expected / effective))
    assert np.all(error < 0.06 * expected)
    assert np.all(np.abs(np.mean(found, axis=0) - expected) < 4 * error), (found, expected)


@pytest.mark.filterwarnings("ignore::condiff.CoarseStepWarning")  # long moves are the test
def test_like_ions_with_cores_drift_as_if_free():
    """Their repulsions cancel in the sum. Rejecting whole moves would lose a third."""
    system = cd.System((16, 16, 16), time_step=COARSE, seed=1)
    ions = system.actors.add(cd.IonSpecies("K", 1, 1000, mobility=1, diameter=1))
    moved, time = displacements(system, ions, 400, (2, 0, 0))
    agree(moved[:, 0].mean() / (2 * time), 1, (2 * time / 1000) ** 0.5 / (2 * time), cap=0.01)


def test_the_self_diffusion_of_ions_with_cores():
    """Hard spheres have D / D0 = 1 - 2 phi at first order, without hydrodynamics."""
    system = cd.System((40, 40, 40), time_step=COARSE, seed=1)
    ions = system.actors.add(cd.IonSpecies("K", 1, 6000, mobility=0.5, diameter=1))
    moved, time = displacements(system, ions, 500, (0, 0, 0))
    phi = 6000 / 40**3 * np.pi / 6 * HARD_WALL**3
    agree(moved.var() / time, 1 - 2 * phi, (2 / 18_000) ** 0.5, cap=0.011)
