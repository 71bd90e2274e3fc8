import math

import numpy as np
import pytest

import condiff as cd
from condiff._model.fluid.slip import ReducedFluid
from condiff._slip_flows import shear_viscosity
from support import flows, slits
from support.systems import add_walls, assert_within, channel, mean_and_error


def friction_force(system):
    """The walls' drag when the whole fluid moves along x at speed 1."""
    everyone = system.part.all()
    everyone.v = (0, 0, 0)
    at_rest = everyone.f[:, 0].sum()
    everyone.v = (1, 0, 0)
    return at_rest - everyone.f[:, 0].sum()


def test_a_long_slip_length_follows_from_the_force_balance():
    # The fluid then moves as a plug, and the drag per area is viscosity / slip length.
    system = cd.slit(2, (60, 60), wall_charge=0, slip_length=200, seed=1)
    system.integrator.run(200)
    # Each particle's drag scatters by its own size, and about half of them are in a layer.
    error = np.hypot(1 / np.sqrt(len(system.part) / 2), 0.03 / 1.38)
    assert_within(
        friction_force(system) / 7200 * 200 / slits.PAPER_VISCOSITY[0], 1, error, 3, cap=0.1
    )


def test_couette_flow_shows_the_slip_length_asked_for():
    reach, error = flows.couette({"slip_length": 1}, 60_000, area=(6, 6))
    assert_within(reach - flows.BOUNDARY, 1, error, cap=0.4)


def test_slip_patterns_and_perfect_slip():
    def drag(slip_length):
        return friction_force(channel((20, 20, 4), slip_length=slip_length))

    assert drag(math.inf) == pytest.approx(0, abs=0.01)
    halves = drag(cd.Stripes(20, 0.5, (2, math.inf))), drag([[math.inf], [2]])
    assert sum(halves) == pytest.approx(drag(2), rel=1e-4)
    assert drag(0) > drag(0.5) > drag(2) > drag(20) > 0


def test_slip_length_scales_with_the_units():
    length, energy, mass = 2.5, 0.3, 7.0
    time = length * math.sqrt(mass / energy)
    system = cd.System(np.array([6, 6, 8]) * length, (1, 1, 0), 0.01 * time, seed=1, mass=mass)
    add_walls(system, slip_length=3 * length)
    system.actors.add(cd.DPDThermostat(energy, 5 * mass / time, length))
    system.part.fill(density=3.75 / length**3)
    expected = friction_force(channel(slip_length=3))
    assert friction_force(system) * time / mass == pytest.approx(expected, rel=1e-3)


def test_setting_the_friction_replaces_the_slip_length():
    system = channel(slip_length=3)
    for wall in system.actors.of_type(cd.Wall):
        wall.friction = 2
        assert wall.slip_length is None
    assert friction_force(system) == friction_force(channel(friction=2))


def test_calibration_gives_the_papers_viscosity_and_no_slip():
    result = cd.calibrate_slip(5.26, steps=40_000)
    viscosity, error = slits.PAPER_VISCOSITY
    assert_within(
        result.viscosity.mean, viscosity, np.hypot(result.viscosity.error, error), cap=0.25
    )
    assert_within(result.slip_length.mean, -0.03, result.slip_length.error, cap=0.2)
    # At no slip, the boundary is the root of a noisy square.
    assert result.boundary.error > 3 * result.slip_length.error


@pytest.mark.long
def test_calibration_finds_the_boundary_of_a_slipping_wall():
    boundary = cd.calibrate_slip(1, steps=60_000).boundary
    # It is at the friction layer's edge. The wall's plane is at 0, and the flow stops behind that.
    assert_within(boundary.mean, 1, boundary.error, 3, cap=0.9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: channel(friction=1, slip_length=1), "not both"),
        (lambda: channel(slip_length=-1), "must not be negative"),
        (lambda: channel(slip_length=1, density=0), "add particles"),
        (lambda: channel(slip_length=1, density=0.1), "densities from 1 to 30"),
        (lambda: channel(slip_length=1, sigma=0.5), "default sigma"),
        (lambda: channel(charge_density=cd.Stripes(6, 0.5, (0, math.inf))), "must be finite"),
    ],
)
def test_bad_slip(make, message):
    with pytest.raises(ValueError, match=message):
        make().integrator.run(0)


@pytest.mark.parametrize(
    ("fluid", "expected"),
    [
        (ReducedFluid(3.75, 5, 0.01), (1.358, 0.002)),
        (ReducedFluid(3, 4.5, 0.01, 25), (0.829, 0.003)),
    ],
    ids=["ideal", "repulsive"],
)
def test_the_walls_drag_gives_the_viscosity_of_poiseuille_flow_in_a_wide_slit(fluid, expected):
    """A slit as narrow as the drag's would give the repulsive fluid 0.773."""
    series = shear_viscosity(cd.System, fluid, 32_000, seed=1)
    found, error = mean_and_error(series.reshape(10, -1).mean(axis=1))
    assert_within(found, expected[0], np.hypot(error, expected[1]), 3, cap=0.055 * expected[0])
