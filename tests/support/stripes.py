"""The continuum solver in the limit of reference/stripes.csv: weak charge, and a wide slit."""

import numpy as np

import condiff as cd
from support.slits import REFERENCE

DEBYE, PERIOD, CHARGE = 0.99, 50, 1e-4
TABLE = np.genfromtxt(REFERENCE / "stripes.csv", delimiter=",", names=True, skip_header=4)


def salt(width, mean_wall_charge):
    """Monovalent ions that neutralise the walls and screen over DEBYE."""
    total, excess = 1 / (4 * np.pi * DEBYE**2), -2 * mean_wall_charge / width
    return [(1, (total + excess) / 2), (-1, (total - excess) / 2)]


def mobilities(case, row):
    """Ours and the table's: parallel and perpendicular, over M0."""
    values = CHARGE * np.array({"a": (1, -1), "b": (2, 0), "c": (1, 1)}[case])
    flow = cd.theory.solve_slit(
        PERIOD,
        salt(PERIOD, values.mean()),
        cd.Stripes(PERIOD, 0.5, values),
        slip_length=cd.Stripes(PERIOD, 0.5, (0, PERIOD * TABLE["b_over_period"][row])),
        viscosity=1,
        field=(1, 1, 0),
        field_in_walls=False,
    ).velocity
    ours = flow[len(flow) // 2, [1, 0]] / (-values[0] * DEBYE)
    return ours, [TABLE[f"{case}_{way}"][row] for way in ("parallel", "perpendicular")]
