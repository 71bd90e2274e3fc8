"""Case files of nanopores, and their sweeps."""

import csv
import shutil

import pytest

import condiff as cd
from condiff._apps.cases.builder import build_system
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.schema import read_case
from support.cases import condiff, contents, write

CASE = """\
[geometry]
shape = "Nanopore"
radius = "1.4 nm"
length = "2.5 nm"
area = "6 nm"
bath = "3 nm"

[walls]
charge = "-40 mC/m^2"

[electrolyte]
concentration = "200 mM"

[drive]
voltage = "0.1 V"

[model]
time_step = 0.05

[run]
steps = 40
"""
#: Of KCl at 2e-9 m^2/s and 298.15 K, in S/m per mM.
MOLAR_CONDUCTIVITY = 2 * 96485.33**2 * 2e-9 / (8.314463 * 298.15)


def test_the_summary_of_a_gradient_and_a_voltage(tmp_path):
    text = (
        CASE.replace("[drive]", 'upper_concentration = "100 mM"\n[drive]')
        + "[output]\nvtk_every = 50"
    )
    out = tmp_path / "out"
    assert condiff("run", write(tmp_path, text), "--out", out) == 0
    results, summary = cd.io.load_results(out / "results.h5"), (out / "summary.txt").read_text()
    names = (
        "current",
        "conductance",
        "selectivity",
        "rectification",
        "flow",
        "membrane potential",
        "osmotic power",
    )
    for name in names:
        assert f"\n{name}  " in summary
        assert results[name].error > 0 == results[f"{name}, theory"].error
    theory = {name: results[f"{name}, theory"].mean for name in (*names, "short-circuit current")}
    power = -theory["short-circuit current"] * theory["membrane potential"] / 4  # pA mV is fW
    assert theory["osmotic power"] == pytest.approx(power)
    driven = theory["current"] - theory["short-circuit current"]
    assert theory["conductance"] == pytest.approx(driven / 100)  # pA / mV is nS
    assert -17.8 < theory["membrane potential"] < -3  # Nernst's bounds it
    assert (out / "voltages/open/fields.pvd").exists()

    # Runs that are done are kept, and the others go on.
    before = contents(out)
    shutil.rmtree(out / "voltages/short")
    for name in ("results.h5", "voltages/open/results.h5", "voltages/open/checkpoint.h5"):
        (out / name).unlink()
    assert condiff("run", tmp_path / "case.toml", "--out", out) == 0
    assert contents(out)["results.csv"] == before["results.csv"]


def test_a_sweeps_table_has_plain_numbers(tmp_path):
    text = CASE.replace('"-40 mC/m^2"', "0") + '[sweep]\ndrive.voltage = [0, "0.02V"]'
    assert condiff("sweep", write(tmp_path, text), "--out", tmp_path / "out", "--workers", 1) == 0
    with (tmp_path / "out/sweep.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["quantity"] == "current, theory"]
    assert [float(row["drive.voltage"]) for row in rows] == [0, 20]
    assert {(row["drive.voltage unit"], row["unit"]) for row in rows} == {("mV", "pA")}
    # Rounded mouths and shallow baths leave only a part of Hall's access resistance.
    shape = 20 * 200 * MOLAR_CONDUCTIVITY / float(rows[1]["mean"])  # mV nS is pA
    assert 0 < shape - 2.5 / (3.1416 * 1.4**2) < 1 / 2.8
    assert [path.name for path in (tmp_path / "out").glob("points/*/voltages/*")] == ["forward"] * 2
    before = contents(tmp_path / "out")
    assert condiff("plot", tmp_path / "out") == 0
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('radius = "1.4 nm"', "", "needs geometry.radius"),
        ('"1.4 nm"', '"0.1 nm"', "closed at this resolution"),
        (
            'voltage = "0.1 V"',
            'field = "1 mV/nm"',
            "line 15: drive.field has no meaning in a nanopore",
        ),
        ('"0.1 V"', '"0.1 nm"', "not the unit of a voltage"),
        ('"200 mM"', "0", "above 0"),
        ('"-40 mC/m^2"', '{ period = "2 nm", values = [0, 0] }', "not a pattern"),
        ("steps = 40", 'mode = "linear"', '"direct"'),
        ('"Nanopore"', '"bulk"\nbox = "5 nm"', "no meaning in a bulk case"),
    ],
)
def test_bad_cases(old, new, message, tmp_path, capsys):
    assert condiff("run", write(tmp_path, CASE.replace(old, new)), "--out", tmp_path / "out") != 0
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


CONTENTS = """\
polymers.dna = { beads = 6, charge = -1 }
colloids.ball = { radius = "1.1 nm", charge = 2 }
species.calcium = { valence = 2, concentration = "20 mM" }
species.dye.concentration = "100 mM"
species.product.valence = 0
reactions.bleach = { reactants = "dye", products = "product", rate = "1e10 1/s" }
reactions.leak = { products = "product", rate = "100 mol/m^2/s", wall = "WALL" }
electrolyte.concentration = "200 mM"
walls.charge = "-40 mC/m^2"
model.pseudo_per_ion = 10
run.steps = 60
"""
PORE = """\
geometry.shape = "nanopore"
geometry.radius = "1.4 nm"
geometry.length = "2.5 nm"
geometry.area = "6 nm"
geometry.bath = "4 nm"
drive.voltage = "0.1 V"
run.only_voltage = true
"""
SLIT = 'geometry = { width = "6 nm", area = "6 nm" }\ndrive.field = "10 mV/nm"\n'


@pytest.mark.parametrize(
    ("geometry", "wall", "run"), [(PORE, "membrane", "voltages/forward"), (SLIT, "upper", ".")]
)
def test_any_geometry_takes_all_contents(geometry, wall, run, tmp_path):
    case = write(tmp_path, geometry + CONTENTS.replace("WALL", wall))
    assert condiff("run", case, "--out", tmp_path / "out") == 0
    results = cd.io.load_results(tmp_path / "out/results.h5")
    system = cd.System.load(tmp_path / "out" / run / "checkpoint.h5")
    assert system.part.all().type[:8].tolist() == [1, *[2] * 6, 0]
    assert len(system.actors.of_type(cd.Reaction)) == 2
    assert 0.7 < results["end-to-end distance of dna"].mean < 3.6
    assert results["velocity of ball"].mean != 0
    assert 15 < results["concentration of calcium"].mean < 50  # charged walls draw more in
    assert 5 < results["concentration of product"].mean < results["concentration of dye"].mean
    assert results["profile of dye"].mean.any()
    assert "no continuum theory" in (tmp_path / "out/summary.txt").read_text()


def test_the_baths_hold_further_species_and_stay_neutral(tmp_path):
    text = PORE + 'electrolyte = { concentration = "200 mM", upper_concentration = "100 mM" }\n'
    case = read_case(read_source(write(tmp_path, text + CONTENTS.splitlines()[2])))
    system, unit = build_system(case), case.scales.size("concentration")
    for bath, salt in zip(system.actors.of_type(cd.Reservoir), (200, 100), strict=True):
        held = {name: unit * each for name, each in bath.concentrations.items()}
        assert held == pytest.approx({"cation": salt, "anion": salt + 40, "calcium": 20})
    assert system.check() == []


def test_a_salt_that_is_split_into_two_species_has_the_same_theory(tmp_path):
    split = 'concentration = "150 mM"\n[species.sodium]\nvalence = 1\nconcentration = "50 mM"'
    found = []
    for name, text in (("one", CASE), ("two", CASE.replace('concentration = "200 mM"', split))):
        case = write(tmp_path, text.replace("steps = 40", "steps = 4\nonly_voltage = true"))
        assert condiff("run", case, "--out", tmp_path / name) == 0
        results = cd.io.load_results(tmp_path / name / "results.h5")
        found.append([results[f"{each}, theory"].mean for each in ("current", "selectivity")])
    assert found[1] == pytest.approx(found[0], rel=1e-3)
