"""The types of bond and angle."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._base import checks
from ..._base.storable import storable
from ..._model.actor import Actor, Parameter
from ..._model.model import Model
from ..._model.particles.solutes import BondType
from .force_table import ForceTable, column


class Bond(Actor, ABC):
    """The base of the kinds of bond. Add one to the system, and then pass it to ``add_bond``.

    Removing it from the system removes all bonds of its kind.
    """

    _partners: ClassVar[int] = 1

    @abstractmethod
    def _type(self) -> BondType: ...

    def _contribute(self, model: Model) -> None:
        model.interactions.bond_types[self] = self._type()

    def _extends(self, model: Model) -> bool:
        return True

    def _export(self) -> Any:
        bonds = self._attached().solutes.bonds(self)
        return np.array(bonds, np.int64).reshape(-1, self._partners + 1)

    def _import(self, state: Any) -> None:
        if state.dtype != np.int64 or state.shape[1:] != (self._partners + 1,):
            raise ValueError("A list of bonds has the wrong shape or type.")
        self._attached().solutes.add_bonds(self, state.tolist())


class _Link(Bond):
    """A bond between two particles."""

    exclude = Parameter(checks.integer(0, 3))

    def _arguments(self) -> dict[str, Any]:
        """Folders know a system by these, so the default stays out."""
        return {k: v for k, v in self.get_params().items() if k != "exclude" or v}

    def _contribute(self, model: Model) -> None:
        model.interactions.bond_types[self] = self._type()._replace(exclude=self.exclude)


def partner_count(bond: Bond) -> int:
    """The number of particles in one bond, besides the particle that adds it."""
    return bond._partners  # noqa: SLF001


def model_type(bond: Bond) -> BondType:
    return bond._type()  # noqa: SLF001


@storable
class HarmonicBond(_Link):
    """The energy ``k (r - r_0)^2 / 2``.

    Args:
        k: The stiffness [energy / length^2].
        r_0: The rest length [length].
        r_cut: The length at which it counts as broken [length], or None for no limit.
        exclude: Particles up to this many such bonds apart, at most 3, have no pair or Coulomb
            force between them.
    """

    k = Parameter(checks.non_negative)
    r_0 = Parameter(checks.non_negative)
    r_cut = Parameter(checks.optional(checks.positive))

    def __init__(
        self, k: float, r_0: float, r_cut: float | None = None, *, exclude: int = 0
    ) -> None:
        self.k = k
        self.r_0 = r_0
        self.r_cut = r_cut
        self.exclude = exclude

    def _type(self) -> BondType:
        limit = (self.r_cut or math.inf) - self.r_0
        return BondType(_core.BondKind.HARMONIC, self.k, self.r_0, limit)


@storable
class FeneBond(_Link):
    """The energy ``-(k d_r_max^2 / 2) ln[1 - ((r - r_0) / d_r_max)^2]``.

    Args:
        k: The stiffness [energy / length^2].
        d_r_max: The stretch at which it breaks [length].
        r_0: The rest length [length].
        exclude: As for ``HarmonicBond``.
    """

    k = Parameter(checks.non_negative)
    d_r_max = Parameter(checks.positive)
    r_0 = Parameter(checks.non_negative)

    def __init__(self, k: float, d_r_max: float, r_0: float = 0.0, *, exclude: int = 0) -> None:
        self.k = k
        self.d_r_max = d_r_max
        self.r_0 = r_0
        self.exclude = exclude

    def _type(self) -> BondType:
        return BondType(_core.BondKind.FENE, self.k, self.r_0, self.d_r_max)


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

    def _type(self) -> BondType:
        return BondType(self._kind, self.bend, self.phi0)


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


class _TabulatedBond(Bond):
    force = Parameter(column)
    energy = Parameter(checks.optional(column))

    def __init__(self, force: ArrayLike, energy: ArrayLike | None = None) -> None:
        self.force = force
        self.energy = energy

    def _tabulated(self, kind: _core.BondKind, low: float, high: float) -> BondType:
        table = ForceTable(low, high, self.force, self.energy)
        stiffness, rest = table.rest()
        return BondType(kind, stiffness, rest, high - rest, table.in_core)


@storable
class TabulatedDistance(_TabulatedBond, _Link):
    """Any force between two bonded particles, given at evenly spaced lengths.

    Args:
        min: The first length [length]. Below it, the force keeps its first value.
        max: The last length [length]. There the bond counts as broken.
        force: The force at each length [energy / length]. It is positive if it pushes them apart.
        energy: The energy at each [energy]. By default it is the force's integral.
        exclude: As for ``HarmonicBond``.
    """

    min = Parameter(checks.non_negative)
    max = Parameter(checks.positive)

    def __init__(
        self,
        min: float,
        max: float,
        force: ArrayLike,
        energy: ArrayLike | None = None,
        *,
        exclude: int = 0,
    ) -> None:
        self.min = min
        self.max = max
        super().__init__(force, energy)
        self.exclude = exclude

    def _type(self) -> BondType:
        return self._tabulated(_core.BondKind.TABULATED, self.min, self.max)


@storable
class TabulatedAngle(_TabulatedBond):
    """Any torque, given at evenly spaced angles from 0 to pi. The corner's particle adds the bond.

    Args:
        force: The torque at each angle [energy]. It is positive if it opens the angle.
        energy: The energy at each [energy]. By default it is the torque's integral.
    """

    _partners = 2

    def _type(self) -> BondType:
        return self._tabulated(_core.BondKind.ANGLE_TABULATED, 0, math.pi)
