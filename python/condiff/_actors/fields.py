"""Applied fields."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter
from .._model.applied_fields import UniformTerm
from .._model.model import Model
from .._model.waveforms import Schedule, Sine, check_waveform

MAX_VALUES = 100_000


class _UniformField(Actor):
    value = Parameter(checks.vector)
    waveform = Parameter(check_waveform)

    def __init__(self, value: ArrayLike, *, waveform: Sine | Schedule | None = None) -> None:
        self.value = value
        self.waveform = waveform


@storable
class ElectricField(_UniformField):
    """A uniform electric field. It drives the ions, and they drive the fluid. Several add up.

    Args:
        value: The field's three components [energy / (charge length)].
        waveform: A factor on it that varies with time, or None.
    """

    def _contribute(self, model: Model) -> None:
        model.fields.electric_fields.append(UniformTerm(self.value, self.waveform))


def _potential_values(value: Any, name: str) -> checks.Array:
    values = checks.real_array(value, name).astype(np.float64)
    if values.ndim != 1 or not 2 <= len(values) <= MAX_VALUES:
        raise ValueError(
            f"{name} must be a list of 2 to {MAX_VALUES} numbers, but has shape {values.shape}."
        )
    checks.real(np.abs(values).max(), name)
    values.flags.writeable = False
    return values


@storable
class ElectricPotential(Actor):
    """A fixed electric potential that varies along one axis. It acts on the ions. Several add up.

    Args:
        values: The potential [energy / charge] at evenly spaced points, from one face of the box
            to the other, both included. It is linear between them.
        axis: ``"x"``, ``"y"`` or ``"z"``.
    """

    values = Parameter(_potential_values)
    axis = Parameter(lambda value, name: checks.AXES[checks.axis(value, name)])

    def __init__(self, values: ArrayLike, axis: str | int = "z") -> None:
        self.values = values
        self.axis = axis

    def _contribute(self, model: Model) -> None:
        axis = checks.AXES.index(self.axis)
        spacing = model.region.box_l[axis] / (len(self.values) - 1)
        model.fields.potentials.append((axis, (-np.diff(self.values) / spacing).tolist()))


@storable
class BodyForce(_UniformField):
    """The same force on each particle, be it fluid, a bead or a whole colloid. Several add up.

    Args:
        value: The force's three components [energy / length].
        waveform: A factor on it that varies with time, or None.
    """

    def _contribute(self, model: Model) -> None:
        model.fields.body_forces.append(UniformTerm(self.value, self.waveform))


@storable
class PressureGradient(_UniformField):
    """A uniform gradient of the pressure, which pushes towards lower pressure. Several add up.

    A colloid feels minus the gradient times its volume. All other particles share the force on the
    rest of the volume that ``part.fill`` fills, so each feels minus the gradient over the density.

    Args:
        value: The gradient's three components [energy / length^4].
        waveform: A factor on it that varies with time, or None.
    """

    def _contribute(self, model: Model) -> None:
        x, y, z = self.value
        model.fields.force_densities.append(UniformTerm((-x, -y, -z), self.waveform))
        model.fields.clear_volume = model.region.clear_volume
