"""Pores between reservoirs, beside the continuum solver; and the impedance of a capacitor."""

import numpy as np
import pytest

import condiff as cd
from support import capacitors, nanopores
from support.systems import assert_agrees


def test_a_neutral_pores_conductance(figures):
    run = nanopores.current(nanopores.pore(3, 6, 12, 6, voltage=4), 40_000)
    figures.beside("Current through a neutral pore of radius 3 and length 6", *run)
    assert_agrees(*run, 0.05)


def test_crossings_agree_with_the_drift_at_every_plane(figures):
    (planes, errors), (drift, error), theory = nanopores.in_a_field(60_000)
    figures.beside("Current through a plane of a charged pore in a field", planes, theory, errors)
    figures.beside("The same from `Current`", drift, theory, error)
    assert_agrees(planes, drift, np.hypot(errors, error), 0.05)
    assert_agrees(planes, theory, errors, 0.05)


def test_a_cones_curve_and_rectification(figures):
    steps = {-8: 25_000, -4: 40_000, 4: 40_000, 8: 25_000}
    runs = [nanopores.current(nanopores.cone(voltage), n) for voltage, n in steps.items()]
    found, expected, errors = np.transpose(runs)
    names = [f"Current through a charged cone at a voltage of {voltage}" for voltage in steps]
    figures.beside(names, found, expected, errors)
    assert_agrees(found, expected, errors, 0.1)
    ratio, spread = found[0] / found[-1], np.linalg.norm((errors / found)[[0, -1]])
    figures.beside("Its rectification at 8", -ratio, -expected[0] / expected[-1], ratio * spread)
    assert expected[0] / expected[-1] < -1.3
    assert_agrees(ratio, expected[0] / expected[-1], ratio * spread, 0.1)


@pytest.mark.parametrize(("pseudo_per_ion", "edge", "steps"), [(10, 25, 60_000), (1, 50, 120_000)])
def test_donnan_equilibrium(pseudo_per_ion, edge, steps, figures):
    run = nanopores.donnan(steps, pseudo_per_ion, edge)
    where = f"in a charged slit that is open to 10 mM, at {pseudo_per_ion} pseudo-ions per ion"
    figures.beside([f"Counterions {where}", f"Co-ions {where}"], *run, "Poisson-Boltzmann")
    assert_agrees(*run, 0.05)


def test_a_liquid_junction(figures):
    run = np.array(nanopores.junction(140_000))
    figures.beside("Flux of unequal ions across a junction", *run[:, :2], "Nernst and Hartley")
    figures.beside("Its diffusion potential", *run[:, 2], "closed form")
    figures.beside("A concentration in its reservoirs", *run[:, 3:], "as set")
    assert_agrees(*run, [0.05] * 3 + [0.02] * 4)


def test_a_selective_pores_short_circuit_current(figures):
    run = nanopores.current(nanopores.selective(0, pseudo_per_ion=120), 340_000)
    figures.beside("Short-circuit current of a selective pore between baths at 10:1", *run)
    assert_agrees(*run, 0.03)


def test_a_selective_pores_membrane_potential(figures):
    system = nanopores.selective(None, pseudo_per_ion=120)
    run = nanopores.membrane_potential(system, 160_000)
    figures.beside("Membrane potential of that pore", *run)
    assert_agrees(*run, 0.03)


def test_diffusio_osmosis_between_reservoirs(figures):
    endless, name = nanopores.endless_channel(), "diffusio_osmotic_mobility"
    linear = cd.measure_transport(endless, name, relative_error=0.02)[name]
    # A fixed length at the ends drives no flow, so two lengths extrapolate to an endless channel.
    lengths, steps = np.array([44, 16]), (280_000, 120_000)
    runs = [
        nanopores.diffusio_osmosis(count, 3, endless, linear.mean, length)
        for length, count in zip(lengths.tolist(), steps, strict=True)
    ]
    found, expected, errors = np.transpose(runs)
    weights = lengths * (1, -1) / np.ptp(lengths) / expected
    error = np.hypot(np.linalg.norm(weights * errors), linear.error / linear.mean)
    names = [f"Diffusio-osmotic flow along a charged length of {length}" for length in lengths]
    figures.beside(names, found, expected, errors, "an endless channel")
    figures.ratio("The same, extrapolated", (weights @ found, error), "An endless channel")
    assert_agrees(weights @ found, 1, error, 0.1)


def test_a_capacitors_impedance_over_three_decades(figures):
    cell, frequencies = capacitors.thin_cell(), np.geomspace(1e-3, 1, 7)
    found = cd.measure_impedance(cell, frequencies, relative_error=0.015)
    expected = capacitors.macdonald(cell, frequencies)
    worst = np.argmax(np.abs(found.mean / expected - 1))
    deviation = np.abs([found.mean - expected, found.error])[:, worst] / abs(expected[worst])
    name = "Relative deviation of a capacitor's impedance (the worst of 7 frequencies)"
    figures.note(name, deviation, "Linear Poisson-Nernst-Planck theory")
    assert_agrees(found.mean, expected, found.error, 0.05)
