import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import N_A, e, epsilon_0, k

import condiff as cd
from condiff._apps.cases.builder import build_system
from condiff._apps.cases.reading.pattern_table import read_table
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.schema import read_case
from condiff._storage.locks import locked
from support import cases
from support.cases import LABORATORY, condiff, write
from support.harness import kills

TESTS = Path(__file__).parents[2]


def parsed(folder, text):
    return read_case(read_source(write(folder, text)))


@pytest.mark.parametrize(
    "variant",
    [
        LABORATORY.encode("utf-8-sig"),
        LABORATORY.encode("utf-16"),
        LABORATORY.replace("\n", "\r\n\r\n"),
        LABORATORY.replace("\n", "\r"),
        LABORATORY.replace("[geometry]", "[Geometry]\nShape = 'SLIT'").replace("width", "WIDTH"),
        LABORATORY.replace('"3 nm"', '"0.003 µm"').encode("cp1252"),
        LABORATORY.replace('"3 nm"', '"0.003 \u03bcm"'),
        LABORATORY.replace('"3 nm"', '"3e-3um"'),
        LABORATORY.replace('"3 nm"', "\u201c30\xa0Å\u201d"),
        LABORATORY.replace('["3 nm", "3 nm"]', '"3 nm"'),
        LABORATORY.replace("-35.6 mC/m^2", "\u221235.6 mC/m²"),
        LABORATORY.replace("-35.6 mC/m^2", "-3.56 uC cm-2"),
        LABORATORY.replace("400 mM", "0.4 mol/L").replace("298 K", "24.85 °C"),
    ],
    ids=range(13),
)
def test_a_case_as_people_save_it(variant, tmp_path):
    assert parsed(tmp_path, variant).identity() == parsed(tmp_path, LABORATORY).identity()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "width",
            "widht",
            "line 2: there is no key 'geometry.widht'. Did you mean 'geometry.width'",
        ),
        ("[walls]", "[wals]", "line 6: .*Did you mean 'walls.charge'"),
        ("[drive]\n", "", "line 12: .*Did you mean 'drive.field'"),
        ("400 mM", "400 mm", "line 9: .*not the unit of a concentration"),
        ("400 mM", "0,4 M", "line 9: .*decimal point"),
        ("400 mM", "-1 mM", "line 9: .*must not be negative"),
        ("298 K", "298 Kelvn", "line 10: .*unknown"),
        ("298 K", "9 K**9**9**9", "line 10: .*cannot read the unit"),
        ('"298 K"', "298", "line 10: .*has no unit, but geometry.width has"),
        ('"298 K"', "298 K", "line 10, column"),
        ('"10 mV/nm"', '[0, 0, "1 mV/nm"]', "line 13: .*along the walls"),
        ("steps = 200", "steps = 200\nSteps = 3", "line 17: run.steps is given twice"),
        ("steps = 200", "steps = 200\nrelative_error = 0.1", "line 17: .*no meaning"),
        ("steps = 200", "relative_error = 2", "line 16: .*0.02 for 2%"),
        ('width = "3 nm"', "", "line 1: a slit case needs geometry.width"),
        ('"-35.6 mC/m^2"', "{ table = 'none.csv' }", "line 6: There is no file"),
        ('"-35.6 mC/m^2"', "{ perod = 1 }", "line 6: .*Did you mean 'period'"),
        ("[geometry]", "format = 2\n[geometry]", "line 1: .*Upgrade"),
        ("[geometry]", "#" * 70_000, "larger than the limit"),
        ("200", "[" * 3000, "nested too deeply"),
        ('width = "3 nm"', 'width = "3 mm"', "GB of memory|too large"),
    ],
    ids=range(21),
)
def test_a_bad_case_names_the_line_and_the_cause(old, new, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        build_system(parsed(tmp_path, LABORATORY.replace(old, new)), 1)


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff0.5,-1\r\n\r\n2,3e-1\r\n,\r\n",
        "sep=;\n0,5;-1;\n2;0,3;",
        '# charge, by cell\n"0,5","\u22121"\n"2","3E-1"\n',
        " 0.5   -1\n\t\n 2  .3\n",
        "0,5 -1\n2 0,3\n",
        "0.5, -1\n2, 0.3\n",
        "0.5\t-1\n2\t0.3\n".encode("utf-16"),
    ],
    ids=range(7),
)
def test_a_table_as_people_save_it(text, tmp_path):
    np.testing.assert_array_equal(read_table(write(tmp_path, text))[0], [[0.5, -1], [2, 0.3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "line 1: 'a' is not a number"),
        ("1,2\n\n3", "line 3 has 1 values, but line 1 has 2"),
        ("1,,2", "line 1: '' is not a number"),
        ("1,nan", "line 1: 'nan' is not"),
        ("-0,25\n0,25", "separator or a decimal mark"),
        ("\n", "no numbers"),
        ("1," * 2**20 + "1", "may have 1,048,576 values"),
        ("1,2\n#DIV/0!,3", "line 2: '#DIV/0!' is not a number"),
        ("#N/A\n1", "line 1: '#N/A' is not a number"),
    ],
    ids=range(9),
)
def test_a_bad_table(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read_table(write(tmp_path, text))


def test_laboratory_units_there_and_back(tmp_path, capsys):
    assert (
        condiff(
            "run",
            write(tmp_path, LABORATORY.replace("298 K", "298.15 K")),
            "--out",
            tmp_path / "out",
        )
        == 0
    )
    printed, results = capsys.readouterr().out, cd.io.load_results(tmp_path / "out/results.h5")
    assert "Warning: The settings cost an error of about" in printed
    assert "Not matched: the Schmidt number" in printed
    permittivity, thermal, salt = 78.4 * epsilon_0, k * 298.15, 400 * N_A
    zeta = -2 * thermal / e * np.arcsinh(35.6e-3 / np.sqrt(8 * permittivity * thermal * salt))
    assert results["zeta potential, Grahame"].mean == pytest.approx(1e3 * zeta)
    smoluchowski = -permittivity * zeta / 0.89e-3 * 1e8
    assert results["central mobility, Smoluchowski"].mean == pytest.approx(smoluchowski)
    ions = sum(
        species.count for species in cd.System.load(tmp_path / "out/checkpoint.h5").species.values()
    )
    conductivity = ions / 27e-27 * e**2 * 2e-9 / thermal
    assert results["conductivity, Nernst-Einstein"].mean == pytest.approx(conductivity)
    assert results["mean velocity"].mean == pytest.approx(results["mobility"].mean * 1e-8 * 1e7)
    assert results["flow rate per span"].mean == pytest.approx(results["mean velocity"].mean * 3e3)
    np.testing.assert_allclose(results["flow"].edges[[0, -1]], (-1.5, 1.5))
    net = (results["cation, theory"].mean - results["anion, theory"].mean).mean() * N_A * e * 3e-9
    assert net == pytest.approx(2 * 35.6e-3, rel=0.01)


def test_a_wide_slit_has_the_reservoirs_salt_in_its_middle(tmp_path):
    text = LABORATORY.replace('width = "3 nm"', 'width = "8 nm"').replace('"3 nm"', '"20 nm"')
    case = parsed(tmp_path, text.replace("400 mM", '100 mM"\nvalences = [2, 1]\n# "'))
    densities = cd.theory.solve(build_system(case, 1)).densities
    middle = densities[:, densities.shape[1] // 2] / (case.scales.length**3 * N_A)
    np.testing.assert_allclose(middle, (200, 100), rtol=0.02)


@pytest.mark.parametrize(
    "path",
    [*(TESTS.parent / "examples/cases").glob("*.toml"), TESTS / "formats/case-1.toml"],
    ids=lambda path: path.name,
)
def test_the_examples_run(path, tmp_path):
    shutil.copy(TESTS.parent / "examples/cases/patches.csv", tmp_path)
    lines = path.read_text().splitlines()
    kept = [
        line
        for line in lines
        if not line.startswith(("relative_error", "steps", "max_steps", "warm_up"))
    ]
    length = "max_steps = 2000" if 'mode = "linear"' in kept else "steps = 100"
    case = write(tmp_path, "\n".join(kept).replace("[run]", f"[run]\n{length}"))
    assert condiff("run", case, "--out", tmp_path / "out") == 0
    before = cases.contents(tmp_path / "out")
    assert before["profiles.png"].startswith(b"\x89PNG")
    assert (b"capacitance" if "[electrodes]" in kept else b"conduct") in before["summary.txt"]
    (tmp_path / "out/profiles.png").unlink()
    assert condiff("plot", tmp_path / "out") == 0
    assert cases.contents(tmp_path / "out") == before


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_kills_change_nothing(tmp_path):
    cases.assert_same_outcome(*kills.killed_and_unbroken(tmp_path, kills=20, steps=2000))


def test_what_would_destroy_results_is_refused(tmp_path, capsys):
    text = cases.REDUCED.format(steps=40, seconds=1, every=20)
    case, out = write(tmp_path, text), tmp_path / "out"
    assert condiff("run", case, "--out", out) == 0

    def refused(message):
        before = cases.contents(out)
        assert condiff("run", case, "--out", out) == 1
        assert message in capsys.readouterr().err
        assert cases.contents(out) == before

    with locked(out):
        refused("Another run is using")
    write(tmp_path, text.replace("field = 1", "field = 2"))
    refused("drive.field changed")
    write(tmp_path, "# only the comments differ\n" + text)
    assert condiff("run", case, "--out", out) == 0
    (out / "results.h5").unlink()
    write(out, (out / "checkpoint.h5").read_bytes()[:5000], "checkpoint.h5")
    refused("truncated")
    (out / "case.json").unlink()
    refused("from another study")
