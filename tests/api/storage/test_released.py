"""Programs and files from a release keep working. See tests/formats/README.md."""

import csv
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import condiff as cd
from support import cases
from support.harness import folders, interface, released

RELEASE = Path(__file__).parents[2] / "formats/release-1"
EXPECTED = json.loads((RELEASE / "expected.json").read_text())
#: Another instruction set rounds differently, but not by more than this in the last few steps.
ROUNDING = {"rtol": 1e-3, "atol": 1e-3}
#: CHANGELOG.md says how to get the old ones.
NEW_DEFAULTS = {
    "ion_model='smeared'": "ion_model='mean_field'",
    "smeared=True": "smeared=None",
    "polarization=False": "polarization=True",
    '"cao=3", "slab': '"cao=None", "slab',
}
#: Only the solvers make these, and the manual never showed otherwise.
NOT_FOR_USERS = {"cd.theory.Solution()", "cd.theory.CylinderSolution()"}
FOLLOW_THE_IONS = {"force", "rdf", "drift", "current", "supply"}


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(RELEASE / "stored.zip", tmp_path)
    return tmp_path


def unpickle(path):
    return pickle.loads(path.read_bytes())


@pytest.mark.parametrize("release", ["release-1", "release-2"])
def test_every_released_name_and_argument_is_there(release):
    listed = (RELEASE.with_name(release) / "interface.json").read_text()
    for old, new in NEW_DEFAULTS.items():
        assert old in listed or release == "release-1"
        listed = listed.replace(old, new)
    now, then = interface.listing(), json.loads(listed)
    broken = {k: now.get(k) for k, entry in then.items() if interface.breaks(k, entry, now.get(k))}
    assert not {k: entry for k, entry in broken.items() if k not in NOT_FOR_USERS}


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["a", "b=1", "d=3", "*", "c=2", "e=4"], False),
        (["a", "b=1", "c=2", "*"], False),
        (None, True),
        (["a", "b=2", "*", "c=2"], True),
        (["a", "d=3", "b=1", "*", "c=2"], True),
        (["a", "*", "b=1", "c=2"], True),
        (["a", "b=1", "*", "c=2", "e"], True),
    ],
)
def test_what_counts_as_a_break(now, broken):
    assert interface.breaks("f()", ["a", "b=1", "*", "c=2"], now) == broken


@pytest.mark.parametrize("name", released.MEASUREMENTS)
def test_a_pickled_system_finishes_its_measurement(name, stored):
    system = unpickle(stored / f"{name}.pickle")
    assert system.step == 36
    result = system.measure(released.MEASUREMENTS[name][1], 40, every=2)
    assert system.step == 40
    for key, mean in EXPECTED[name].items():
        # In the last 2 of the 20 samples, ions now slide where the release held them still.
        slack = {"atol": 0.1 * np.abs(mean).max()} if key in FOLLOW_THE_IONS else {}
        np.testing.assert_allclose(result[key].mean, mean, **ROUNDING | slack, err_msg=key)


def test_a_pickled_system_of_the_second_release_goes_on(tmp_path):
    shutil.unpack_archive(RELEASE.with_name("release-2") / "stored.zip", tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    system = unpickle(tmp_path / "slit.pickle")
    system.integrator.run(4)
    (current,) = system.auto_update_accumulators
    np.testing.assert_allclose(system.species["cation"].pos, expected["cations"], **ROUNDING)
    np.testing.assert_allclose(current.mean(), expected["current"], **ROUNDING)


def test_pickles_open_before_condiff_is_imported(stored):
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).step)"
    command = [sys.executable, "-c", script, stored / "slit.pickle"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "36\n"


def test_a_killed_run_goes_on(stored, capsys):
    assert cases.condiff("run", stored / "run.toml", "--out", stored / "run") == 0
    assert "Resuming at step 36" in capsys.readouterr().out
    frames = cases.frames(stored / "run")
    assert frames["gsd steps"] == list(frames["position/step"]) == [0, 12, 24, 36, 48]
    results = cd.io.load_results(stored / "run/results.h5")
    for key, mean in EXPECTED["run"].items():
        np.testing.assert_allclose(results[key].mean, mean, **ROUNDING, err_msg=key)


def test_a_killed_sweep_goes_on(stored, capsys):
    assert cases.condiff("sweep", stored / "sweep.toml", "--out", stored / "sweep") == 0
    assert "3 runs, of which 1 were finished before" in capsys.readouterr().out
    rows = json.loads((stored / "sweep/table.json").read_text())["rows"]
    finished, resumed, _ = (row["mean"] for row in rows if row["quantity"] == "mobility")
    assert finished == EXPECTED["sweep"][0]
    np.testing.assert_allclose(resumed, EXPECTED["sweep"][1], **ROUNDING)


@pytest.fixture(params=[1, 2, 3])
def half_finished(request, tmp_path):
    shutil.unpack_archive(RELEASE.parent / f"folders-{request.param}.zip", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", folders.STOPS)
def test_a_half_finished_folder_goes_on(name, half_finished, capsys):
    expected = json.loads((half_finished / "expected.json").read_text())[name]
    np.testing.assert_allclose(folders.finish(name, half_finished), expected, rtol=0.02, atol=1e-3)
    assert name not in folders.CASES or "Resuming" in capsys.readouterr().out


def test_a_stored_sweep_gets_the_present_table(half_finished):
    assert cases.condiff("plot", half_finished / "function") == 0
    assert ",square [m],4.0,,,," in (half_finished / "function/sweep.csv").read_text()
    assert cases.condiff("plot", half_finished / "sweep") == 0
    with (half_finished / "sweep/sweep.csv").open(newline="") as file:
        rows = {row["quantity"]: row for row in csv.DictReader(file)}
    assert rows["mean velocity x"]["unit"] == "m/s"
    assert "too short" in rows["mobility"]["warning"]
    (point,) = half_finished.glob("sweep/points/*/results.h5")
    assert any("too short" in str(each) for each in cd.io.load_results(point).findings)
    assert cases.condiff("plot", point.parent) == 0


@pytest.mark.parametrize("line", ["run.seed = 2", "model.time_step = 0.005", "model.interval = 2"])
def test_a_stored_folder_refuses_another_value_of_a_default(line, half_finished, capsys):
    case = cases.write(half_finished, f"{folders.CASES['solids']}{line}")
    assert cases.condiff("run", case, "--out", half_finished / "solids") == 1
    assert f"{line.split()[0]} changed" in capsys.readouterr().err


def test_a_stored_folder_refuses_other_actors(half_finished):
    cell = folders.cell()
    cell.species["cation"].mobility = 2
    with pytest.raises(ValueError, match="actors changed"):
        cd.measure_impedance(cell, [0.5, 1], max_steps=256, out=half_finished / "impedance")


def test_results_of_version_2_have_their_findings():
    results = cd.io.load_results(RELEASE.parent / "results-2.h5")
    assert [(f.code, f.category, f.affects) for f in results.findings] == [
        ("strong_field", cd.AccuracyWarning, ()),
        ("short_run", cd.ShortRunWarning, ("flow",)),
    ]
