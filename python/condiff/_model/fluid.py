"""The model's DPD fluid."""

import math
from dataclasses import dataclass

from .. import _core


@dataclass(frozen=True)
class FluidParameters:
    """Without a thermostat there is no friction, and kT and the cutoff are 1."""

    time_step: float
    mass: float
    kT: float = 1.0
    cutoff: float = 1.0
    gamma: float = 0.0

    @property
    def thermal_speed(self) -> float:
        return math.sqrt(self.kT / self.mass)

    @property
    def reduced_step(self) -> float:
        """The time step, in the time of a flight over the cutoff at the thermal speed."""
        return self.time_step * self.thermal_speed / self.cutoff

    @property
    def default_wca(self) -> _core.Wca:
        """The repulsion of walls and colloids, unless they set their own."""
        return _core.Wca(sigma=self.cutoff, epsilon=self.kT or 1.0)

    @property
    def default_friction_range(self) -> float:
        return 2 * self.cutoff

    def enter(self, model: _core.Model) -> None:
        model.time_step, model.mass = self.time_step, self.mass
        model.kT, model.cutoff, model.gamma = self.kT, self.cutoff, self.gamma
