"""Files and tables name each value for what it is."""

import csv

import numpy as np
import pytest

import condiff as cd
from condiff import observables
from support.systems import bulk

pytestmark = pytest.mark.filterwarnings("ignore::condiff.ShortRunWarning")


def test_a_csv_has_the_components_of_the_data_frame(tmp_path):
    system = bulk()
    system.part.all().v = np.add(system.part.all().v, (1, 0, 0))
    wanted = {
        "flow": observables.CylindricalVelocityMap((0, 3, 3), "x", 2, (1, 2)),
        "stress": observables.PressureTensor(),
    }
    cd.io.save_results(tmp_path / "a.csv", system.measure(wanted, 20), system)
    lines = (line for line in (tmp_path / "a.csv").read_text().splitlines() if line[0] != "#")
    rows = list(csv.DictReader(lines))
    tensor = [row + column for row in "xyz" for column in "xyz"]
    assert [row["component"] for row in rows] == ["radial", "azimuthal", "axial"] * 2 + tensor
    assert float(rows[5]["mean"]) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("name", ["z", "component", "mean", "error"])
def test_an_estimate_may_be_named_like_an_axis(name):
    wanted = {"flow": observables.VelocityProfile(bins=2), name: observables.DensityProfile(bins=3)}
    result = bulk().measure(wanted, 8)
    dataset = result.to_xarray()
    for key in wanted:
        assert dataset[key].values.tolist() == result[key].mean.tolist()
        assert dataset[f"{key}, error"].values.tolist() == result[key].error.tolist()


def test_a_movie_needs_a_sensible_rate(tmp_path):
    with pytest.raises(ValueError, match="fps must be from"):
        bulk().movie(tmp_path / "a.gif", fps=1e-9)
