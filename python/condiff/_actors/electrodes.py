"""Conducting walls at a set voltage."""

from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter
from .._model.model import Setup
from ..waveforms import Schedule, Sine, _waveform


@storable
class Electrodes(Actor):
    """Makes the two flat walls of a slit conductors, with a voltage between their planes.

    They take whatever charge keeps each at its potential, image charges included. That charge is
    not smeared. Ions do not pass into them, and stay about one sigma away, which acts as a Stern
    layer. It needs ``Electrostatics``, and walls with no ``charge_density``.

    Args:
        voltage: The potential of the upper wall, less that of the lower [energy / charge].
        waveform: A factor on the voltage that varies with time, or None.
    """

    voltage = Parameter(checks.real)
    waveform = Parameter(_waveform)

    def __init__(self, voltage: float = 0.0, *, waveform: Sine | Schedule | None = None) -> None:
        self.voltage = voltage
        self.waveform = waveform

    def _declare(self, setup: Setup) -> None:
        setup.claim(Electrodes)
        if len(setup.region.open_axes) != 1:
            raise ValueError("Electrodes need a slit. Make the System with one open axis.")
        setup.electrodes = self

    def _complete(self, setup: Setup) -> None:
        if planes := setup.conductors():
            (axis,) = setup.region.open_axes
            x, y, z = (-self.voltage / (planes[1] - planes[0]) * (a == axis) for a in range(3))
            setup.electrode_fields.append(((x, y, z), self.waveform))

    def _require_ready(self, setup: Setup) -> None:
        (axis,) = setup.region.open_axes
        if not setup.coulomb:
            raise ValueError(
                "Electrodes need Electrostatics, with kT and a Bjerrum length above 0."
            )
        if any(setup.wall_charges):
            raise ValueError("An electrode finds its own charge. Set each charge_density to 0.")
        fields = [value[axis] for value, _ in setup.electric_fields]
        if any(fields) or any(along == axis for along, _ in setup.potentials):
            raise ValueError(
                "Electrodes would screen a field or a potential that is applied across them. "
                "Remove it, and set their voltage."
            )
