"""The electric potential across a slit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _core
from .._actors.electrostatics import Electrostatics
from .._actors.wall import Wall
from .._base import checks
from .._base.checks import Array
from .._base.statistics import centres
from .._base.storable import storable
from .._geometry.sheets import green
from .._runtime.engine import Engine
from .._runtime.sums import Sums
from ._base import Observable, charges, core_bins
from ._grids import Slices

#: The ions' charge is binned this many times per smearing length, up to a limit.
PER_SMEARING, MOST_SLICES = 25, 5000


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

    def _setting(self, engine: Engine) -> tuple[Electrostatics, Slices]:
        solvers = [actor for actor in engine.actors if isinstance(actor, Electrostatics)]
        if not solvers or not engine.setup.region.open_axes:
            raise ValueError("A PotentialProfile needs a slit with Electrostatics.")
        if engine.setup.curved_walls or (
            engine.setup.electrodes and engine.setup.electrodes.waveform
        ):
            raise ValueError(
                "A PotentialProfile needs flat walls, and a steady voltage on any electrodes."
            )
        (axis,) = engine.setup.region.open_axes
        fine = PER_SMEARING * engine.box_l[axis] / solvers[0]._smearing(engine.setup)
        return solvers[0], Slices(axis, min(math.ceil(fine), MOST_SLICES))

    def _edges(self, engine: Engine) -> Array:
        return Slices(self._setting(engine)[1].axis, self._bins).edges(engine)

    def _probe(self, engine: Engine) -> _core.Probe:
        _, fine = self._setting(engine)
        return _core.grid_probe(
            charges(engine), [(fine.axis, core_bins(fine.edges(engine)))], False
        )

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        setup, (solver, fine) = engine.setup, self._setting(engine)
        length, samples = engine.box_l[fine.axis], sums["samples"]
        walls = [actor for actor in engine.actors if isinstance(actor, Wall)]
        sources = np.r_[centres(fine.edges(engine)), [wall._placement()[2] for wall in walls]]
        on_walls = [wall._charge_table(setup).mean() for wall in walls]
        of_ions = sums["count"] * length / math.prod(engine.box_l)
        sheets = np.hstack([of_ions, np.outer(samples, on_walls)])
        distances = sources[:, None] - np.r_[centres(self._edges(engine)), length / 2]
        kernel = green(np.zeros(1), distances.ravel(), solver._cloud(setup))
        potential = setup.kT * solver.bjerrum_length * sheets @ kernel.reshape(distances.shape)
        if setup.electrodes and (planes := setup.conductors()):
            dipoles = 4 * np.pi * setup.coulomb * sheets @ sources
            slopes = (setup.electrodes.voltage * samples - dipoles) / (planes[1] - planes[0])
            potential -= np.outer(slopes, distances[0])
        return potential[:, :-1] - potential[:, -1:], samples[:, None]
