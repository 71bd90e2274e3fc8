"""A cylindrical pore, reactions and a capacitor, at full length."""

import numpy as np
import pytest

import condiff as cd
from support import capacitors, pores, reactions
from support.systems import assert_within


def test_flow_in_a_charged_cylinder(figures):
    found = pores.against_closed_form(pores.pore(), 120_000)
    names = {"mean": "mean flow", "flow": "flow in a shell", "ions": "density in a shell"}
    for name, (value, expected, error) in found.items():
        figures.beside(
            f"Counterions in a cylinder: {names[name]}", value, expected, error, "closed form"
        )
        assert np.all(error < 0.025 * expected)
        np.testing.assert_allclose(value, expected, rtol=0.1)


def test_second_order_rate_law(figures):
    times, rate = np.array([2, 5, 10, 20]), 0.4
    mean, error = reactions.amounts((500, 500, 0), (["A", "B"], "C", rate), times, seeds=40)
    expected = 500 / (1 + 0.5 * rate * times)
    figures.beside("Amount of A in A + B -> C", mean[0], expected, error[0], "rate law")
    assert_within(mean[0], expected, error[0], 3, relative=0.01, cap=0.05 * expected)


def test_a_reactive_wall(figures):
    value, expected, error = reactions.reactive_wall(400_000)
    figures.beside(
        "Density between a source and a sink", value, expected, error, "steady diffusion"
    )
    assert_within(value, expected, error, 3, relative=0.01, cap=0.06 * expected)


@pytest.mark.parametrize("voltage", [1, 5])
def test_a_capacitor(voltage, figures):
    system = capacitors.capacitor(voltage, seed=1)
    system.integrator.run(16_000)
    charge = system.measure({"Q": cd.observables.ElectrodeCharge()}, 100_000)["Q"]
    expected = capacitors.gouy_chapman(voltage) * capacitors.EDGE**2
    figures.beside(
        f"A capacitor's charge at a voltage of {voltage}",
        charge.mean,
        expected,
        charge.error,
        "Gouy, Chapman and Stern",
    )
    assert_within(charge.mean, expected, charge.error, 3, relative=0.02, cap=0.1 * expected)


def test_a_capacitor_charges_as_the_continuum_does(figures):
    times = np.array([10, 20, 40, 80])
    mean, error = capacitors.charging(5, times, seeds=24)
    expected = capacitors.poisson_nernst_planck(5, times)
    figures.beside("Its charge per area on the way", mean, expected, error, "Poisson-Nernst-Planck")
    assert_within(mean, expected, error, 3, relative=0.02, cap=0.08 * expected)
