"""The charge on electrodes, and the current to them, by the theorem of Shockley and Ramo."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _core
from .._base.checks import Array
from .._base.storable import storable
from .._runtime.engine import Engine
from .._runtime.sums import Sums
from ..waveforms import _STEADY
from ._base import Observable, charges


class _OfElectrodes(Observable):
    def _arguments(self) -> dict[str, Any]:
        return {}

    def _probe(self, engine: Engine) -> _core.Probe:
        if (electrodes := engine.setup.electrodes) is None:
            raise ValueError(f"An {type(self).__name__} needs Electrodes. Add them to the system.")
        return _core.current_probe(charges(engine), (electrodes.waveform or _STEADY)._in_core())

    @staticmethod
    def _induced(engine: Engine, dipole: Array, factor: Array) -> Array:
        """The upper electrode's charge, from the dipole between them and the voltage's factor."""
        setup, planes = engine.setup, engine.setup.conductors()
        assert setup.electrodes
        assert planes
        area = math.prod(np.compress(engine.periodicity, engine.box_l))
        applied = area * setup.electrodes.voltage * factor / (4 * math.pi * setup.coulomb)
        return np.asarray((applied - dipole) / (planes[1] - planes[0]))


@storable
class ElectrodeCharge(_OfElectrodes):
    """The charge on the upper electrode [charge]. The lower one has the opposite."""

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        setup = engine.setup
        (axis,) = setup.region.open_axes
        heights = setup.region.lattice.coordinate(axis)
        fixed = sum(np.sum(q * heights) for q, _ in setup.curved_charges.values())
        dipole = sums["dipole"][:, axis] + fixed * sums["samples"]
        return self._induced(engine, dipole, sums["waveform"]), sums["samples"]


@storable
class ElectrodeCurrent(_OfElectrodes):
    """The current from the voltage source to the upper electrode [charge / time].

    It is the rate of change of ``ElectrodeCharge``, without the ions' Brownian noise.
    """

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        (axis,) = engine.setup.region.open_axes
        current = sums["current"][:, axis]
        return self._induced(engine, current, sums["waveform_slope"]), sums["samples"]
