"""The mean-field theory of a bulk electrolyte, and of its double layer at a flat wall.

A `strength` is the sum of the concentrations times the squared valences: twice the ionic strength.
Potentials are in kT per charge.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.checks import Array


def debye_screening(bjerrum: float, strength: float) -> float:
    """The square of the inverse Debye length."""
    return 4 * math.pi * bjerrum * strength


def inverse_debye_length(bjerrum: float, strength: float) -> float:
    return math.sqrt(debye_screening(bjerrum, strength))


def donnan_potential(net_charge: Callable[[float], float], low: float, high: float) -> float:
    """The potential between two bounds at which a system is neutral."""
    from scipy.optimize import brentq

    # The charge grows exponentially, and its inverse hyperbolic sine only linearly.
    return float(brentq(lambda each: math.asinh(net_charge(each) * 1e12), low, high, xtol=1e-13))


class Electrolyte(NamedTuple):
    """Ions in the bulk, or at one place."""

    valences: Array
    concentrations: Array

    @property
    def strength(self) -> float:
        return float(self.valences**2 @ self.concentrations)

    def kappa(self, bjerrum: float) -> float:
        """The inverse Debye length."""
        return inverse_debye_length(bjerrum, self.strength)

    def reservoir(self) -> "Electrolyte":
        """The neutral salt in equilibrium with these ions. If one sign is missing, it is empty.

        The concentrations may be many sets, with the species along their last axis.
        """
        valences, given = self.valences, self.concentrations
        if not (np.any(valences * given > 0) and np.any(valences * given < 0)):
            return self._replace(concentrations=np.zeros_like(given))
        # Newton's method for Donnan's potential. Far from it, a step changes each term by e or so.
        for _ in range(500):
            step = (given @ valences / (given @ valences**2))[..., None]
            given = given * np.exp(-valences * step)
            if np.all(np.abs(step) < 1e-13):
                break
        return self._replace(concentrations=given)

    @property
    def ion_density(self) -> float:
        """The charged particles per volume."""
        return float(self.concentrations[self.valences != 0].sum())


def screening_length(bjerrum: float, strength: float, charge_density: float) -> float:
    """The Debye length of the ions at a flat wall's edge, by the contact theorem.

    Multiply the charge density by the counterions' valence. Without salt, the result is 0.71
    Gouy-Chapman lengths.
    """
    square = debye_screening(bjerrum, strength) + 2 * (2 * math.pi * bjerrum * charge_density) ** 2
    return square**-0.5 if square else math.inf


def driven_charge(
    bjerrum: float, strength: float, stern: float, drive: Callable[[float], float], most: float
) -> float:
    """The charge density, up to `most`, whose layers take up `drive(density)` of potential.

    The diffuse layer obeys Grahame's equation. Potentials are in kT per charge.
    """
    kappa = inverse_debye_length(bjerrum, strength) or 1e-9
    low, high = 0.0, most
    for _ in range(40 if most else 0):
        middle = (low + high) / 2
        field = 4 * math.pi * bjerrum * middle
        taken = 2 * math.asinh(field / (2 * kappa)) + field * stern
        low, high = (low, middle) if taken > drive(middle) else (middle, high)
    return high


def site_charge(bjerrum: float, strength: float, stern: float, sites: float, odds: float) -> float:
    """The density of charged sites, where `odds` is the log of their odds at no potential."""

    def drive(density: float) -> float:
        return odds + math.log(max(sites / density - 1, 1e-300))

    return driven_charge(bjerrum, strength, stern, drive, sites)
