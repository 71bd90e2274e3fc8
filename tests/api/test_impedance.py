"""The interface of measure_impedance. tests/physics/test_nanopores.py checks its values."""

from unittest import mock

import numpy as np
import pytest

import condiff as cd
from condiff._studies.impedance import measure
from support.capacitors import short_spectrum, thin_cell


def test_a_stopped_spectrum_resumes(tmp_path):
    whole, calls = short_spectrum(), []

    def stopped(cell, *arguments):
        calls.append(original(cell, *arguments[:2], arguments[2] // (1 + len(calls))))
        if len(calls) == 2:  # halfway through the second frequency
            cell.save(tmp_path / "run-1.h5")
            raise KeyboardInterrupt
        return calls[-1]

    original = measure.impedance_of
    with mock.patch.object(measure, "impedance_of", stopped), pytest.raises(KeyboardInterrupt):
        short_spectrum(out=tmp_path)
    resumed = short_spectrum(out=tmp_path)
    np.testing.assert_equal((resumed.mean, resumed.error), (whole.mean, whole.error))
    with pytest.raises(ValueError, match="amplitude changed"):
        short_spectrum(out=tmp_path, amplitude=2)


def test_the_plots_show_the_spectrum_and_the_theory():
    from matplotlib.figure import Figure

    found = short_spectrum()
    nyquist, size, phase = found.plot(Figure().subplots(1, 3))
    np.testing.assert_equal(nyquist.lines[0].get_xydata().T, (found.mean.real, -found.mean.imag))
    assert size.lines[-1].get_ydata()[[0, -1]] == pytest.approx(np.abs(found.theory))
    assert np.all(np.abs(phase.lines[0].get_ydata() + 85) < 5)
    assert len(str(found).splitlines()) == 3


def test_a_bias_has_no_theory_and_a_short_run_warns():
    cell = thin_cell()
    cell.actors.of_type(cd.Electrodes)[0].voltage = 3
    with pytest.warns(cd.ShortRunWarning, match="Raise max_steps"):
        assert cd.measure_impedance(cell, 1, max_steps=256).theory is None


@pytest.mark.parametrize(
    ("frequencies", "message"),
    [
        ([], "1 to 1000"),
        ([1, -1], "frequency"),
        (2, "highest frequency is 1.25"),
        (1e-7, "max_steps"),
    ],
)
def test_bad_frequencies(frequencies, message):
    with pytest.raises(ValueError, match=message):
        cd.measure_impedance(thin_cell(), frequencies)


def test_a_system_without_electrodes_is_refused():
    for call in (cd.measure_impedance, cd.theory.impedance):
        with pytest.raises(ValueError, match="Electrodes"):
            call(cd.slit(density=0), 0.1)
