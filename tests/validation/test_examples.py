"""The examples that have a theory agree with it."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support import cases
from support.systems import assert_agrees, assert_within

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "steps", "bound"),
    [("charged_rod", 300_000, 0.1), ("electrodes", 70_000, 0.05), ("constant_ph", 100_000, 0.05)],
)
def test_an_example(name, steps, bound, figures):
    rows = runpy.run_path(EXAMPLES / f"{name}.py")["compare"](steps)
    found, error, theory = np.transpose([row[1:] for row in rows])
    figures.beside([f"{name}.py: {row[0]}" for row in rows], found, theory, error)
    assert_agrees(found, theory, error, bound)


def swept(name, quantity, folder):
    """The rows of that quantity and of its theory."""
    case = EXAMPLES / f"cases/{name}.toml"
    assert cases.condiff("sweep", case, "--out", folder) == 0
    table = pd.read_csv(folder / "sweep.csv")
    return (table[table["quantity"] == each] for each in (quantity, f"{quantity}, theory"))


def test_the_nanopore_case(tmp_path, figures):
    found, theory = swept("nanopore", "current", tmp_path)
    voltages = zip(found["drive.voltage"], found["drive.voltage unit"], found["unit"], strict=True)
    names = [f"nanopore.toml: current at {v:g} {volts}, in {unit}" for v, volts, unit in voltages]
    run = found["mean"].to_numpy(), theory["mean"].to_numpy(), found["error"].to_numpy()
    figures.beside(names, *run)
    assert_agrees(*run, 0.1)


def test_the_silica_case(tmp_path, figures):
    found, theory = swept("silica", "zeta potential", tmp_path)
    names = [f"silica.toml: zeta potential at pH {pH:g}, in mV" for pH in found["electrolyte.ph"]]
    run = found["mean"].to_numpy(), theory["mean"].to_numpy(), found["error"].to_numpy()
    figures.beside(names, *run)
    # Each unit of pH changes the potential by a quarter or more, or by 5 mV at the least.
    assert_within(*run, 3, relative=0.03, cap=np.maximum(0.25 * np.abs(run[1]), 5))
