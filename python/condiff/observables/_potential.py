"""The electric potential across a slit."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.convergence import Relaxation
from .._base.coulomb import green
from .._base.statistics import centres
from .._base.storable import storable
from .._model.model import Model
from .._runtime.engine import Engine
from .._runtime.observable import Observable, Sums
from .._runtime.relaxation import Relaxations
from ._grids import Slices
from ._groups import charged_groups, core_bins

#: The ions' charge is binned this many times per smearing length, up to a limit.
PER_SMEARING, MAX_SLICES = 25, 5000


@storable
class PotentialProfile(Observable):
    """The potential [energy / charge] that a test ion would feel, averaged along the walls.

    The test ion is smeared if the others are, and disturbs nothing. The potential is 0 in the
    middle of the box, and leaves out the applied field, but not that of ``Electrodes``. It needs
    ``Electrostatics`` in a slit.

    Args:
        bins: The number of slices across the slit, at most 2,000. The values are at their centres.
    """

    def __init__(self, bins: int = 40) -> None:
        self._bins = checks.integer(1, 2000)(bins, "bins")

    def _arguments(self) -> dict[str, Any]:
        return {"bins": self._bins}

    def _fine_slices(self, model: Model) -> Slices:
        """The slices in which the ions' charge is summed."""
        coulomb, voltage = model.electrostatics.coulomb, model.electrostatics.voltage
        if not coulomb or not model.region.open_axes:
            raise ValueError("A PotentialProfile needs a slit with Electrostatics.")
        if model.walls.curved or (voltage and voltage.waveform):
            raise ValueError(
                "A PotentialProfile needs flat walls, and a steady voltage on any electrodes."
            )
        (axis,) = model.region.open_axes
        fine = PER_SMEARING * model.region.box_l[axis] / coulomb.resolution
        return Slices(axis, min(math.ceil(fine), MAX_SLICES))

    def _edges(self, engine: Engine) -> Array:
        return Slices(self._fine_slices(engine.model).axis, self._bins).edges(engine)

    def _probe(self, engine: Engine) -> _core.Probe:
        fine = self._fine_slices(engine.model)
        axes = [(fine.axis, core_bins(fine.edges(engine)))]
        return _core.grid_probe(charged_groups(engine), axes, False)

    def _relaxation(self, modes: Relaxations, mean: Array) -> Relaxation:
        return modes.charges()

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        model, fine, samples = engine.model, self._fine_slices(engine.model), sums["samples"]
        coulomb, voltage = model.electrostatics.coulomb, model.electrostatics.voltage
        assert coulomb
        length, walls = model.region.box_l[fine.axis], model.walls.flat.values()
        # Each slice and each wall is a uniform sheet of charge.
        sources = np.r_[centres(fine.edges(engine)), [wall.position for wall in walls]]
        of_ions = sums["count"] * length / math.prod(model.region.box_l)
        of_walls = np.outer(samples, [wall.charge_density.mean() for wall in walls])
        sheets = np.hstack([of_ions, of_walls])
        distances = sources[:, None] - np.r_[centres(self._edges(engine)), length / 2]
        kernel = green(np.zeros(1), distances.ravel(), coulomb.net_smearing)
        potential = coulomb.prefactor * sheets @ kernel.reshape(distances.shape)
        if voltage and (planes := model.electrostatics.electrode_planes(model.region)):
            dipoles = 4 * np.pi * coulomb.prefactor * sheets @ sources
            slopes = (voltage.value * samples - dipoles) / (planes[1] - planes[0])
            potential -= np.outer(slopes, distances[0])
        return potential[:, :-1] - potential[:, -1:], samples[:, None]
