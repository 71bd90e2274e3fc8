"""Turns the block averages that explicit_ions.py writes into a table with standard errors.

python make_table.py counterion_sticky.json    # writes counterion_sticky.csv

It prints the row for mean_flows.csv.
"""

import json
import sys
from pathlib import Path

import numpy as np

BIN, STEPS_PER_BLOCK = 0.25, 10_000
#: Blocks are merged in pairs, so that each is several times the flow's relaxation time.
MERGE = 2


def ratio_and_error(numerator, denominator):
    total = np.maximum(denominator.sum(axis=0), 1e-300)
    mean = numerator.sum(axis=0) / total
    scatter = np.std(numerator - mean * denominator, axis=0, ddof=1)
    return mean, scatter * np.sqrt(len(numerator)) / total


def main(path):
    blocks = np.array(json.loads(path.read_text())["blocks"])
    merged = blocks.reshape(-1, MERGE, *blocks.shape[1:]).mean(axis=1)
    density, momentum, cations, anions, _ = merged.transpose(1, 0, 2)
    bins, ones = density.shape[1], np.ones_like(density)
    columns = {"z": BIN * (np.arange(bins) + 0.5 - bins / 2)}
    for name, terms in {
        "density": (density, ones),
        "flow": (momentum, density),
        "cation": (cations, ones),
        "anion": (anions, ones),
    }.items():
        columns[name], columns[f"{name}_error"] = ratio_and_error(*terms)
    table = np.column_stack(list(columns.values()))
    np.savetxt(path.with_suffix(".csv"), table, "%.6g", ",", header=",".join(columns), comments="")
    mean, error = ratio_and_error(momentum.sum(axis=1), density.sum(axis=1))
    print(f"{path.stem},{mean:.5f},{error:.5f},{len(blocks) * STEPS_PER_BLOCK}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
