"""Linear screening in a bulk electrolyte."""

import numpy as np

from .._base.checks import Array


def screened_potential(r: Array, kappa: float, smearing: float) -> Array:
    """Between two unit charges, for a Coulomb constant of 1 and the Debye length 1 / kappa."""
    if smearing == 0:
        return np.asarray(np.exp(-kappa * r) / r)
    k, dk = np.linspace(0.001, 5.999, 3000, retstep=True)
    k, dk = k / smearing, dk / smearing
    cloud = np.exp(-((k * smearing) ** 2))
    waves = np.sinc(np.outer(r, k) / np.pi)
    return np.asarray(waves @ (k**2 * cloud / (k**2 + kappa**2 * cloud)) * dk * 2 / np.pi)
