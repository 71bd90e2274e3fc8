"""Errors, signals, forks and other programs cost no work."""

import errno
import fcntl
import json
import shutil
import signal
import subprocess
import sys

import h5py
import numpy as np
import pytest

import condiff as cd
from condiff import accumulators, observables
from condiff._storage.locks import locked
from support import cases
from support.systems import bulk, state


def tiny():
    return bulk((3, 3, 3), density=1)


def python(script, cwd):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)


class Faulty(cd.io.GSDWriter):
    fails = True

    def _append(self, frame):
        if self.fails and frame.step == 30:
            raise RuntimeError("the library failed")
        return super()._append(frame)


def test_a_writers_error_loses_no_step_and_no_sample(tmp_path, monkeypatch):
    wanted = {"kT": observables.Temperature()}
    system = tiny()
    system.actors.add(Faulty(tmp_path / "a.gsd", 10))
    with pytest.raises(RuntimeError, match="the library failed"):
        system.measure(wanted, 50)
    assert system.step == 30
    monkeypatch.setattr(Faulty, "fails", False)
    assert system.measure(wanted, 50)["kT"].mean == tiny().measure(wanted, 50)["kT"].mean
    assert system.step == 50


def test_an_accumulators_error_loses_no_step_and_is_checkpointed(tmp_path):
    system, twin = tiny(), tiny()
    system.actors.add(cd.io.Checkpointer(tmp_path / "state.h5"))
    unequal = observables.Temperature(), observables.MeanVelocity()
    system.auto_update_accumulators.add(accumulators.Correlator(*unequal, tau_max=1, delta_N=30))
    series = system.auto_update_accumulators.add(accumulators.TimeSeries(unequal[0], 10))
    with pytest.raises(ValueError, match="same number of components"):
        system.integrator.run(50)
    twin.integrator.run(30)
    for each in (system, cd.System.load(tmp_path / "state.h5")):
        np.testing.assert_array_equal(state(each), state(twin))
    np.testing.assert_allclose(series.times(), [0.1, 0.2, 0.3])


def checkpointed(path):
    system = tiny()
    system.actors.add(cd.io.Checkpointer(path / "state.h5", every=20))
    system.actors.add(cd.io.GSDWriter(path / "trajectory.gsd", 5))
    system.actors.add(cd.io.H5MDWriter(path / "trajectory.h5md", 5))
    system.integrator.run(5)
    return system


def fail_at_step_30(system):
    ramp = cd.waveforms.Schedule([0.3, 0.3], [0, 1])
    force = system.actors.add(cd.BodyForce((1e6, 0, 0), waveform=ramp))
    with pytest.raises(cd.SimulationError):
        system.integrator.run(100)
    system.actors.remove(force)
    return system


def load_an_earlier_checkpoint(system):
    system.save(path := system.actors[1].path.with_name("early.h5"))
    system.integrator.run(25)
    return cd.System.load(path)


def replace_a_writer(system):
    system.integrator.run(15)
    system.actors.remove(old := system.actors[2])
    system.actors.add(cd.io.GSDWriter(old.path, 5))
    return system


@pytest.mark.parametrize("rewind", [fail_at_step_30, load_an_earlier_checkpoint, replace_a_writer])
def test_the_checkpoint_goes_on_after_frames_were_dropped(rewind, tmp_path):
    rewind(checkpointed(tmp_path)).integrator.run(2)  # and then it is killed
    loaded = cd.System.load(tmp_path / "state.h5")
    loaded.integrator.run(40 - loaded.step)
    assert cases.frames(tmp_path)["position/step"].tolist() == list(range(0, 41, 5))


def test_a_failed_run_leaves_its_last_checkpoint_until_the_next_run(tmp_path):
    system = tiny()
    system.actors.add(cd.io.Checkpointer(tmp_path / "state.h5", every=20))
    system.integrator.run(5)
    fail_at_step_30(system)
    assert cd.System.load(tmp_path / "state.h5").step == 20
    system.integrator.run(2)
    assert cd.System.load(tmp_path / "state.h5").step == 5


SIGNALLED = """
import signal, condiff as cd
signal.signal(signal.SIGINT, signal.default_int_handler)
class Trigger(cd.observables.Temperature):
    def _terms(self, engine, sums):
        {}
        return super()._terms(engine, sums)
system = cd.System((3, 3, 3), seed=1)
system.part.fill(10)
system.actors.add(cd.io.Checkpointer("state.h5"))
system.integrator.run(1)
system.auto_update_accumulators.add(cd.accumulators.TimeSeries(Trigger(), 5))
cd.System.save = lambda *_: {}
try:
    system.integrator.run(10)
except BaseException:
    pass
"""
TERM = "signal.raise_signal(signal.SIGTERM)"


@pytest.mark.parametrize(
    ("during", "save", "reported"),
    [
        (TERM, "open('/no/such/folder')", "FileNotFoundError"),
        (f"{TERM}; raise cd.SimulationError('unstable')", "None", "unstable"),
        (f"signal.raise_signal(signal.SIGINT); {TERM}", "None", ""),
    ],
)
def test_sigterm_ends_the_process_whatever_else_happens(during, save, reported, tmp_path):
    done = python(SIGNALLED.format(during, save), tmp_path)
    assert done.returncode == -signal.SIGTERM
    assert reported in done.stderr


def test_a_gsd_that_takes_sigterm_on_import_does_not_keep_it(tmp_path):
    done = python(
        """
import signal, sys
class AsBeforeVersion5:
    def find_spec(self, name, *_):
        if name == "gsd":
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
sys.meta_path.insert(0, AsBeforeVersion5())
import condiff as cd
append = cd.io.GSDWriter._append
def signalled(self, frame):
    if frame.step == 5:
        signal.raise_signal(signal.SIGTERM)
    return append(self, frame)
cd.io.GSDWriter._append = signalled
system = cd.System((3, 3, 3), seed=1)
system.part.fill(10)
system.actors.add(cd.io.Checkpointer("state.h5"))
system.actors.add(cd.io.GSDWriter("run.gsd", 5))
system.integrator.run(10)
""",
        tmp_path,
    )
    assert done.returncode == -signal.SIGTERM
    assert cd.System.load(tmp_path / "state.h5").step == 5


def test_a_forking_pool_runs_systems(tmp_path):
    script = """
import multiprocessing, condiff as cd
def run(system):
    system.integrator.run(5)
    return system
system = cd.slit(4, (4, 5), seed=1, threads=1)
with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
    pool.map(abs, [0, 1], 1)  # the workers are replaced while the next tasks are pickled
    print([each.step for each in pool.map_async(run, [system] * 6, 1).get(60)])
"""
    assert python(script, tmp_path).stdout == f"{[5] * 6}\n"


def test_a_fork_waits_for_a_thread_that_is_pickling(tmp_path):
    script = """
import os, pickle, threading, time, condiff as cd
system, inside = cd.System((3, 3, 3), seed=1), threading.Event()
system.actors.add(cd.DPDThermostat())
arguments = cd.DPDThermostat._arguments
def slowly(self):
    inside.set()
    time.sleep(0.3)
    return arguments(self)
cd.DPDThermostat._arguments = slowly
threading.Thread(target=pickle.dumps, args=(system,)).start()
inside.wait()
if not os.fork():
    system.integrator.run(5)
    print(system.step, flush=True)
    os._exit(0)
os.wait()
"""
    assert python(script, tmp_path).stdout == "5\n"


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_files_that_are_open_in_h5py_still_load(mode, tmp_path):
    system = tiny()
    cd.io.save_results(
        tmp_path / "r.h5", system.measure({"T": observables.Temperature()}, 4), system
    )
    system.save(tmp_path / "state.h5")
    with h5py.File(tmp_path / "state.h5", mode), h5py.File(tmp_path / "r.h5", mode):
        np.testing.assert_array_equal(state(cd.System.load(tmp_path / "state.h5")), state(system))
        assert list(cd.io.load_results(tmp_path / "r.h5")) == ["T"]


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def _no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.usefixtures("_no_flock")
def test_a_folder_is_locked_without_flock(tmp_path, capsys):
    case, out = cases.write(tmp_path, cases.LABORATORY), tmp_path.resolve() / "out"

    def leave_owner(*process):
        (out / ".owner").touch()
        (out / ".owner").write_text(json.dumps([*process, (out / ".owner").stat().st_ino]))

    with locked(out):
        assert cases.condiff("run", case, "--out", out) == 1
        host, pid, _ = json.loads((out / ".owner").read_text())
    assert "Another run is using" in capsys.readouterr().err
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as owner:
        leave_owner(host, owner.pid)
        assert cases.condiff("run", case, "--out", out) == 1
    assert cases.condiff("run", case, "--out", out) == 0
    leave_owner(f"not {host}", pid)
    with pytest.raises(ValueError, match=f"on not {host} has ended, remove"), locked(out):
        pass
    shutil.copytree(out, copy := tmp_path / "copy")
    with locked(copy):
        assert json.loads((copy / ".owner").read_text())[0] == host
