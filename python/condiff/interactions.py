"""Forces between pairs of particles by type, and bonds. The names are ESPResSo's.

Each is an actor. ``system.non_bonded_inter`` and ``system.bonded_inter`` are ways to add them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from . import _core
from ._base import checks
from ._base.storable import storable
from ._model.actor import Actor, Parameter
from ._model.model import Setup
from ._model.solutes import particle_type

__all__ = [
    "WCA",
    "AngleCosine",
    "AngleHarmonic",
    "Bond",
    "FeneBond",
    "HarmonicBond",
    "Hat",
    "LennardJones",
    "PairInteraction",
]

#: In cutoffs of the thermostat. The cost grows with its cube.
_LONGEST_RANGE = 10


def _type_pair(value: Any, name: str) -> tuple[int, int]:
    low, high = sorted(checks.several(particle_type, 2, value, name))
    return low, high


class PairInteraction(Actor, ABC):
    """The base of the forces between all particles of two ``types``. The fluid is type 0.

    Different kinds add up. They act between bonded particles too.
    """

    types = Parameter(_type_pair, fixed=True)

    @abstractmethod
    def _enter(self, pair: _core.PairPotential) -> float:
        """Writes its parameters, and returns its range."""

    def _core_diameter(self) -> float:
        return 0

    def _contribute(self, setup: Setup) -> None:
        terms = setup.pairs.setdefault(self.types, [])
        if any(type(term) is type(self) for term in terms):
            raise ValueError(
                f"The types {self.types} have a {type(self).__name__} already. Change its "
                "parameters, or remove it."
            )
        terms.append(self)
        most = min(setup.region.shortest_period() / 2, _LONGEST_RANGE * setup.cutoff)
        if (reach := self._enter(_core.PairPotential())) > most * (1 + 1e-12):
            raise ValueError(
                f"A {type(self).__name__} may reach half of the box and {_LONGEST_RANGE} cutoffs "
                f"of the thermostat, which is {most:g}, not {reach:g}. Shorten it."
            )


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

    def _enter(self, pair: _core.PairPotential) -> float:
        pair.hat_force, pair.hat_cutoff = self.F_max, self.cutoff
        return self.cutoff


class _Cored(PairInteraction):
    epsilon = Parameter(checks.non_negative)
    sigma = Parameter(checks.positive)

    def _core_diameter(self) -> float:
        return self.sigma if self.epsilon else 0


@storable
class WCA(_Cored):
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

    def _enter(self, pair: _core.PairPotential) -> float:
        pair.wca = _core.Wca(sigma=self._core_diameter(), epsilon=self.epsilon)
        return _core.Wca(sigma=self.sigma, epsilon=self.epsilon).range


@storable
class LennardJones(_Cored):
    """The energy ``4 epsilon [(sigma/r)^12 - (sigma/r)^6]``, up to a cutoff.

    Args:
        types: The two types.
        epsilon: The depth [energy].
        sigma: The diameter [length].
        cutoff: The range [length].
        shift: ``"auto"`` or a number. It is for ESPResSo's scripts, and changes no force.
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

    def _enter(self, pair: _core.PairPotential) -> float:
        if self.epsilon:
            pair.lj_epsilon, pair.lj_sigma, pair.lj_cutoff = self.epsilon, self.sigma, self.cutoff
        return self.cutoff


class Bond(Actor, ABC):
    """The base of the kinds of bond. Add one to the system, and then pass it to ``add_bond``.

    Removing it from the system removes all bonds of its kind.
    """

    _partners: ClassVar[int] = 1

    @abstractmethod
    def _set(self, ids: list[int]) -> _core.BondSet:
        """All bonds of this kind, for the core."""

    def _export(self) -> Any:
        bonds = self._attached().solutes.bonds.get(self, [])
        return np.array(bonds, np.int64).reshape(-1, self._partners + 1)

    def _import(self, state: Any) -> None:
        if state.dtype != np.int64 or state.shape[1:] != (self._partners + 1,):
            raise ValueError("A list of bonds has the wrong shape or type.")
        self._attached().solutes.bonds[self] = [tuple(row) for row in state.tolist()]


@storable
class HarmonicBond(Bond):
    """The energy ``k (r - r_0)^2 / 2``.

    Args:
        k: The stiffness [energy / length^2].
        r_0: The rest length [length].
        r_cut: The length at which it counts as broken [length], or None for no limit.
    """

    k = Parameter(checks.non_negative)
    r_0 = Parameter(checks.non_negative)
    r_cut = Parameter(checks.optional(checks.positive))

    def __init__(self, k: float, r_0: float, r_cut: float | None = None) -> None:
        self.k = k
        self.r_0 = r_0
        self.r_cut = r_cut

    def _set(self, ids: list[int]) -> _core.BondSet:
        limit = (self.r_cut or math.inf) - self.r_0
        return _core.BondSet(_core.BondKind.HARMONIC, self.k, self.r_0, limit, ids)


@storable
class FeneBond(Bond):
    """The energy ``-(k d_r_max^2 / 2) ln[1 - ((r - r_0) / d_r_max)^2]``.

    Args:
        k: The stiffness [energy / length^2].
        d_r_max: The stretch at which it breaks [length].
        r_0: The rest length [length].
    """

    k = Parameter(checks.non_negative)
    d_r_max = Parameter(checks.positive)
    r_0 = Parameter(checks.non_negative)

    def __init__(self, k: float, d_r_max: float, r_0: float = 0.0) -> None:
        self.k = k
        self.d_r_max = d_r_max
        self.r_0 = r_0

    def _set(self, ids: list[int]) -> _core.BondSet:
        return _core.BondSet(_core.BondKind.FENE, self.k, self.r_0, self.d_r_max, ids)


def _angle(value: Any, name: str) -> float:
    if (angle := checks.non_negative(value, name)) > math.pi * (1 + 1e-6):
        raise ValueError(f"{name} is in radians, from 0 to pi, not {angle:g}.")
    return angle


class _Angle(Bond):
    _partners = 2
    _kind: ClassVar[_core.BondKind]
    bend = Parameter(checks.non_negative)
    phi0 = Parameter(_angle)

    def __init__(self, bend: float, phi0: float = math.pi) -> None:
        self.bend = bend
        self.phi0 = phi0

    def _set(self, ids: list[int]) -> _core.BondSet:
        return _core.BondSet(self._kind, self.bend, self.phi0, 0, ids)


@storable
class AngleHarmonic(_Angle):
    """The energy ``bend (phi - phi0)^2 / 2``. The particle at the corner adds the bond.

    Args:
        bend: The stiffness [energy].
        phi0: The rest angle, in radians. A straight chain has pi.
    """

    _kind = _core.BondKind.ANGLE_HARMONIC


@storable
class AngleCosine(_Angle):
    """The energy ``bend [1 - cos(phi - phi0)]``. The particle at the corner adds the bond.

    Args:
        bend: The stiffness [energy].
        phi0: The rest angle, in radians. A straight chain has pi.
    """

    _kind = _core.BondKind.ANGLE_COSINE
