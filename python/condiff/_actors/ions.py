"""Species of pseudo-ions."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.storable import storable
from .._model.actor import Actor, Parameter
from .._model.model import Setup
from .._model.placement import Space
from .._runtime.engine import ION_STREAM, Engine

#: Denser cores freeze.
MOST_PACKING = 0.5


@storable
class IonSpecies(Actor):
    """One kind of ion, represented by Brownian pseudo-ions.

    The flow carries them and the electric field drives them, and their electric force goes to the
    fluid. They start at random positions, clear of the walls. If their number is changed, the
    first ones stay where they are.

    Args:
        name: What observables call the species.
        valence: The charge of one real ion [charge].
        count: The number of real ions. Reactions change ``amount``, and leave this as it was.
        mobility: The drift velocity per force [time / mass]. The diffusivity is ``mobility kT``,
            plus a little from the fluid's fluctuations.
        pseudo_per_ion: Pseudo-ions for each real ion. More give smoother fields, and it may be
            below 1. Their number is rounded, and their weight keeps the total charge exact.
        diameter: The size of the ions' cores [length], or None for no cores. Two ions with cores
            repel each other with the WCA energy ``kT [4 (d/r)^12 - 4 (d/r)^6 + 1]``, where d is
            their mean diameter. It needs one pseudo-ion per ion.
        wall_friction: Whether the walls' friction slows the ions too. Along a wall, their velocity,
            their diffusivity and their force on the fluid are divided by ``1 + mobility friction``,
            with the friction that a fluid particle would feel there.
    """

    name = Parameter(checks.label, fixed=True)
    valence = Parameter(checks.real)
    count = Parameter(checks.integer(0))
    mobility = Parameter(checks.non_negative)
    pseudo_per_ion = Parameter(checks.positive)
    diameter = Parameter(checks.optional(checks.positive))
    wall_friction = Parameter(checks.flag)

    def __init__(
        self,
        name: str,
        valence: float,
        count: int,
        mobility: float = 0.26,
        pseudo_per_ion: float = 1,
        *,
        diameter: float | None = None,
        wall_friction: bool = False,
    ) -> None:
        self.name = name
        self.valence = valence
        self.count = count
        self.mobility = mobility
        self.pseudo_per_ion = pseudo_per_ion
        self.diameter = diameter
        self.wall_friction = wall_friction

    @property
    def _nominal(self) -> int:
        return max(1, round(self.count * self.pseudo_per_ion)) if self.count else 0

    @property
    def pseudo_count(self) -> int:
        """The present number of pseudo-ions."""
        engine = self._engine
        placed = engine is not None and engine.placed.get(self.name) == self._nominal
        return engine.ion_count(self.name) if engine and placed else self._nominal

    @property
    def amount(self) -> float:
        """The present number of real ions. It is ``count``, until reactions change it."""
        present = self.pseudo_count
        return self.count if present == self._nominal else present * self.weight

    @property
    def weight(self) -> float:
        """The number of real ions that one pseudo-ion stands for."""
        return self.count / self._nominal if self.count else 1 / self.pseudo_per_ion

    @property
    def pos(self) -> Array:
        """The pseudo-ions' unfolded positions [length], as a read-only (n, 3) copy. Assignable."""
        return checks.result(self._place().positions(self.name))

    @pos.setter
    def pos(self, value: ArrayLike) -> None:
        engine = self._attached()
        positions = checks.rows(value, "pos", self.pseudo_count, largest=1e18)
        with engine as core:
            engine.setup.region.require_inside(positions, "pseudo-ion")
            if not np.array_equal(positions, engine.positions(self.name)):
                core.set_ions(self.name, positions)
            engine.placed[self.name] = self._nominal

    @property
    def pos_folded(self) -> Array:
        """The pseudo-ions' positions inside the box [length]."""
        return checks.result(self._place().positions(self.name, folded=True))

    @property
    def field(self) -> Array:
        """The field at each pseudo-ion, with the applied one [energy / (charge length)]."""
        engine = self._attached()
        with engine as core:
            engine.prepare()
            return checks.result(core.fields(self.name, np.arange(self.pseudo_count)))

    def _place(self) -> Engine:
        """Makes the missing pseudo-ions: only when they are needed, so the walls are known."""
        engine = self._attached()
        with engine as core:
            placed = core.count(self.name)
            if placed != self.pseudo_count:
                kept = engine.positions(self.name)[: self.pseudo_count]
                digest = int.from_bytes(hashlib.sha256(self.name.encode()).digest()[:8], "little")
                rng = engine.rng(ION_STREAM, digest, engine.step, placed)
                space = Space(engine, diameter=self.diameter or 0)
                new = space.scatter(rng, self.pseudo_count - len(kept))
                core.set_ions(self.name, np.concatenate([kept, new]))
            engine.placed[self.name] = self._nominal
        return engine

    def _parameters(self) -> _core.IonParameters:
        return _core.IonParameters(
            valence=self.valence,
            mobility=self.mobility,
            weight=self.weight,
            diameter=self.diameter or 0,
            wall_friction=self.wall_friction,
        )

    def _contribute(self, setup: Setup) -> None:
        if self.name in setup.species:
            raise ValueError(f"The system has a species {self.name!r} already. Use another name.")
        setup.species[self.name] = self

    def _require_ready(self, setup: Setup) -> None:
        if self.diameter is None or not (self.count or setup.reactions):
            return
        if self.weight != 1:
            raise ValueError(
                f"The species {self.name!r} has a diameter, so each pseudo-ion must be one ion. "
                "Set its pseudo_per_ion to 1, or its diameter to None."
            )
        if self.diameter > (most := min(setup.region.box_l) / 3):
            raise ValueError(
                f"The diameter of {self.name!r} must be at most a third of the box, {most:g}, not "
                f"{self.diameter:g}."
            )
        cores = sum(s.amount * (s.diameter or 0) ** 3 for s in setup.species.values())
        if (packing := np.pi / 6 * cores / setup.clear_volume()) > MOST_PACKING:
            raise ValueError(
                f"The ions' cores would fill {packing:.0%} of the space, and the limit is "
                f"{MOST_PACKING:.0%}. Use fewer ions or a smaller diameter."
            )


@storable
class NeutralSpecies(IonSpecies):
    """A dissolved substance with no charge: an ``IonSpecies`` of valence 0, with its arguments."""

    def __init__(
        self,
        name: str,
        count: int,
        mobility: float = 0.26,
        pseudo_per_ion: float = 1,
        *,
        diameter: float | None = None,
        wall_friction: bool = False,
    ) -> None:
        super().__init__(
            name, 0, count, mobility, pseudo_per_ion, diameter=diameter, wall_friction=wall_friction
        )

    valence = Parameter(checks.real, fixed=True)

    def get_params(self) -> dict[str, Any]:
        """Return the parameters by name."""
        return {name: value for name, value in super().get_params().items() if name != "valence"}
