"""The examples that have a theory agree with it."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from support.systems import assert_agrees

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "steps", "bound"),
    [("charged_rod", 300_000, 0.1), ("electrodes", 70_000, 0.05), ("constant_ph", 100_000, 0.05)],
)
def test_an_example(name, steps, bound):
    rows = runpy.run_path(EXAMPLES / f"{name}.py")["compare"](steps)
    found, error, theory = np.transpose([row[1:] for row in rows])
    assert_agrees(found, theory, error, bound)
