"""The closed form for a slit with counterions alone: Medina et al., Eqs. (6) and (7)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array


class CounterionSlit:
    """Poisson-Boltzmann and Stokes for point counterions between two like walls.

    Positions ``z`` are measured from the middle of the slit.

    Args:
        width: The width that the ions fill [length].
        wall_charge: The charge density of each wall [charge / length^2].
        valence: The size of a counterion's charge [charge]. Its sign is opposite to the walls'.
        bjerrum_length: The Bjerrum length [length].

    Attributes:
        kappa: The inverse length in ``density = central_density / cos^2(kappa z)`` [1 / length].
        central_density: The ions' density in the middle [1 / length^3].
    """

    def __init__(
        self, width: float, wall_charge: float, *, valence: float = 1, bjerrum_length: float = 1
    ) -> None:
        from scipy.optimize import brentq

        self._half = checks.positive(width, "width") / 2
        self._wall_charge = checks.real(wall_charge, "wall_charge")
        self._valence = checks.positive(abs(checks.real(valence, "valence")), "valence")
        self._coupling = 2 * math.pi * checks.positive(bjerrum_length, "bjerrum_length")
        target = self._coupling * self._valence * abs(self._wall_charge) * self._half
        phase = brentq(lambda x: x - math.atan2(target, x), 0, math.pi / 2, xtol=1e-15)
        self.kappa: float = phase / self._half
        self.central_density = self.kappa**2 / (self._coupling * self._valence**2)

    def _inside(self, z: ArrayLike) -> tuple[Array, Array]:
        distance = np.abs(np.asarray(z, dtype=float))
        return np.minimum(distance, self._half), np.where(distance <= self._half, 1.0, 0.0)

    def density(self, z: ArrayLike) -> Array:
        """Return the ions' number density [1 / length^3], which is 0 outside the slit."""
        distance, inside = self._inside(z)
        return np.asarray(inside * self.central_density / np.cos(self.kappa * distance) ** 2)

    def velocity(
        self,
        z: ArrayLike,
        *,
        field: float,
        viscosity: float,
        slip_length: float = 0.0,
        boundary: float | None = None,
    ) -> Array:
        """Return the flow along the field [length / time], which is 0 outside the slit.

        Args:
            z: Positions [length].
            field: The applied field [energy / (charge length)].
            viscosity: The fluid's shear viscosity [mass / (length time)].
            slip_length: The slip length [length].
            boundary: The hydrodynamic boundary's distance from the middle [length]. By default it
                is half of the width.
        """
        edge = self._half if boundary is None else checks.positive(boundary, "boundary")
        if edge > self._half:
            raise ValueError(f"boundary must be at most half of the width, {self._half:g}.")
        distance, inside = self._inside(z)
        slip = self.kappa * checks.non_negative(slip_length, "slip_length")
        shape = np.log(np.cos(self.kappa * distance) / math.cos(self.kappa * edge))
        scale = checks.real(field, "field") / checks.positive(viscosity, "viscosity")
        scale /= -math.copysign(self._coupling * self._valence, self._wall_charge)
        return np.asarray(inside * scale * (shape + slip * math.tan(self.kappa * edge)))
