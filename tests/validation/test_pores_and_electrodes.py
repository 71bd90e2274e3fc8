"""A cylindrical pore, reactions and a capacitor, at full length."""

import numpy as np
import pytest

import condiff as cd
from support import capacitors, pores, reactions
from support.systems import assert_within


def show(label, value, error, expected):
    print(f"\n{label}: {np.round(value / expected, 3)} +- {np.round(error / expected, 3)}")


def test_flow_in_a_charged_cylinder():
    found = pores.against_closed_form(pores.pore(), 120_000)
    for name, (value, expected, error) in found.items():
        show(f"{name} over theory", value, error, expected)
        assert np.all(error < 0.025 * expected)
        np.testing.assert_allclose(value, expected, rtol=0.1)


def test_second_order_rate_law():
    times, rate = np.array([2, 5, 10, 20]), 0.4
    mean, error = reactions.amounts((500, 500, 0), (["A", "B"], "C", rate), times, seeds=40)
    expected = 500 / (1 + 0.5 * rate * times)
    show("A over the rate law", mean[0], error[0], expected)
    assert_within(mean[0], expected, error[0], 3, relative=0.01, cap=0.05 * expected)


def test_a_reactive_wall():
    value, expected, error = reactions.reactive_wall(400_000)
    show("density over theory", value, error, expected)
    assert_within(value, expected, error, 3, relative=0.01, cap=0.06 * expected)


@pytest.mark.parametrize("voltage", [1, 5])
def test_a_capacitor(voltage):
    system = capacitors.capacitor(voltage, seed=1)
    system.integrator.run(16_000)
    charge = system.measure({"Q": cd.observables.ElectrodeCharge()}, 100_000)["Q"]
    expected = capacitors.gouy_chapman(voltage) * capacitors.EDGE**2
    print(f"\nV = {voltage}: charge {charge.mean:.4f} +- {charge.error:.4f}, theory {expected:.4f}")
    assert_within(charge.mean, expected, charge.error, 3, relative=0.02, cap=0.1 * expected)


def test_a_capacitor_charges_as_the_continuum_does():
    times = np.array([10, 20, 40, 80])
    mean, error = capacitors.charging(5, times, seeds=24)
    expected = capacitors.poisson_nernst_planck(5, times)
    show("charge over PNP", mean, error, expected)
    print(f"share of the final charge: {np.round(expected / capacitors.gouy_chapman(5), 2)}")
    assert_within(mean, expected, error, 3, relative=0.02, cap=0.08 * expected)
