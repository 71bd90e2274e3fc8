"""The DPD thermostat: the dissipative and random pair forces of Medina et al., Eq. (A3)."""

from dataclasses import replace

from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter, Stage
from .._model.model import Model

#: The limits on an edge of the box, in cutoffs. The cell grid needs three cells along each axis,
#: and a longer edge would leave too few of a position's 32 bits for the distance of a pair.
SHORTEST_EDGE, LONGEST_EDGE = 3, 100_000


@storable
class DPDThermostat(Actor):
    """Friction and noise between fluid particles, which conserve momentum.

    With ``w = 1 - r / r_cut``, a pair feels ``-gamma w^2 (v . n) n`` and the matching noise. The
    thermostat also sets the scales of the other actors: their kT, and their default lengths.

    Args:
        kT: The thermal energy [energy]. At 0 there is no noise.
        gamma: The friction [mass / time].
        r_cut: The range [length]. Each edge of the box must be at least three times as long.
    """

    kT = Parameter(checks.non_negative)
    gamma = Parameter(checks.non_negative)
    r_cut = Parameter(checks.positive)
    _stage = Stage.FLUID

    def __init__(self, kT: float = 1.0, gamma: float = 5.0, r_cut: float = 1.0) -> None:
        self.kT = kT
        self.gamma = gamma
        self.r_cut = r_cut

    def _contribute(self, model: Model) -> None:
        model.claim_only(DPDThermostat)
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
        model.fluid = replace(model.fluid, kT=self.kT, gamma=self.gamma, cutoff=self.r_cut)
        model.region.default_sigma = self.r_cut
