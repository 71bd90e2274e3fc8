"""Systems that can be built and run, are; and those that would lose a force are refused."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import condiff as cd
from condiff import _slip_flows
from condiff._model.fluid.slip import DEFAULT_FLUID, _stored_table
from condiff.interactions import FeneBond
from support.systems import add_salt, add_walls, bulk


def with_cores(box_l, periodicity=(True, True, True), seed=1, time_step=0.01):
    system = cd.System(box_l, periodicity, time_step, seed)
    system.actors.add(cd.LangevinThermostat())
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=1)
    return system


def test_a_melt_is_built_and_runs():
    system = with_cores((9, 9, 9))
    beads = cd.polymer.add_chains(system, 20, 31, FeneBond(30, 1.5))
    assert cKDTree(beads.pos_folded, boxsize=9).query(beads.pos_folded, 2)[0][:, 1].min() > 0.9
    lengths = np.linalg.norm(np.diff(beads.pos.reshape(20, 31, 3), axis=1), axis=2)
    assert lengths == pytest.approx(1, abs=0.1)
    system.integrator.run(300)


@pytest.mark.parametrize("seed", range(1, 11))
def test_a_brush_is_built_on_its_grafts(seed):
    system = with_cores((7, 7, 22), (True, True, False), seed)
    add_walls(system)
    grafts = [(x, y, z) for z in (1.2, 20.8) for x in (1.75, 5.25) for y in (1.75, 5.25)]
    beads = cd.polymer.add_chains(system, 8, 16, FeneBond(30, 1.5), start_positions=grafts)
    assert beads.pos[::16] == pytest.approx(np.array(grafts), abs=1e-6)
    system.integrator.run(20)


@pytest.mark.parametrize(("time_step", "causes"), [(0.012, []), (0.02, ["bonds between cores"])])
def test_a_step_that_would_break_a_bond_gets_a_finding(time_step, causes):
    system = with_cores((9, 9, 9), time_step=time_step)
    cd.polymer.add_chains(system, 1, 5, FeneBond(30, 1.5))
    found = [str(each) for each in system.check() if each.code == "coarse_step"]
    assert len(found) == len(causes)
    assert all(cause in text for cause, text in zip(causes, found, strict=True))


def test_heavy_particles_bear_a_strong_langevin_friction():
    system = cd.System((10, 10, 10), seed=1)
    system.actors.add(cd.LangevinThermostat(gamma=200))
    system.part.fill(300, type=1, mass=100)
    system.integrator.run(100)
    system.part.add((1, 1, 1))
    with pytest.raises(ValueError, match="stop a particle within a step"):
        system.integrator.run(1)


@pytest.mark.parametrize("height", [3.5, 1])
def test_descent_moves_a_colloid_clear_of_a_wall(height):
    system = cd.System((16, 16, 16), (True, True, False), seed=1)
    system.actors.add(cd.DPDThermostat())
    add_walls(system)
    system.actors.add(cd.Colloid(type=1, radius=3, friction=5))
    sphere = system.part.add((8, 8, height), type=1, mass=424)
    system.integrator.steepest_descent()
    assert 3.9 < sphere.pos[2] < 4.5


def test_coulomb_forces_do_not_vanish_with_the_temperature():
    system = bulk(kT=0)
    solver = add_salt(system)
    with pytest.raises(ValueError, match="at kT=0 it would vanish"):
        system.integrator.run(1)
    solver.bjerrum_length = 0
    system.integrator.run(1)


def test_an_unstable_step_of_the_ions_names_the_interval():
    system = bulk()
    add_salt(system, interval=100)
    system.actors.add(cd.ElectricField((1000, 0, 0)))
    with (
        pytest.warns(cd.CoarseStepWarning),
        pytest.raises(cd.SimulationError, match=r"The ions' step .* time_step, interval"),
    ):
        system.integrator.run(200)


def test_a_few_beads_need_no_calibration(monkeypatch):
    monkeypatch.setattr(_slip_flows, "kept_table", None)
    assert bulk(density=4.3).viscosity() == pytest.approx(1.44, abs=0.015)


def test_a_measured_slip_table_is_announced_and_kept(tmp_path, monkeypatch, capsys):
    table, calls = _stored_table(DEFAULT_FLUID, True), []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(_slip_flows, "measure_table", lambda *given: calls.append(given) or table)
    for steps in (10, 10, 20):
        assert _slip_flows.kept_table(cd.System, DEFAULT_FLUID, steps) == table
    assert len(calls) == capsys.readouterr().err.count("calibrating") == 2
    for path in tmp_path.glob("condiff/*"):
        path.write_text("{")
    assert _slip_flows.kept_table(cd.System, DEFAULT_FLUID, 10) == table
