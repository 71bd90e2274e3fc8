"""Uniform applied fields."""

from numpy.typing import ArrayLike

from . import _checks as checks
from ._actor import Actor, Parameter
from ._setup import Setup


class ElectricField(Actor):
    """A uniform electric field. It drives the ions, and they drive the fluid. Several add up.

    Args:
        value: The field's three components [energy / (charge length)].
    """

    value = Parameter(checks.vector)

    def __init__(self, value: ArrayLike) -> None:
        self.value = value

    def _contribute(self, setup: Setup) -> None:
        setup.electric_fields.append(self.value)


class BodyForce(Actor):
    """The same force on each fluid particle, as from a pressure gradient. Several add up.

    Args:
        value: The force's three components [energy / length].
    """

    value = Parameter(checks.vector)

    def __init__(self, value: ArrayLike) -> None:
        self.value = value

    def _contribute(self, setup: Setup) -> None:
        setup.body_forces.append(self.value)
