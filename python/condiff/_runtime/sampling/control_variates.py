"""Control variates that take the pseudo-ions' Brownian noise out of an average.

The core sums a "drift" for each species and node, whose mean is exactly 0. Any multiples of these
sums can thus be added to an observable. The multiples that cancel its noise follow from the
linearised Poisson-Nernst-Planck equations, so nothing is fitted. docs/method.md derives them.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.checks import Array
from ..engine import Engine
from ..time_scales.relaxation import Relaxations
from .control_grid import ControlGrid


def _padded(counts: Array) -> Array:
    """A few ions leave gaps in a short run's counts, which would act as barriers to diffusion."""
    return np.asarray(counts + 0.01 * counts.mean())


class IonControls:
    """Arrays have an axis for the species, in the order of `names`, and then one for the nodes.

    `counts` are the nodes' mean weights. The multiples have a last axis, for each observable.
    """

    def __init__(self, engine: Engine, axes: Sequence[int]) -> None:
        model, modes = engine.model, Relaxations(engine)
        species = [each for _, each in sorted(model.ions.species.items())]
        self.nodes, self.names = ControlGrid(engine, axes), [each.name for each in species]
        self._diffusivities = [modes.diffusivity(name) for name in self.names]
        valences = np.array([each.valence for each in species])
        charges = valences * [each.weight for each in species]
        coulomb = model.electrostatics.coulomb
        potential = self.nodes.coulomb(coulomb.net_smearing if coulomb else 0)
        bjerrum = model.bjerrum_length
        self._energies = bjerrum * np.kron(np.outer(charges, valences), potential)

    def for_sums(self, counts: Array, values: Array) -> Array:
        """The multiples for the sums, over the ions, of values that depend on their positions."""
        (species, nodes), flat = counts.shape, counts.ravel()
        totals = np.repeat(np.eye(species), nodes, axis=0)
        shares = totals.T * (flat + np.repeat(~counts.any(axis=1), nodes))
        # The ions' response to the values as a potential, with their numbers fixed.
        screened = np.eye(len(flat)) + self._energies * flat
        matrix = np.block([[screened, totals], [shares, np.zeros((species, species))]])
        given = np.vstack([values.reshape(len(flat), -1), np.zeros((species, values.shape[-1]))])
        response = flat[:, None] * np.linalg.solve(matrix, given)[: len(flat)]
        multiples = response.reshape(values.shape)
        for own, count, diffusivity in zip(multiples, counts, self._diffusivities, strict=True):
            own[:] = self.nodes.solve(diffusivity * _padded(count), own)
        return multiples

    def for_fluxes(self, counts: Array, axis: int, factors: Array) -> Array:
        """The multiples for the ions' summed velocities along one of the grid's axes.

        Each species counts with its row of `factors`.
        """
        k = self.nodes.axes.index(axis)
        (lower, upper), multiples = self.nodes.links(k), np.zeros_like(counts)
        for own, count in zip(multiples, counts, strict=True):
            flux = (count[lower] + count[upper]) / (2 * self.nodes.spacings[k])
            own[lower] += flux
            own[upper] -= flux
            own[:] = self.nodes.solve(_padded(count), own)
        return multiples[..., None] * factors[:, None]


def corrections(
    controls: Array, duration: float, multiples_from: Callable[[slice], Array]
) -> Array:
    """What to add to each block's sums over its samples, which lie `duration` apart.

    `controls` has the shape (blocks, kinds, nodes). `multiples_from` gives the multiples from some
    of the blocks. Each half gets those from the other, so that they do not depend on its own noise.
    """
    first, second = slice(0, len(controls) // 2), slice(len(controls) // 2, None)
    parts = [
        np.tensordot(controls[own], multiples_from(other))
        for own, other in ((first, second), (second, first))
    ]
    return np.asarray(np.concatenate(parts) / duration)
