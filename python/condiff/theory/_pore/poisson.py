"""The potential of smeared charges on the grid, solids included, in units of kT per charge."""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..._base.checks import Array
from .problem import Pore


def _line(places: Array, weights: Array) -> tuple[Any, Array]:
    """The stiffness matrix and the lumped masses of linear elements, with a linear weight."""
    steps, size = np.diff(places), len(places)
    slopes = sparse.diags([-1.0, 1.0], [0, 1], (size - 1, size))
    stiffness = slopes.T @ sparse.diags((weights[1:] + weights[:-1]) / (2 * steps)) @ slopes
    lower, upper = (
        steps * (2 * a + b) / 6
        for a, b in ((weights[:-1], weights[1:]), (weights[1:], weights[:-1]))
    )
    return stiffness.tocsr(), np.r_[lower, 0] + np.r_[0, upper]


class Poisson:
    """In the Laplacian's eigenfunctions, which are products, the smearing is a plain factor."""

    def __init__(self, pore: Pore) -> None:
        (radial, rings), (axial, layers) = _line(pore.r, pore.r), _line(pore.z, 1 + 0 * pore.z)
        axial, layers = axial[1:-1, 1:-1], layers[1:-1]
        across, self._across = linalg.eigh(radial.toarray(), np.diag(rings))
        along, self._along = linalg.eigh(axial.toarray(), np.diag(layers))
        squares, self._coupling = across[:, None] + along, 4 * np.pi * pore.bjerrum_length
        self._green = self._coupling * np.exp(-squares * pore.smearing**2) / squares
        self._stiffness = sparse.kron(radial, sparse.diags(layers)) + sparse.kron(
            sparse.diags(rings), axial
        )
        self._inner = np.arange(len(pore.r) * len(pore.z)).reshape(len(pore.r), -1)[:, 1:-1].ravel()
        #: The potential without charges, per voltage.
        self.ramp = np.tile((pore.z[-1] - pore.z) / np.ptp(pore.z), len(pore.r))

    def potential(self, charges: Array) -> Array:
        """Of the nodes' charges over 2 pi, between grounded ends."""
        modes = self._across.T @ charges[self._inner].reshape(len(self._across), -1) @ self._along
        result = np.zeros(len(charges))
        result[self._inner] = (self._across @ (self._green * modes) @ self._along.T).ravel()
        return result

    def screened(self, change: Array, screening: Array) -> Array:
        """What is left of a change of potential, if each unit of it lowers the charges so much."""
        matrix = self._stiffness + sparse.diags(self._coupling * screening[self._inner])
        result = change.copy()
        result[self._inner] = splu(matrix.tocsc()).solve(self._stiffness @ change[self._inner])
        return result
