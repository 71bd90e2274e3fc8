"""The charge of a pore's acid and base sites."""

import numpy as np
from scipy.spatial import KDTree

from ..._base.checks import Array
from .._regulation import site_charge
from .mesh import Liquid, interpolation
from .problem import Pore


class PoreSites:
    """As in the simulation, the protons are spread as the ion that stands in for them is."""

    def __init__(self, pore: Pore, liquid: Liquid) -> None:
        assert pore.surface
        r, z, self._areas = pore.surface
        self._pore, self._from_grid = pore, interpolation(pore, r, z)
        self._nearest = KDTree(liquid.mesh.p.T).query(np.c_[r, z])[1]

    def on_grid(self, potential: Array, activities: Array, bath: Array) -> Array:
        """The nodes' charges over 2 pi, and how fast each falls as its potential rises."""
        valences, found = self._pore.valences, np.zeros((2, len(self._areas)))
        for site in self._pore.sites:
            single = np.flatnonzero(np.abs(valences) == 1)
            partner = single[np.lexsort((-bath[single], valences[single] * site.valence))[0]]
            activity = np.maximum(activities[partner, self._nearest], 1e-300)
            reference = np.log(activity / bath[partner]) / valences[partner]
            found += site_charge([site], self._from_grid @ potential - reference)
        return np.asarray(found * self._areas / (2 * np.pi) @ self._from_grid)
