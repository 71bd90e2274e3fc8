"""Striped walls: simulated, and in the limit of reference/stripes.csv (weak charge, wide slit)."""

import numpy as np

import condiff as cd
from condiff._apps.figures.plan import Scale
from condiff._apps.figures.stripes import Channel, solution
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


def over_m0(case, axis, field, steps, seed):
    """A mobility in the figures' quick channel, from rest: (value, continuum's value, error)."""
    channel, k = Channel(case, Scale(paper=False)), "xy".index(axis)
    tensor = cd.measure_mobility(channel.build(seed=seed), field, steps, warm_up=20_000, axes=axis)
    expected = solution(channel, polarization=True).mobility[k, k]
    return (
        tensor.mean[k, k] / channel.m0,
        expected / channel.m0,
        tensor.error[k, k] / abs(channel.m0),
    )


def narrow_slit(axes="xy", steps=30_000):
    """The mobility tensor over stripes that stick and slip, and the continuum's."""
    slip = cd.Stripes(12, 0.5, (0, 100))
    system = cd.slit(6, (12, 4), wall_charge=-0.25, slip_length=slip, time_step=0.02, seed=1)
    return cd.measure_mobility(system, 0.5, steps, axes=axes), cd.theory.solve(system).mobility
