"""Reactions, sources and sinks."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter
from .._model.model import Setup
from ..shapes import Shape, _shape
from .ions import IonSpecies
from .wall import Wall

#: For one pseudo-ion or pair in one step. The rate is too low by about half of this share.
MOST_CHANCE = 0.2
#: The most places that a source may try in one step.
MOST_TRIES = 1e6

Names = str | IonSpecies | Sequence[str | IonSpecies]


def _names(most: int) -> checks.Check[tuple[str, ...]]:
    def check(value: Any, name: str) -> tuple[str, ...]:
        given = [value] if isinstance(value, str | IonSpecies) else value
        if not isinstance(given, list | tuple) or len(given) > most:
            raise TypeError(f"{name} must be a list of at most {most} species, not {value!r}.")
        return tuple(s.name if isinstance(s, IonSpecies) else checks.label(s, name) for s in given)

    return check


def _surface(value: Any, name: str) -> Shape:
    return value.shape if isinstance(value, Wall) else _shape(value, name)


@storable
class Reaction(Actor):
    """Turns species into others by the law of mass action, or is a source or a sink.

    Events happen at ``rate`` times the product of the reactants' densities, per volume or, at a
    wall, per area. Products start where the reactants were. The charge must balance, and all
    species that take part need the same ``pseudo_per_ion``. ``observables.Amount`` follows them.

    Args:
        reactants: Up to two species, or their names. With none it is a source.
        products: Up to four. With none it is a sink.
        rate: With 0, 1 or 2 reactants: [1 / (length^3 time)], [1 / time] or [length^3 / time]. At
            a wall its unit has one more power of length. The rate holds while diffusion keeps the
            reactants mixed.
        wall: A ``Wall`` of the system, or its shape, if it happens only there: within 1.5 sigma of
            the surface.
        region: A shape, if it happens only inside that. It need not be a wall's.
        radius: How near two reactants must be [length]. By default it is 1.5 cutoffs. It should be
            well beyond their cores, which keep them apart.
    """

    reactants = Parameter(_names(2))
    products = Parameter(_names(4))
    rate = Parameter(checks.non_negative)
    wall = Parameter(checks.optional(_surface))
    region = Parameter(checks.optional(_shape))
    radius = Parameter(checks.optional(checks.positive))

    def __init__(
        self,
        reactants: Names,
        products: Names,
        rate: float,
        *,
        wall: Wall | Shape | None = None,
        region: Shape | None = None,
        radius: float | None = None,
    ) -> None:
        self.reactants = reactants
        self.products = products
        self.rate = rate
        self.wall = wall
        self.region = region
        self.radius = radius

    def _arguments(self) -> dict[str, Any]:
        lattice = self._attached().setup.region.lattice
        return {
            name: value._storable(lattice) if isinstance(value, Shape) else value
            for name, value in self.get_params().items()
        }

    def _contribute(self, setup: Setup) -> None:
        if not self.reactants and not self.products:
            raise ValueError("A Reaction needs reactants or products.")
        if self.wall and self.region:
            raise ValueError("Give a Reaction either a wall or a region, not both.")
        most = min(setup.region.shortest_period() / 2, 10 * setup.cutoff)
        if self.radius and self.radius > most:
            raise ValueError(f"radius may be half of the box and 10 cutoffs, which is {most:g}.")

    def _own_wall(self, setup: Setup) -> Wall | None:
        lattice = setup.region.lattice
        for wall in setup.of_type(Wall) if self.wall else ():
            if self.wall and np.array_equal(
                wall.shape._sampled(lattice), self.wall._sampled(lattice)
            ):
                return wall
        return None

    def _chance(self, setup: Setup, weight: float, radius: float) -> float:
        wall = self._own_wall(setup)
        law = _core.RateLaw(
            reactants=self.reactants,
            rate=self.rate,
            radius=radius,
            weight=weight,
            wall=wall._repulsion(setup) if wall else None,
        )
        return law.probability(
            time_step=setup.time_step, kT=setup.kT, box_volume=math.prod(setup.region.box_l)
        )

    def _problem(self, setup: Setup) -> str | None:
        for name in (*self.reactants, *self.products):
            if name not in setup.species:
                hint = checks.suggestion(name, setup.species)
                return f"needs the species {name!r}. Add it to the system.{hint}"
        sides = [[setup.species[name] for name in side] for side in (self.reactants, self.products)]
        before, after = (math.fsum(s.valence for s in side) for side in sides)
        if not math.isclose(before, after, abs_tol=1e-12):
            return f"turns the charge {before:g} into {after:g}. Make the two sides balance."
        weights = [s.weight for side in sides for s in side]
        if not math.isclose(min(weights), max(weights)):
            return (
                "joins species whose pseudo-ions stand for different numbers of ions. Give them "
                "the same pseudo_per_ion, such that it times each count is a whole number."
            )
        if self.wall and not self._own_wall(setup):
            return "is at a wall that the system does not have. Add the wall."
        most = MOST_CHANCE if self.reactants else MOST_TRIES
        if (chance := self._chance(setup, weights[0], self._radius(setup))) > most:
            return (
                f"is too fast for the time step. Use a rate up to {self.rate * most / chance:.3g}."
            )
        return None

    def _radius(self, setup: Setup) -> float:
        return self.radius or 1.5 * setup.cutoff

    def _complete(self, setup: Setup) -> None:
        shape = self.wall or self.region
        zone = shape._sampled(setup.region.lattice) if shape else np.zeros(0)
        if self._problem(setup):  # it may yet be mended before a run
            return
        wall, radius = self._own_wall(setup), self._radius(setup)
        weight = setup.species[(*self.reactants, *self.products)[0]].weight
        identity = repr((self.reactants, self.products, self.rate, radius, bool(wall))).encode()
        key = int.from_bytes(hashlib.sha256(identity + zone.tobytes()).digest()[:7], "little")
        while key in setup.reactions:
            key += 1
        setup.reactions[key] = _core.Reaction(
            reactants=self.reactants,
            products=self.products,
            probability=self._chance(setup, weight, radius),
            radius=radius,
            zone=_core.ScalarField(zone) if shape else None,
            depth=_core.reaction_layer * wall._repulsion(setup).sigma if wall else 0,
            stream=key,
        )

    def _require_ready(self, setup: Setup) -> None:
        if problem := self._problem(setup):
            sides = (" + ".join(side) or "nothing" for side in (self.reactants, self.products))
            raise ValueError(f"The reaction {' -> '.join(sides)} {problem}")
