"""Reactions, sources and sinks."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._base import checks
from ..._base.storable import storable
from ..._geometry.shapes import Shape, cached_distance, check_shape, storable_form
from ..._model.actor import Actor, Parameter, Stage
from ..._model.model import Model
from ..._model.surfaces.walls import CurvedWall, FlatWall
from ..ions import IonSpecies
from ..surfaces.wall import Wall

#: The limit on the probability that one pseudo-ion or pair reacts in a step. The simulated rate has
#: a relative error of about half the probability.
MAX_PROBABILITY = 0.2
#: The limit on a source's attempts in one step.
MAX_ATTEMPTS = 1e6

Names = str | IonSpecies | Sequence[str | IonSpecies]


def _names(most: int) -> checks.Check[tuple[str, ...]]:
    def check(value: Any, name: str) -> tuple[str, ...]:
        given = [value] if isinstance(value, str | IonSpecies) else value
        if not isinstance(given, list | tuple) or len(given) > most:
            raise TypeError(f"{name} must be a list of at most {most} species, not {value!r}.")
        return tuple(s.name if isinstance(s, IonSpecies) else checks.label(s, name) for s in given)

    return check


def _surface(value: Any, name: str) -> Shape:
    return value.shape if isinstance(value, Wall) else check_shape(value, name)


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
    region = Parameter(checks.optional(check_shape))
    radius = Parameter(checks.optional(checks.positive))
    _stage = Stage.REACTIONS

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
        lattice = self._attached().model.region.lattice
        return {
            name: storable_form(value, lattice) if isinstance(value, Shape) else value
            for name, value in self.get_params().items()
        }

    def _radius(self, model: Model) -> float:
        return self.radius or 1.5 * model.fluid.cutoff

    def _own_wall(self, model: Model) -> FlatWall | CurvedWall | None:
        """The system's wall that has the solid of `wall`, if there is one."""
        return model.walls.of_shape(self.wall, model.region.lattice) if self.wall else None

    def _wall_potential(self, model: Model) -> _core.Wca | None:
        return found.parameters.wca if (found := self._own_wall(model)) else None

    def _probability(self, model: Model) -> float:
        law = _core.RateLaw(
            reactants=self.reactants,
            rate=self.rate,
            radius=self._radius(model),
            weight=model.ions.find((*self.reactants, *self.products)[0]).weight,
            wall=self._wall_potential(model),
        )
        volume = math.prod(model.region.box_l)
        return law.probability(time_step=model.ion_step, kT=model.fluid.kT, box_volume=volume)

    def _problem(self, model: Model) -> str | None:
        """Why the reaction cannot run yet, as the end of a sentence."""
        for name in (*self.reactants, *self.products):
            if name not in model.ions.species:
                hint = checks.suggestion(name, model.ions.species)
                return f"needs the species {name!r}. Add it to the system.{hint}"
        sides = [
            [model.ions.species[name] for name in side] for side in (self.reactants, self.products)
        ]
        before, after = (math.fsum(s.valence for s in side) for side in sides)
        if not math.isclose(before, after, abs_tol=1e-12):
            return f"turns the charge {before:g} into {after:g}. Make the two sides balance."
        weights = [s.weight for side in sides for s in side]
        if not math.isclose(min(weights), max(weights)):
            return (
                "joins species whose pseudo-ions stand for different numbers of ions. Give them "
                "the same pseudo_per_ion, such that it times each count is a whole number."
            )
        if self.wall and not self._wall_potential(model):
            return "is at a wall that the system does not have. Add the wall."
        limit = MAX_PROBABILITY if self.reactants else MAX_ATTEMPTS
        if (probability := self._probability(model)) > limit:
            fastest = self.rate * limit / probability
            shorter = ", or a shorter interval" if model.numerics.interval > 1 else ""
            return f"is too fast for the time step. Use a rate up to {fastest:.3g}{shorter}."
        return None

    def _require_valid(self, model: Model) -> None:
        if not self.reactants and not self.products:
            raise ValueError("A Reaction needs reactants or products.")
        if self.wall and self.region:
            raise ValueError("Give a Reaction either a wall or a region, not both.")
        most = min(model.region.shortest_period() / 2, 10 * model.fluid.cutoff)
        if self.radius and self.radius > most:
            raise ValueError(f"radius may be half of the box and 10 cutoffs, which is {most:g}.")

    def _contribute(self, model: Model) -> None:
        self._require_valid(model)
        shape = self.wall or self.region
        zone = cached_distance(shape, model.region.lattice) if shape else np.zeros(0)
        if self._problem(model):  # the user may still fix it before a run
            model.ions.awaited.update(self.reactants, self.products)
            return
        wall, wca, radius = self._own_wall(model), self._wall_potential(model), self._radius(model)
        recess = wall.in_core.recess if isinstance(wall, FlatWall) else 0.0
        # The stream of random numbers follows from the parameters, and not from the actors' order.
        identity = repr((self.reactants, self.products, self.rate, radius, bool(wca))).encode()
        stream = int.from_bytes(hashlib.sha256(identity + zone.tobytes()).digest()[:7], "little")
        while stream in model.ions.reactions:
            stream += 1
        model.ions.reactions[stream] = _core.Reaction(
            reactants=self.reactants,
            products=self.products,
            probability=self._probability(model),
            radius=radius,
            zone=_core.ScalarField(zone) if shape else None,
            depth=_core.reaction_layer * wca.sigma - recess if wca else 0,
            stream=stream,
        )

    def _extends(self, model: Model) -> bool:
        return True

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        if problem := self._problem(model):
            sides = (" + ".join(side) or "nothing" for side in (self.reactants, self.products))
            raise ValueError(f"The reaction {' -> '.join(sides)} {problem}")
