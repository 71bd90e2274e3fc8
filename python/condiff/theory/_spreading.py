"""How the simulation's mesh spreads the ions' force over the fluid."""

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

from .._base.checks import Array


def spread(force: Array, k: Array, height: Array, along: float, across: float, order: int) -> Array:
    """The force on the fluid, given that on the ions, with shape (x, z).

    Args:
        force: Per volume.
        k: The wave numbers along x.
        height: The cells' distances from a plane of nodes.
        along: The mesh spacing along x.
        across: The mesh spacing along z.
        order: The order of the assignment function.
    """
    spline = BSpline.basis_element(np.arange(order + 1) - order / 2, extrapolate=False)
    nodes = np.arange(-order, height[-1] / across + order)
    weights = np.nan_to_num(spline(height[:, None] / across - nodes))
    weights = weights[:, weights.any(axis=0)]
    on_fluid = (force @ weights / weights.sum(axis=0)) @ weights.T
    there_and_back = np.sinc(k * along / (2 * np.pi))[:, None] ** (2 * order)
    return np.asarray(fft.irfft(there_and_back * fft.rfft(on_fluid, axis=0), len(force), axis=0))
