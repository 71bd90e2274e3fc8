"""What a system works out from its actors."""

import math

import numpy as np
import pytest

import condiff as cd
from support.systems import add_walls


def test_the_fluids_volume_leaves_out_walls_and_colloids():
    system = cd.System((8, 8, 10), (True, True, False), seed=1)
    add_walls(system, friction=3)
    assert system.fluid_volume() == pytest.approx(8 * 8 * 8)
    system.actors.add(cd.Colloid(1, 2))
    system.part.add((4, 4, 5), type=1, mass=100)
    assert system.fluid_volume() == pytest.approx(8 * 8 * 8 - 4 / 3 * math.pi * 2**3)


def test_the_distance_to_the_nearest_wall():
    system = cd.System((8, 8, 10), (True, True, False), seed=1)
    add_walls(system, friction=3)
    system.actors.add(cd.Wall(cd.shapes.Sphere((4, 4, 5), 2)))
    points = [(0, 0, 0.5), (0, 0, 9), (7, 4, 5), (-9, 12, 5), (5.5, 4, 5), (0, 0, -1), (0, 0, 12)]
    assert system.wall_distance(points) == pytest.approx([0.5, 1, 1, 1, -0.5, -1, -2], abs=0.01)
    with pytest.raises(ValueError, match="positions"):
        system.wall_distance([1, 2])


def test_the_relaxation_time_of_a_slit_is_that_of_its_slowest_shear_wave():
    width, density, viscosity = 12, 3.75, 1.36
    exact = density * width**2 / (math.pi**2 * viscosity)
    system = cd.System((4, 4, width + 2), (True, True, False), seed=1)
    system.actors.add(cd.DPDThermostat())
    add_walls(system, friction=4.6)
    system.part.fill(density=density)
    assert exact / 2 < system.relaxation_time() < 2 * exact


@pytest.mark.parametrize("kind", [cd.BodyForce, cd.ElectricField, cd.PressureGradient])
def test_the_forces_follow_the_clock_when_it_is_set(kind):
    system = cd.System((4, 4, 4))
    system.actors.add(cd.DPDThermostat())
    bead = system.part.add((1, 1, 1), type=1, q=1)
    system.actors.add(kind((1, 0, 0), waveform=cd.waveforms.Schedule([0, 10], [1, 3])))
    system.integrator.run(1)
    before = bead.f[0] / (1 + 0.2 * system.time)
    system.time = 10
    assert before != 0
    assert bead.f[0] == pytest.approx(3 * before)


def test_a_wall_knows_its_charge_and_a_fluid_its_viscosity():
    system = cd.slit(6, (8, 5), wall_charge=cd.Stripes(8, 0.75, (-0.5, 0.1)))
    assert [wall.charge for wall in system.actors.of_type(cd.Wall)] == pytest.approx([-2, -2])
    assert system.viscosity() == pytest.approx(1.358, rel=0.01)
    sphere = cd.Wall(cd.shapes.Sphere((6, 6, 6), 3), charge_density=0.5)
    assert cd.System((12, 12, 12)).actors.add(sphere).charge == pytest.approx(18 * np.pi, rel=0.01)
