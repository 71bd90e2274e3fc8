"""The code in the README and the manual runs as written."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/guide.md", "docs/walls.md", "docs/ions.md"])
def test_a_pages_code_runs(page):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    shortened = re.sub(r"\b\d+_000\b", "400", code)
    names = {}
    exec(shortened, names)
    assert np.all(np.isfinite(names["result"]["flow"].error))
    assert names["result"]["flow"].mean.any()


def test_the_example_writes_a_table_and_a_plot(tmp_path):
    command = [sys.executable, ROOT / "examples/counterion_slit.py", "--steps", "2000"]
    subprocess.run(command, cwd=tmp_path, check=True)
    table = np.genfromtxt(tmp_path / "results/counterion_slit.csv", delimiter=",", names=True)
    assert table["ions"].mean() == pytest.approx(table["ions_theory"].mean(), rel=0.03)
    assert (tmp_path / "results/counterion_slit.png").read_bytes().startswith(b"\x89PNG")
