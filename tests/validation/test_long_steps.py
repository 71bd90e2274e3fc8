"""The longest time steps and intervals that give no warning, against a time step of 0.01."""

import functools

import numpy as np
import pytest

import condiff as cd
from support import flows, transport
from support.systems import assert_within, with_interval

#: The channel, the time step and the interval.
LONGEST = [
    ("counterions", 0.02, 10),
    ("counterions", 0.05, 4),
    ("salt", 0.02, 10),
    ("salt", 0.05, 4),
    ("point ions", 0.019, 3),
    ("point ions", 0.05, 1),
]
SETTINGS = [*LONGEST, ("counterions", 0.05, 1), ("salt", 0.05, 1)]
FINE = 0.01, 1


def channel(name, step, interval):
    system, _ = transport.channel(name, seed=round(1000 * step) + interval, time_step=step)
    return with_interval(system, interval)


@functools.cache
def flow(*setting):
    """The mobility and the permeability times the viscosity, and their errors."""
    system, names = channel(*setting), ["mobility", "permeability"]
    result = cd.measure_transport(system, names, "x", 0.008)
    viscosity = system.viscosity()
    return viscosity * np.transpose([(result[each].mean, result[each].error) for each in names])


@functools.cache
def profile(name, step, interval):
    system = channel(name, step, interval)
    height, species = system.box_l[2], "cation" if name == "counterions" else "anion"
    ions = cd.observables.DensityProfile(
        species, bins=8, range=(1, height - 1), control_variates=True
    )
    system.integrator.run(round(300 / step))
    found = system.measure({"ions": ions}, round(3000 / step))["ions"]
    return found.mean, found.error


def ratio_and_error(measure, name, step, interval):
    (coarse, its_error), (fine, error) = measure(name, step, interval), measure(name, *FINE)
    ratio = coarse / fine
    error = np.abs(ratio) * np.hypot(its_error / coarse, error / fine)
    return ratio, error


@pytest.mark.parametrize(("name", "step", "interval"), LONGEST)
def test_a_longer_interval_is_warned_of(name, step, interval):
    with pytest.warns(cd.CoarseStepWarning, match=f"at most {interval},"):
        channel(name, step, interval + 1).integrator.run(1)


@pytest.mark.parametrize(("name", "step", "interval"), SETTINGS)
def test_the_flow_and_the_counterions_profile_are_kept(name, step, interval, figures):
    found, ions = (
        np.array(ratio_and_error(each, name, step, interval)) for each in (flow, profile)
    )
    worst = ions[:, np.argmax(np.abs(ions[0] - 1))]
    settings = {"Slit": name, "Time step": step, "Interval": interval}
    figures.row(settings | {"Mobility": found[:, 0], "Permeability": found[:, 1], "Profile": worst})
    assert_within(found[0], 1, found[1], 3, 0.02, cap=0.06)  # the ions' models differ by 10%
    # Evenly spread ions would be 44% too dense in the middle, or more.
    assert_within(ions[0], 1, ions[1], 3, relative=0.02, cap=0.2)


@pytest.mark.parametrize("slip", [0, 1, 5, 20])
def test_the_slip_length_is_kept(slip, figures):
    reach, error = flows.couette({"slip_length": slip, "time_step": 0.05}, 100_000)
    name = f"Slip length at a time step of 0.05, asked for as {slip}"
    figures.note(name, (reach - flows.BOUNDARY, error), table="fluid")
    # The calibration's runs are as long as this one, and so as noisy.
    assert_within(reach - flows.BOUNDARY, slip, np.sqrt(2) * error, 3, 0.02, cap=0.1 + 0.05 * slip)


@pytest.mark.parametrize("curved", [False, True], ids=["flat", "curved"])
def test_a_million_steps_are_stable_and_keep_the_temperature(curved, figures):
    system = transport.pore() if curved else transport.small_slit()
    system.time_step = 0.05
    system.integrator.run(1000)
    found = system.measure({"kT": cd.observables.Temperature()}, 1_000_000)["kT"]
    name = f"kT over a million steps of 0.05, between {'curved' if curved else 'flat'} walls"
    figures.note(name, (found.mean, found.error), table="fluid")
    assert_within(found.mean, 1, found.error, 0, relative=0.01, cap=0.01)
