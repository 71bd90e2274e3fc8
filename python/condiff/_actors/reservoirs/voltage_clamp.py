"""The voltage clamp, which holds the voltage between two reservoirs."""

import math

import numpy as np

from ... import _core
from ..._geometry import cells
from ..._model.model import Model
from ..._model.reservoirs import parameters as reservoirs
from ..._model.reservoirs.voltage_source import response_to, voltage_of_walls
from .salt import most_common


def _carriers(model: Model, pair: list[reservoirs.Reservoir]) -> dict[str, float]:
    """The anions that both have, with the lower of their concentrations."""
    first, second = (each.concentrations for each in pair)
    common = {
        name: min(c, second.get(name, 0)) for name, c in first.items() if isinstance(name, str)
    }
    return {name: c for name, c in common.items() if c and model.ions.species[name].valence < 0}


def clamp_problem(model: Model) -> str | None:
    pair = [each for each in model.reservoirs.all.values() if each.voltage is not None]
    if len(pair) != 2:
        return f"Exactly two reservoirs must have a voltage, or none, but {len(pair)} have one."
    if not model.electrostatics.prefactor:
        return "A Reservoir's voltage needs Electrostatics, with a Bjerrum length above 0."
    if model.electrostatics.voltage:
        return "A Reservoir's voltage cannot be used with Electrodes. Remove one of the two."
    if not _carriers(model, pair):
        return "Reservoirs with a voltage need an anion in common, which carries the current."
    varies = np.flatnonzero(np.max([each.labels.shape for each in pair], axis=0) > 1)
    if any(map(model.fields.act_along, varies.tolist())):
        return (
            "A Reservoir's voltage would be ambiguous with an ElectricField or an "
            "ElectricPotential that points from one reservoir to the other. Remove that."
        )
    return None


def clamp_voltage(model: Model) -> None:
    """Enters the source, once the model has its two reservoirs."""
    found = model.reservoirs
    found.source, found.clamped = None, []
    if clamp_problem(model):
        return
    found.clamped = sorted(key for key, each in found.all.items() if each.voltage is not None)
    first, second = pair = [found.all[key] for key in found.clamped]
    coulomb, lattice = model.electrostatics.coulomb, model.region.lattice
    assert coulomb
    shape = np.broadcast_shapes(first.surface.shape, second.surface.shape)
    lower, upper = (each.surface * each.surface.size / math.prod(shape) for each in pair)
    ends = [axis for axis, wraps in enumerate(model.wraps) if not wraps]
    response = response_to(upper - lower, lattice, coulomb.net_smearing, ends)
    carriers = _carriers(model, pair)
    found.source = _core.VoltageSource(
        carrier=most_common(carriers, list(carriers)),
        voltage=(second.voltage or 0) - (first.voltage or 0),
        response=_core.ScalarField(coulomb.prefactor * response.on_nodes),
        slope=(coulomb.prefactor * response.slope).tolist(),
        of_walls=coulomb.prefactor * voltage_of_walls(response, model.walls, lattice),
        capacitance=response.capacitance / coulomb.prefactor,
        charges=_core.ScalarField(cells.on_nodes(upper - lower, lattice)),
        dipole=response.dipole.tolist(),
    )
