import csv
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import condiff as cd
from condiff._studies.sweeps import scan, table
from support import cases


def temperature():
    """Made here, so that it travels to other processes by value."""

    def measure(kT, seed):
        if kT == 3:
            os._exit(1)
        system = cd.System((3, 3, 3), seed=seed, threads=1)
        system.actors.add(cd.DPDThermostat(kT))
        system.part.fill(100)
        return system.measure({"kT": cd.observables.Temperature()}, 200)

    return measure


def in_threads(*arguments, **options):
    with ThreadPoolExecutor(2) as threads:
        return cd.sweep(*arguments, executor=threads, **options)


def test_failures_and_crashes_do_not_stop_the_rest():
    with pytest.warns(RuntimeWarning, match="2 of 3 runs failed"):
        crashed, refused, fine = cd.sweep(temperature(), {"kT": [3, -1, 2]})
    assert crashed["failure"]
    assert "kT must not be negative" in refused["failure"]
    assert [fine] == in_threads(temperature(), {"kT": [2]})
    assert fine["mean"] == pytest.approx(2, abs=0.5)


@pytest.mark.filterwarnings("ignore")  # Dask's own
def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(dashboard_address=None, **options) as cluster, Client(cluster) as client:
        rows = cd.sweep(temperature(), {"kT": [1, 2]}, replicas=2, executor=client.get_executor())
    assert rows == in_threads(temperature(), {"kT": [1, 2]}, replicas=2)
    assert len({row["mean"] for row in rows}) == 4


def test_finished_runs_are_kept_and_names_stay_text(tmp_path):
    calls, awkward = [], "=$\\x$/../a"

    def function(x, label, seed):
        calls.append(x)
        return {"@half": x / 2}

    in_threads(function, {"x": [1, 2], "label": [awkward]}, out=tmp_path)
    rows = in_threads(function, {"x": range(1, 4), "label": [awkward]}, out=tmp_path)
    assert sorted(calls) == [1, 2, 3]
    assert [row["mean"] for row in rows] == [0.5, 1, 1.5]
    with (tmp_path / "sweep.csv").open(newline="") as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["label"], last["quantity"], last["mean"]) == (f"'{awkward}", "'@half", "1.5")
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="function changed"):
        in_threads(temperature(), {"kT": [1]}, out=tmp_path)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"x": []}, "at least one value"),
        ({"x": [1, 1]}, "none twice"),
        ({"seed": [1]}, "column of the table"),
        ({"warning": [1]}, "column of the table"),
        ({"x": range(10**12)}, "may have 100,000 runs"),
    ],
)
def test_refusals(parameters, message):
    with pytest.raises(ValueError, match=message):
        cd.sweep(print, parameters)


def test_the_command(tmp_path, capsys):
    text = cases.LABORATORY + '[sweep]\ngeometry.width = ["3 nm", "0.1 nm"]\n'
    case, out = (
        cases.write(tmp_path, text.replace("geometry.width", "geometry.widt")),
        tmp_path / "out",
    )
    assert cases.condiff("sweep", case, "--out", out) == 1
    assert "line 21: there is no key 'geometry.widt'" in capsys.readouterr().err
    assert cases.condiff("sweep", cases.write(tmp_path, text), "--out", out) == 1
    assert "too small for the cutoff" in capsys.readouterr().out
    cases.write(tmp_path, text.replace(', "0.1 nm"', ""))
    assert cases.condiff("sweep", case, "--out", out) == 0
    assert "of which 1 were finished before" in capsys.readouterr().out
    assert "3.0,nm,0," in (out / "sweep.csv").read_text()
    assert cases.condiff("plot", out) == 0


@pytest.mark.filterwarnings("ignore")  # Dask's own
def test_a_run_on_dask_ends_once_its_sweep_is_gone(tmp_path):
    from distributed import Client, LocalCluster

    def endless(seed):
        (tmp_path / "began").touch()
        try:
            while not (tmp_path / "given up").exists():
                time.sleep(0.01)
        finally:
            (tmp_path / "ended").touch()

    def appears(name):
        return any((tmp_path / name).exists() or time.sleep(0.05) for _ in range(400))

    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(dashboard_address=None, **options) as cluster:
        with Client(cluster) as client:
            future = client.submit(scan._evaluate, endless, {"point": {}, "seed": 1})
            assert appears("began")
            assert not future.done()
        has_ended = appears("ended")
        (tmp_path / "given up").touch()
    assert has_ended


def test_an_edited_function_runs_again_and_the_old_results_stay(tmp_path):
    assert in_threads(lambda x, seed: {"y": 2 + x}, {"x": [3]}, out=tmp_path)[0]["mean"] == 5
    with pytest.warns(UserWarning, match="1 finished runs are done again"):
        (row,) = in_threads(lambda x, seed: {"y": 2 * x}, {"x": [3]}, out=tmp_path)
    assert row["mean"] == 6
    (backup,) = tmp_path.glob("points/*.backup1.json")
    assert json.loads(backup.read_text())["quantities"][0][1] == 5


def test_a_plot_over_decades_is_logarithmic_and_has_each_theory_in_its_panel():
    base = {"replica": 0, "unit": "", "warning": None}
    names = {"zeta": 0.1, "zeta, theory": None, "zeta, Grahame": None, "zeta, reversed": 0.1}
    rows = [
        base | {"walls.pka": x, "quantity": name, "mean": x, "error": error}
        for x in (0.1, 1, 10)
        for name, error in names.items()
    ]
    first, second = table._figure(["walls.pka"], rows, {}).axes
    assert (first.get_xscale(), first.get_xlabel()) == ("log", "walls.pKa")
    assert [text.get_text() for text in first.get_legend().get_texts()] == ["theory", "Grahame"]
    assert second.get_ylabel() == "zeta, reversed"
