"""Explicit ions, polymers, colloids and repulsive DPD, at full length."""

import numpy as np
import pytest

from support import colloids, mixtures, polymers, slits
from support.systems import assert_within


@pytest.mark.parametrize("name", ["counterion_sticky", "salt_slit", "divalent_slit"])
def test_explicit_ions_match_the_tables(name, figures):
    system = slits.explicit_slit(name)
    result = slits.profiles(system, 15_000, 400_000 if name == "divalent_slit" else 200_000)
    flow, (table, table_error) = result["mean"], slits.explicit_flow(name)
    deviation, density, error = slits.ion_deviations(result, name)
    label = name.replace("_", " ").capitalize() + ", explicit ions"
    run = flow.mean[0], table, flow.error[0], "LAMMPS", table_error
    figures.beside(f"{label}: mean flow", *run, table="slits")
    largest = f"{np.max(np.abs(deviation) / error):.1f} errors"
    figures.note(f"{label}: largest deviation in {len(error)} bins", largest, "LAMMPS", "slits")
    assert_within(
        flow.mean[0],
        table,
        np.hypot(flow.error[0], table_error),
        3,
        cap=min(0.015, 0.35 * abs(table)),
    )
    # The table of ten counterions is noisy, but evenly spread ones would miss its peak by 37%.
    share = 0.3 if name == "counterion_sticky" else 0.1
    assert_within(density + deviation, density, error, 3.5, cap=share * density.max())


def test_a_neutral_chain_swells(figures):
    """Short chains have not reached the exponent 0.588, so Monte Carlo gives their own."""
    sizes = [polymers.swollen_size(length, 480 // length, 36, 150_000) for length in (10, 40)]
    exact = [polymers.monte_carlo_size(length, 1500) for length in (10, 40)]
    found, expected = (polymers.scaling_exponent((10, 40), each) for each in (sizes, exact))
    names = ["Rg² of a neutral chain of 10 beads", "Of 40 beads", "The exponent between them"]
    ours, theirs = np.transpose([*sizes, found]), np.transpose([*exact, expected])
    figures.beside(names, ours[0], theirs[0], ours[1], "pivot Monte Carlo", theirs[1])
    assert_within(found[0], expected[0], np.hypot(found[1], expected[1]), 3, cap=0.03)
    for (size, error), (reference, its_error) in zip(sizes, exact, strict=True):
        assert_within(
            size, reference, np.hypot(error, its_error), 3, relative=0.01, cap=0.12 * reference
        )


def test_polyelectrolyte_mobility(figures):
    runs = [(1, 0, False), (12, 0, False), (24, 0, False), (12, 100, False), (12, 100, True)]
    found = [polymers.polyelectrolyte_mobility(n, salt, 80_000, explicit=e) for n, salt, e in runs]
    for (beads, salt, explicit), mobility in zip(runs, found, strict=True):
        ions = f"{salt} pairs of {'explicit' if explicit else 'point'} ions"
        figures.note(f"Mobility of charged chains of {beads} beads, with {ions}", mobility)
    _, short, long, salted, explicit = found
    assert_within(long[0], short[0], np.hypot(long[1], short[1]), 3, cap=0.09)
    assert short[0] - salted[0] > 3 * np.hypot(short[1], salted[1])
    assert_within(
        salted[0], explicit[0], np.hypot(salted[1], explicit[1]), 2, relative=0.1, cap=0.09
    )


@pytest.mark.parametrize("slip_length", [0, 3])
def test_stokes_drag(slip_length, figures):
    ratios = colloids.drag_over_stokes(3, 15, slip_length, 100_000)
    for name, ratio in zip(("Drag", "Torque"), ratios, strict=True):
        quantity = f"{name} on a sphere of radius 3 with a slip length of {slip_length}"
        figures.ratio(quantity, ratio, "Stokes, Hasimoto and Basset")
    for ratio, error in ratios:
        assert_within(ratio, 1, error, 3, relative=0.05, cap=0.25)


def test_henrys_mobility(figures):
    found = colloids.assert_henry_and_not_hueckel(4, 14, 70_000)
    figures.ratio("Mobility of a slipping sphere at kappa a = 8", found, "Henry")


def test_a_sticky_sphere_in_a_thick_double_layer(figures):
    """At kappa a = 1, Henry and Hückel agree to 2%. Smoluchowski's formula gives 46% more."""
    found, error, _ = colloids.mobility_over_henry(3, 18, 1 / 3, 60_000, 0.3, slips=False)
    figures.ratio("Mobility of a sticky sphere at kappa a = 1", (found, error), "Henry")
    assert_within(found, 1, error, 3, relative=0.05, cap=0.3)


def test_groot_and_warrens_pressure(figures):
    pressure = mixtures.groot_warren_pressure(10, 30_000)
    name = "Pressure of repulsive DPD at density 3 and a = 25"
    figures.beside(name, pressure.mean, 23.65, pressure.error, "Groot and Warren")
    assert pressure.mean == pytest.approx(23.65, rel=0.01)


def test_momentum_with_everything_present(figures):
    system = mixtures.crowded_bulk(threads=None)
    before = mixtures.momentum(system)
    system.integrator.run(20_000)
    change = np.abs(mixtures.momentum(system) - before).max()
    name = "Change of momentum in 20,000 steps, with colloids, chains, ions and reactions"
    figures.note(name, f"{change:.1g}", "One particle has about 1")
    assert change < 0.05  # one particle's thermal momentum is 1
