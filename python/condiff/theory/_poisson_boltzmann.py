"""The nonlinear Poisson-Boltzmann equation in a slit whose walls vary along x."""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, gmres

from .._base.checks import Array
from .._base.coulomb import green
from .._base.errors import SimulationError


def mirrored_green(k: Array, z: Array, width: float) -> Array:
    """Like `green`, for point charges with a period of two widths, as their images have."""
    k, z = np.where(k > 0, k, np.nan)[:, None], np.abs(z)
    waves = (np.exp(-k * z) + np.exp(k * (z - 2 * width))) / -np.expm1(-2 * k * width) / k
    return np.asarray(2 * np.pi * np.where(np.isnan(k), z**2 / (2 * width) - z, waves))


class PoissonBoltzmann:
    """Newton's method for fixed numbers of ions, on a grid of cells with the shape (x, z).

    The potential is in units of kT per charge. It is the convolution of the charge with a Green
    function, which serves point and smeared charges alike. With `mirrors`, no field enters the
    walls, which is done with image charges of the same sign.
    """

    def __init__(
        self,
        k: Array,
        z: Array,
        ions: Sequence[tuple[float, float]],
        bjerrum: float,
        smearing: float,
        *,
        mirrors: bool,
    ) -> None:
        self._valence, self._mean = np.array(ions, dtype=float).T[..., None, None]
        count, dz = len(z), z[1] - z[0]
        self._k, self._z, self._width = k, z, count * dz
        self._bjerrum, self._smearing, self._mirrors = bjerrum, smearing, mirrors
        lags = dz * fft.fftfreq(2 * count, 1 / (2 * count))
        self._kernel = dz * fft.fft(self._green(lags), axis=1)
        k2 = k[:, None] ** 2 + (np.pi * np.arange(count) / (count * dz)) ** 2
        k2[0, 0] = k2[0, 1]
        screening = 4 * np.pi * bjerrum * np.sum(self._valence**2 * self._mean)
        self._debye_hueckel = 1 / (1 + screening * np.exp(-k2 * smearing**2) / k2)

    def _green(self, z: Array) -> Array:
        if self._mirrors:
            return self._bjerrum * mirrored_green(self._k, z, self._width)
        return self._bjerrum * green(self._k, z, self._smearing)

    def sheet_potential(self, charge: Array, position: float) -> Array:
        modes = fft.rfft(charge)[:, None] * self._green(self._z - position)
        return np.asarray((1 + self._mirrors) * fft.irfft(modes, len(charge), axis=0))

    def densities(self, potential: Array) -> Array:
        energy = self._valence * potential
        weights = np.exp(energy.min(axis=(1, 2), keepdims=True) - energy)
        return np.asarray(self._mean * weights / weights.mean(axis=(1, 2), keepdims=True))

    def charge(self, densities: Array) -> Array:
        return np.asarray(np.sum(self._valence * densities, axis=0))

    def _potential_of(self, charge: Array) -> Array:
        nx, nz = charge.shape
        modes = fft.rfft(charge, axis=0)
        doubled = np.hstack([modes, self._mirrors * modes[:, ::-1]])
        modes = fft.ifft(self._kernel * fft.fft(doubled, axis=1), axis=1)
        return np.asarray(fft.irfft(modes[:, :nz], nx, axis=0))

    def _precondition(self, residual: Array) -> Array:
        modes = self._debye_hueckel * fft.rfft(fft.dct(residual, axis=1), axis=0)
        return np.asarray(fft.idct(fft.irfft(modes, len(residual), axis=0), axis=1))

    def _newton_step(self, densities: Array, residual: Array) -> Array:
        shape = residual.shape

        def jacobian(vector: Array) -> Array:
            change = self._precondition(vector.reshape(shape))
            shift = (densities * change).mean(axis=(1, 2), keepdims=True) / self._mean
            lost = self.charge(self._valence * densities * (change - shift))
            return np.ravel(change + self._potential_of(lost))

        operator = LinearOperator((residual.size, residual.size), jacobian, dtype=float)
        step, _ = gmres(operator, -residual.ravel(), rtol=1e-4, restart=60, maxiter=2)
        return self._precondition(step.reshape(shape))

    def solve(self, of_walls: Array) -> Array:
        """The self-consistent potential, given that of the walls alone."""
        potential = np.zeros_like(of_walls)
        for _ in range(100):
            densities = self.densities(potential)
            residual = potential - of_walls - self._potential_of(self.charge(densities))
            step = self._newton_step(densities, residual)
            size = np.ptp(step) * np.abs(self._valence).max()
            potential += step / max(1, size / 2)  # Boltzmann factors change by e^2 at most
            if size < 1e-7:
                return potential
        raise SimulationError(
            "The Poisson-Boltzmann solver did not converge. Use less wall charge."
        )
