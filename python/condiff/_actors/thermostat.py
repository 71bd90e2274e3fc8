"""The thermostats: the DPD pair forces of Medina et al., Eq. (A3), or Langevin's friction."""

import math
from collections.abc import Sequence
from dataclasses import replace

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter, Stage
from .._model.fluid.parameters import PairFriction
from .._model.model import Model

#: The limits on an edge of the box, in cutoffs. The cell grid needs three cells along each axis,
#: and a longer edge would leave too few of a position's 32 bits for the distance of a pair.
SHORTEST_EDGE, LONGEST_EDGE = 3, 100_000


class Thermostat(Actor):
    """It also sets the scales of the other actors: their kT, and their default lengths."""

    kT = Parameter(checks.non_negative)
    gamma = Parameter(checks.non_negative)
    r_cut = Parameter(checks.positive)
    _stage = Stage.FLUID

    def _contribute(self, model: Model) -> None:
        model.claim_only(type(self))
        model.claim(Thermostat, "The system has a thermostat already. Remove it first.")
        box_l = model.region.box_l
        if min(box_l) < SHORTEST_EDGE * self.r_cut * (1 - 1e-12):
            raise ValueError(
                f"The box {box_l} is too small for the cutoff {self.r_cut:g}. Make each edge at "
                f"least {SHORTEST_EDGE} cutoffs long, or r_cut smaller."
            )
        if max(box_l) > LONGEST_EDGE * self.r_cut:
            raise ValueError(
                f"The box {box_l} is too large for the cutoff {self.r_cut:g}. Make each edge at "
                f"most {LONGEST_EDGE} cutoffs long, or r_cut larger."
            )
        model.fluid = replace(model.fluid, kT=self.kT, cutoff=self.r_cut)
        model.region.default_sigma = self.r_cut


@storable
class DPDThermostat(Thermostat):
    """Friction and noise between fluid particles, which conserve momentum.

    With ``w = 1 - r / r_cut``, a pair feels ``-gamma w^2 (v . n) n`` and the matching noise. The
    thermostat also sets the scales of the other actors: their kT, and their default lengths.

    Args:
        kT: The thermal energy [energy]. At 0 there is no noise.
        gamma: The friction [mass / time].
        r_cut: The range [length]. Each edge of the box must be at least three times as long.
        weight_function: With 0, w is 1 up to ``r_cut``.
        trans_gamma: The friction across a pair's axis [mass / time], which raises the viscosity. It
            does not conserve angular momentum.
        trans_weight_function: Its weight function.
    """

    weight_function = Parameter(checks.integer(0, 1))
    trans_gamma = Parameter(checks.non_negative)
    trans_weight_function = Parameter(checks.integer(0, 1))

    def __init__(
        self,
        kT: float = 1.0,
        gamma: float = 5.0,
        r_cut: float = 1.0,
        *,
        weight_function: int = 1,
        trans_gamma: float = 0.0,
        trans_weight_function: int = 1,
    ) -> None:
        self.kT = kT
        self.gamma = gamma
        self.r_cut = r_cut
        self.weight_function = weight_function
        self.trans_gamma = trans_gamma
        self.trans_weight_function = trans_weight_function

    def _contribute(self, model: Model) -> None:
        super()._contribute(model)
        friction = PairFriction(self.weight_function, self.trans_gamma, self.trans_weight_function)
        model.fluid = replace(model.fluid, gamma=self.gamma, pair_friction=friction)


@storable
class LangevinThermostat(Thermostat):
    """The friction ``-gamma v`` and its noise on each particle, for runs without a fluid.

    A free particle has the diffusivity ``kT / gamma``. There is no flow, so ions must be particles.

    Args:
        kT: The thermal energy [energy].
        gamma: The friction [mass / time].
        r_cut: The scale of the other actors' default lengths [length], as in ``DPDThermostat``.
    """

    def __init__(self, kT: float = 1.0, gamma: float = 1.0, r_cut: float = 1.0) -> None:
        self.kT = kT
        self.gamma = gamma
        self.r_cut = r_cut

    def _contribute(self, model: Model) -> None:
        super()._contribute(model)
        model.fluid = replace(model.fluid, drag=self.gamma)
        model.add_force(self, _core.Langevin(self.gamma))

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        if model.ions.species:
            raise ValueError(
                "Pseudo-ions move with the fluid, and a LangevinThermostat has none. Make the ions "
                "particles, or use a DPDThermostat."
            )
        if any(colloid.rotates for colloid in model.interactions.colloids.values()):
            raise ValueError(
                "A LangevinThermostat does not act on rotation. Give each Colloid rotation=False."
            )
        masses = model.solutes.column("mass")
        has_others = self._attached().core.count() > len(masses)
        moving = masses[~model.solutes.column("fix").all(axis=1)]
        lightest = moving.min(initial=model.fluid.mass if has_others else math.inf)
        if self.gamma * model.fluid.time_step > lightest:
            raise ValueError(
                "A LangevinThermostat's gamma would stop a particle within a step. Make time_step "
                f"at most {lightest / self.gamma:.3g}, or gamma smaller."
            )
