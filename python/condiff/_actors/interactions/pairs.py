"""The forces between pairs of particles, by their types."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from ... import _core
from ..._base import checks
from ..._base.storable import storable
from ..._model.actor import Actor, Parameter
from ..._model.model import Model
from ..._model.particles.solutes import particle_type
from .force_table import ForceTable, column

#: The limit on a force's range, in DPD cutoffs. The cost grows with the cube of the range.
_LONGEST_RANGE = 10


def type_pair(value: Any, name: str) -> tuple[int, int]:
    low, high = sorted(checks.several(particle_type, 2, value, name))
    return low, high


class PairInteraction(Actor, ABC):
    """The base of the forces between all particles of two ``types``. The fluid is type 0.

    Different kinds add up. They act between bonded particles too, unless the bond has
    ``exclude``.
    """

    types = Parameter(type_pair, fixed=True)

    @abstractmethod
    def _enter(self, pair: _core.PairPotential, kT: float) -> float:
        """Writes this force's parameters to `pair`, and returns its range."""

    def _contribute(self, model: Model) -> None:
        model.claim(
            (type(self), self.types),
            f"The types {self.types} have a {type(self).__name__} already. Change its parameters, "
            "or remove it.",
        )
        pair = model.interactions.pairs.setdefault(self.types, _core.PairPotential())
        reach = self._enter(pair, model.fluid.default_wca.epsilon)
        most = min(model.region.shortest_period() / 2, _LONGEST_RANGE * model.fluid.cutoff)
        if reach > most * (1 + 1e-12):
            raise ValueError(
                f"A {type(self).__name__} may reach half of the box and {_LONGEST_RANGE} cutoffs "
                f"of the thermostat, which is {most:g}, not {reach:g}. Shorten it."
            )

    def _extends(self, model: Model) -> bool:
        return True


@storable
class Hat(PairInteraction):
    """The soft repulsion of standard DPD: the force ``F_max (1 - r / cutoff)``.

    Between fluid particles it is free of cost if its cutoff is the thermostat's.

    Args:
        types: The two types.
        F_max: The force at no distance [energy / length].
        cutoff: The range [length].
    """

    F_max = Parameter(checks.real)
    cutoff = Parameter(checks.positive)

    def __init__(self, types: tuple[int, int], F_max: float, cutoff: float) -> None:
        self.types = types
        self.F_max = F_max
        self.cutoff = cutoff

    def _enter(self, pair: _core.PairPotential, kT: float) -> float:
        pair.hat_force, pair.hat_cutoff = self.F_max, self.cutoff
        return self.cutoff


class _WithCore(PairInteraction):
    epsilon = Parameter(checks.non_negative)
    sigma = Parameter(checks.positive)


@storable
class WCA(_WithCore):
    """The repulsive part of the Lennard-Jones potential, which ends at ``2^(1/6) sigma``.

    Args:
        types: The two types.
        epsilon: The energy at the distance sigma [energy].
        sigma: The diameter [length].
    """

    def __init__(self, types: tuple[int, int], epsilon: float, sigma: float) -> None:
        self.types = types
        self.epsilon = epsilon
        self.sigma = sigma

    def _enter(self, pair: _core.PairPotential, kT: float) -> float:
        pair.wca = _core.Wca(sigma=self.sigma if self.epsilon else 0, epsilon=self.epsilon)
        return _core.Wca(sigma=self.sigma, epsilon=self.epsilon).range


@storable
class LennardJones(_WithCore):
    """The energy ``4 epsilon [(sigma/r)^12 - (sigma/r)^6]``, up to a cutoff.

    Args:
        types: The two types.
        epsilon: The depth [energy].
        sigma: The diameter [length].
        cutoff: The range [length].
        shift: What is added to the energy within the cutoff, in units of ``4 epsilon``. With
            ``"auto"`` the energy is 0 at the cutoff. It changes no force.
    """

    cutoff = Parameter(checks.positive)
    shift = Parameter(
        lambda v, name: (checks.choice("auto") if isinstance(v, str) else checks.real)(v, name)
    )

    def __init__(
        self,
        types: tuple[int, int],
        epsilon: float,
        sigma: float,
        cutoff: float,
        shift: str | float = "auto",
    ) -> None:
        self.types = types
        self.epsilon = epsilon
        self.sigma = sigma
        self.cutoff = cutoff
        self.shift = shift

    def _enter(self, pair: _core.PairPotential, kT: float) -> float:
        if self.epsilon:
            pair.lj_epsilon, pair.lj_sigma, pair.lj_cutoff = self.epsilon, self.sigma, self.cutoff
            sixth = (self.sigma / self.cutoff) ** 6
            pair.lj_shift = sixth * (1 - sixth) if isinstance(self.shift, str) else self.shift
        return self.cutoff


@storable
class Tabulated(PairInteraction):
    """Any force, given at evenly spaced distances and interpolated linearly.

    It is 0 from ``max`` on, and keeps its first value below ``min``. If its energy rises by over
    20 kT, it counts as a core, whose diameter is where the rise is kT.

    Args:
        types: The two types.
        min: The first distance [length].
        max: The last distance [length].
        force: The force at each distance [energy / length]. It is positive if it repels.
        energy: The energy at each [energy]. By default it is the force's integral.
    """

    min = Parameter(checks.non_negative)
    max = Parameter(checks.positive)
    force = Parameter(column)
    energy = Parameter(checks.optional(column))

    def __init__(
        self,
        types: tuple[int, int],
        min: float,
        max: float,
        force: ArrayLike,
        energy: ArrayLike | None = None,
    ) -> None:
        self.types = types
        self.min = min
        self.max = max
        self.force = force
        self.energy = energy

    def _enter(self, pair: _core.PairPotential, kT: float) -> float:
        table = ForceTable(self.min, self.max, self.force, self.energy)
        pair.table, pair.table_core = table.in_core, table.core(kT)
        return self.max
