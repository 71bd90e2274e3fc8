"""Forces that users give as tables."""

from typing import Any

import numpy as np

from ... import _core
from ..._base import checks
from ..._base.checks import Array

MAX_POINTS = 10**6
#: A table has a core if its energy rises by this many kT.
HARD = 20


def column(value: Any, name: str) -> Array:
    values = np.array(checks.real_array(value, name), float)
    if values.ndim != 1 or not 2 <= len(values) <= MAX_POINTS:
        raise ValueError(
            f"{name} must be a list of 2 to {MAX_POINTS:,} numbers, not of shape {values.shape}."
        )
    for extreme in (values.min(), values.max()):
        checks.real(extreme, name)
    values.flags.writeable = False
    return values


def _require_downhill(forces: Array, energies: Array) -> None:
    """A steep core must not outvote the rest of the table, so each interval has one vote."""
    work = (forces[1:] + forces[:-1]) * -np.diff(energies)
    if np.sum(work < 0) > np.sum(work > 0):
        raise ValueError(
            "A table's force must be minus the slope of its energy, but it has the slope's sign. "
            "ESPResSo's angle tables have that sign: give -force."
        )


class ForceTable:
    """Without energies, they are the force's integral."""

    def __init__(self, low: float, high: float, forces: Array, energies: Array | None) -> None:
        from scipy.integrate import cumulative_trapezoid

        if high <= low:
            raise ValueError(f"A table's max must be above its min, not {high:g} and {low:g}.")
        self._places, self._forces = np.linspace(low, high, len(forces)), forces
        if energies is None:
            energies = -cumulative_trapezoid(forces[::-1], self._places[::-1], initial=0)[::-1]
        elif len(energies) != len(forces):
            raise ValueError(
                f"A table needs as many energies as forces, not {len(energies)} and {len(forces)}."
            )
        else:
            _require_downhill(forces, energies)
        self._energies = energies
        self.in_core = _core.ForceTable(low, high, forces.tolist(), energies.tolist())

    def rest(self) -> tuple[float, float]:
        """The stiffness at the lowest energy, and where that is."""
        lowest = self._energies.argmin()
        stiffness = -np.gradient(self._forces, self._places)[lowest]
        return max(float(stiffness), 0.0), float(self._places[lowest])

    def core(self, kT: float) -> float:
        """Where the repulsion is kT above its foot, as WCA is at sigma; or 0 if it is soft."""
        repels = int(np.argmax(np.append(self._forces, 0)[1:] <= 0)) + 2
        rise = self._energies[:repels] - self._energies[:repels].min()
        return float(np.interp(-kT, -rise, self._places[:repels])) if rise[0] > HARD * kT else 0.0
