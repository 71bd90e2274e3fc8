"""The runs that give no warning have honest errors, from far too short to ample."""

import numpy as np
import pytest

from support import scatter

SEEDS, LENGTHS = 50, (0.3, 3, 10, 22, 40, 100)


@pytest.mark.parametrize("kind", scatter.KINDS)
def test_runs_of_fixed_length(kind, figures):
    table = scatter.scatter_table(kind, LENGTHS, SEEDS)
    for name in scatter.KINDS[kind].wanted:
        rows = [table[name, length] for length in LENGTHS]
        cells = {f"{length:g}": row.cell() for length, row in zip(LENGTHS, rows, strict=True)}
        figures.row({"System": kind, "Observable": name} | cells)
    scatter.assert_honest(table, LENGTHS)


@pytest.mark.parametrize("kind", ["plug flow", "tracers", "source and sink", "chain"])
def test_runs_to_an_error_from_the_start(kind, figures):
    make, wanted, unit = scatter.KINDS[kind]
    runs = [scatter.measure(make(seed), wanted, relative_error=0.3) for seed in range(SEEDS)]
    steady = make(SEEDS)
    steady.integrator.run(10 * unit)
    for name, (truth, *_) in scatter.measure(steady, wanted, steps=10_000 * unit).items():
        row = scatter.compare([run[name] for run in runs], truth)
        figures.row({"System": kind, "Observable": name, "Ratio": row.cell()}, "runs-to-an-error")
        assert row.warned == 0
        assert 1 / 1.5 < row.ratio < scatter.BOUND
        assert np.all([run[name][1] > 0 for run in runs])
