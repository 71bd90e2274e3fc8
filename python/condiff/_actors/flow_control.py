"""The force with which ``measure_transport`` holds the mean flow."""

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter
from .._model.model import Model


@storable
class FlowControl(Actor):
    """Pushes every particle with ``gain * (target - mean velocity)`` along an axis."""

    axis = Parameter(checks.axis)
    target = Parameter(checks.real)
    gain = Parameter(checks.non_negative)

    def __init__(self, axis: int, target: float, gain: float) -> None:
        self.axis, self.target, self.gain = axis, target, gain

    def _contribute(self, model: Model) -> None:
        model.add_force(self, _core.FlowControl(self.axis, self.target, self.gain))
