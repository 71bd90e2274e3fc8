"""Quantities, tables and encodings, as people write and save them."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e

from condiff._apps.cases.reading import quantities as q
from condiff._apps.cases.reading.pattern_table import read_table
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.reading.text import read_text
from condiff._apps.cases.schema import read_case
from support.cases import LABORATORY, REDUCED, condiff, write


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("-0.002 e/Å²", q.CHARGE_DENSITY, -2e17 * e),
        ("-0.002 e \u212b⁻²", q.CHARGE_DENSITY, -2e17 * e),
        ("-0.002 e/A\u030a2", q.CHARGE_DENSITY, -2e17 * e),
        ("1 mC⋅m^(-2)", q.CHARGE_DENSITY, 1e-3),
        ("30 \u212b", q.LENGTH, 3e-9),
        ("25 ℃", q.TEMPERATURE, 298.15),
        ("298 \u212a", q.TEMPERATURE, 298),
        ("2\xd710⁻⁹ m²/s", q.DIFFUSIVITY, 2e-9),
        ("2 x 10^-5 cm2/s", q.DIFFUSIVITY, 2e-9),
        ("inf nm", q.LENGTH, math.inf),
        ("∞", q.LENGTH, math.inf),
    ],
)
def test_a_quantity(text, dimension, value):
    assert q.parse(text, dimension) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "text", ["inf mM", "1e999 nm", "1e308 km", "10² nm", "2 x 105 nm", "nan m"]
)
def test_a_bad_quantity(text):
    with pytest.raises(ValueError, match=r"unit|too large"):
        q.parse(text, q.LENGTH)


def test_only_a_slip_length_may_be_infinite(tmp_path):
    def case(old, new):
        return read_case(read_source(write(tmp_path, LABORATORY.replace(old, new))))

    assert case("[walls]", '[walls]\nslip_length = "inf nm"')["walls.slip_length"] == math.inf
    with pytest.raises(ValueError, match=r"line 6: walls\.slip_length"):
        case("[walls]", '[walls]\nslip_length = "-inf nm"')
    with pytest.raises(ValueError, match=r"line 2: geometry\.width"):
        case('"3 nm"', '"inf nm"')


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_charge_per_square_angstrom_in_each_encoding(encoding, tmp_path):
    path = write(tmp_path, LABORATORY.replace("-35.6 mC/m^2", "-0.002 e/Å²").encode(encoding))
    assert read_case(read_source(path))["walls.charge"] == pytest.approx(-2e17 * e)


@given(st.text('-1,.\n "mC/#µ²°üé±→电'), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_unicode_is_never_taken_for_another_encoding(tmp_path_factory, text, encoding):
    assert read_text(write(tmp_path_factory.mktemp("text"), text.encode(encoding)), 999) == text


TITLES = ["", "Charge\n", "Run 3; the wall's charge, in mC/m², of 2024-05-01 (as it was sent)\n\n"]


@given(
    table=st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(st.floats(-99, 99), min_size=n, max_size=n), min_size=1)
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " ."]),
    title=st.sampled_from(TITLES),
)
def test_any_table_under_any_title(tmp_path_factory, table, marks, title):
    rows = (marks[0].join(f"{v:.17e}".replace(".", marks[1]) for v in row) for row in table)
    text = title + "".join(row + marks[0] * (marks[0] == ";") + "\n" for row in rows)
    if marks == "\t," and len(table[0]) == 1:
        text = text.replace(",", ".")
    found, _, findings = read_table(write(tmp_path_factory.mktemp("table"), text))
    np.testing.assert_array_equal(found, table)
    assert title or len(findings) == (marks[0] == ";")


@pytest.mark.parametrize(
    "text",
    [
        "O.5,1\n2,3",
        "x (nm),y (nm),charge\n0,0,1",
        "NaN\n1",
        "1O\n1",
        "\uff0d\uff12\n1",
        "5 mC;6 mC\n1;2",
    ],
)
def test_a_faulty_row_or_headings_are_no_title(text, tmp_path):
    with pytest.raises(ValueError, match=r"line 1: .* is not a number"):
        read_table(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-20,5\n-10,25\n", "could be decimal marks.*2 x 2"),
        ("1,5, 2,5\n", "could be decimal marks.*1 x 4"),
        ("1,200\t0.5\n", "mark thousands"),
        ("about -0.25\n-0.5\n", "could be a row with a mistake.*1 x 1"),
        ("-1,n/a\n1,2,3\n", "could be a row with a mistake"),
        ("1\n\n2\n3\n", "could be missing values"),
        ("x y charge\n0 0 1\n", "could head the columns"),
    ],
)
def test_a_table_that_could_be_read_in_two_ways(text, message, tmp_path):
    *_, findings = read_table(write(tmp_path, text))
    assert any(re.search(message, each.message) for each in findings)


def test_the_summary_says_how_a_table_was_read(tmp_path):
    write(tmp_path, "Charge\n0,0\n-1,0\n0,0\n", "q.csv")
    text = REDUCED.format(steps=8, seconds=9, every=99).replace("-0.125", "{ table = 'q.csv' }")
    assert condiff("run", write(tmp_path, text), "--out", tmp_path / "out") == 0
    summary = " ".join((tmp_path / "out/summary.txt").read_text().split())
    assert "q.csv is read as 3 x 2 cells (along x and y), below a title" in summary
    assert "Warning: The commas in q.csv could be decimal marks" in summary
