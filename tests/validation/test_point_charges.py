"""The force between point charges, against direct Ewald sums."""

import numpy as np
import pytest

import condiff as cd
from support.exact import ewald


@pytest.mark.parametrize("geometry", ["bulk", "slit", "electrodes"])
def test_the_error_of_the_force(geometry, figures):
    cells = {"System": geometry}
    for accuracy in (None, 1e-2, 1e-3, 1e-4, 1e-5):
        charge, rng = np.resize([1, -1], 100), np.random.default_rng(1)
        system, forces, _ = ewald.random_charges(geometry, charge, np.full(3, 10), rng)
        system.actors.add(cd.Electrostatics(point_charges=True, accuracy=accuracy))
        error = ewald.rms(ewald.forces(system) - forces)
        cells[f"{accuracy:.0e}" if accuracy else "Defaults"] = f"{error:.1e}"
        assert error < (accuracy or 1e-2)
    figures.row(cells)
