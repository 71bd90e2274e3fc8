"""Regions that are held at given concentrations."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.storable import storable
from .._geometry import cells
from .._geometry.shapes import Shape, check_shape, storable_form
from .._model import reservoirs
from .._model.actor import Actor, Parameter, Stage
from .._model.model import Model
from .._model.slip import HARD_WALL
from .ions import MAX_PACKING, IonSpecies
from .reservoir_checks import warn_of_doubts
from .salt import excess_potential, neutral_groups
from .wiring import wire, wiring_problem

#: The fewest pseudo-ions of a species for a zone of its own.
FEW_IN_ZONE = 10
MAX_PSEUDO_IONS, MAX_VALENCE = 1e7, 10
#: How far a group's members lie from its first: in diameters or cutoffs, and in cutoffs if it is
#: grand-canonical.
REACH, GRAND_REACH = 1.5, 2.5
#: Each trial lists the pseudo-ions in reach, so in dense salt that is cut to hold this many.
MAX_IN_REACH = 50


class _Concentrations(dict[str, float]):
    """A change in place would not reach the system, so it is refused."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("Assign a whole new dict to concentrations instead.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _Concentrations, (dict(self),)


def _concentrations(value: Any, name: str) -> Mapping[str, float]:
    try:
        given = dict(value)
    except (TypeError, ValueError):
        given = {}
    if not given:
        example = '{"cation": 0.06, "anion": 0.06}'
        raise TypeError(f"{name} must be a dict by species, such as {example}, not {value!r}.")
    names = (s.name if isinstance(s, IonSpecies) else checks.label(s, "A species") for s in given)
    numbers = (checks.non_negative(each, "A concentration") for each in given.values())
    return _Concentrations(sorted(zip(names, numbers, strict=True)))


@storable
class Reservoir(Actor):
    """Holds a region at given concentrations, by adding and removing neutral groups of pseudo-ions.

    Without a region, or with one that reaches a charged wall, the ions there are instead in
    equilibrium with a bath of these concentrations, as in a pore that is open to it. That needs
    ions without cores.

    Two reservoirs that both have a ``voltage`` are wired to a source. It moves their commonest
    anion from one to the other, as Ag/AgCl electrodes do. Without, no current passes between them.

    Args:
        concentrations: Real ions per volume [1 / length^3], by species or its name. Their charges
            must balance, and all need the same ``pseudo_per_ion``.
        region: A shape, inside whose solid the reservoir is; or None for the whole box.
        voltage: The electric potential of the liquid in it [energy / charge], or None. Only the
            difference between the two counts.
    """

    concentrations = Parameter(_concentrations)
    region = Parameter(checks.optional(check_shape))
    voltage = Parameter(checks.optional(checks.real))
    _stage = Stage.RESERVOIRS

    def __init__(
        self,
        concentrations: Mapping[Any, float],
        region: Shape | None = None,
        *,
        voltage: float | None = None,
    ) -> None:
        self.concentrations = concentrations
        self.region = region
        self.voltage = voltage

    def _arguments(self) -> dict[str, Any]:
        region = self.region and storable_form(self.region, self._attached().model.region.lattice)
        pairs = list(self.concentrations.items())
        return {"concentrations": pairs, "region": region, "voltage": self.voltage}

    def _is_grand_canonical(self, model: Model, within: Any) -> bool:
        lattice, electrodes = model.region.lattice, model.electrostatics.voltage is not None
        charged = [
            cells.over_plane(wall.charge_density != 0, lattice, axis) | electrodes
            for (axis, _), wall in sorted(model.walls.flat.items())
        ] + [wall.charges.any() for wall in model.walls.curved.values()]
        return self.region is None or any(
            np.any(within & where & (np.abs(distance - sigma) < model.fluid.cutoff))
            for where, (distance, sigma) in zip(
                charged, cells.wall_distances(model.region), strict=True
            )
        )

    def _problem(self, model: Model, within: Any) -> str | None:
        """Why the reservoir cannot run yet, as the end of a sentence."""
        for name in self.concentrations.keys() - model.ions.species.keys():
            hint = checks.suggestion(name, model.ions.species)
            return f"needs the species {name!r}. Add it to the system.{hint}"
        species = [model.ions.species[name] for name in self.concentrations]
        if not all(math.isclose(each.weight, species[0].weight) for each in species):
            return (
                "has species whose pseudo-ions stand for different numbers of ions. Give them the "
                "same pseudo_per_ion, such that it times each count is a whole number."
            )
        if any(each.valence % 1 or abs(each.valence) > MAX_VALENCE for each in species):
            return f"needs valences that are whole numbers, up to {MAX_VALENCE}."
        if not model.fluid.kT:
            return "needs a temperature. Set the thermostat's kT above 0."
        cores = sum(self.concentrations[each.name] * each.diameter**3 for each in species)
        if math.pi / 6 * cores > MAX_PACKING / 2:
            return f"has cores that would fill over {MAX_PACKING / 2:.0%} of it. Use less salt."
        has_cores = any(each.diameter for each in species)
        if has_cores and self._is_grand_canonical(model, within):
            return (
                "without a region, or one that reaches a charged wall, cannot take ions with "
                "cores. Use smeared ions, or a region in the bulk of the liquid."
            )
        if not all(self.concentrations.values()) and self._is_grand_canonical(model, within):
            return "that is in equilibrium with a whole pore needs all concentrations above 0."
        return None

    def _require_neutral(self, model: Model) -> None:
        charges = [c * model.ions.species[name].valence for name, c in self.concentrations.items()]
        if abs(net := math.fsum(charges)) > 1e-6 * math.fsum(map(abs, charges)):
            raise ValueError(
                f"A Reservoir must be neutral, but its concentrations have a net charge of {net:g} "
                "per volume. Change them so that cations and anions balance."
            )

    def _zones(self, model: Model, within: Any, grand: bool, density: float) -> tuple[Any, Array]:
        """The zone of each cell, and its open share. `density` is the lowest of pseudo-ions."""
        lattice = model.region.lattice
        shares = cells.reduced_to(cells.open_shares(model.region, HARD_WALL), within.shape)
        whole = within.astype(np.int32) - 1
        if not np.any(shares[within]):
            raise ValueError(
                "A Reservoir's region holds no liquid. It is the inside of the shape's solid: move "
                "the shape, or take ~shape."
            )
        labels = whole if grand else cells.surface_zones(within, shares, model.wraps)
        enough = cells.volumes(labels, shares, lattice).min() * density >= FEW_IN_ZONE
        return labels if enough else whole, shares

    def _strength(self, model: Model) -> float:
        species = model.ions.species
        return sum(c * species[name].valence ** 2 for name, c in self.concentrations.items())

    def _activities(self, model: Model) -> dict[str, float]:
        species, coulomb = model.ions.species, model.electrostatics.coulomb
        excess = excess_potential(self._strength(model), coulomb, model.fluid.kT) if coulomb else 0
        return {
            name: c * math.exp(excess * species[name].valence ** 2 * species[name].weight)
            for name, c in self.concentrations.items()
        }

    def _contribute(self, model: Model) -> None:
        lattice, held = model.region.lattice, dict(self.concentrations)
        within = cells.inside(self.region, lattice)
        if held.keys() <= model.ions.species.keys():
            self._require_neutral(model)
        for other in model.reservoirs.all.values():
            cells.require_room(lattice, within, other.labels)
            if np.any(within & (other.labels >= 0)):
                raise ValueError("Two reservoirs overlap. Give them regions that lie apart.")
        if self._problem(model, within):  # the user may still fix it before a run
            model.ions.awaited.update(held)
            return
        species = [model.ions.species[name] for name in held]
        weight, grand = species[0].weight, self._is_grand_canonical(model, within)
        least = min(filter(None, held.values()), default=math.inf) / weight
        labels, shares = self._zones(model, within, grand, least)
        volumes = cells.volumes(labels, shares, lattice)
        if max(held.values()) / weight * math.prod(lattice.box_l) > MAX_PSEUDO_IONS:
            raise ValueError(
                f"A Reservoir would fill the box with over {MAX_PSEUDO_IONS:,.0f} pseudo-ions of "
                "one species. Its concentrations are per volume: lower them, or pseudo_per_ion."
            )
        size = max(model.fluid.cutoff, *(each.diameter for each in species))
        reach = min((GRAND_REACH if grand else REACH) * size, model.region.shortest_period() / 2)
        if grand:
            reach = min(
                reach, (3 * MAX_IN_REACH * weight / (4 * math.pi * max(held.values()))) ** (1 / 3)
            )
        groups = neutral_groups(held, {each.name: round(each.valence) for each in species})
        densities = {n: c / weight for n, c in (self._activities(model) if grand else held).items()}
        # The stream of random numbers follows from the region, and not from the actors' order.
        digest = hashlib.sha256(repr(within.shape).encode() + within.tobytes()).digest()
        stream, outer = int.from_bytes(digest[:7], "little"), max(len(volumes) - 1, 1)
        surface = shares * ((labels >= 0) & (labels < outer))
        partners = min(least * 4 / 3 * math.pi * reach**3, 1) ** (
            max(map(len, groups), default=1) - 1
        )
        strength = self._strength(model)
        model.ions.held.update(held)
        model.reservoirs.all[stream] = reservoirs.Reservoir(
            concentrations=held,
            voltage=self.voltage,
            labels=labels,
            surface=surface / surface.sum(),
            per_charge=0
            if grand or not strength
            else model.fluid.kT / (strength * volumes[:outer].sum()),
            diffusivity=model.fluid.kT * max(each.mobility for each in species),
            turnover=grand / (_core.replaced_per_exchange * partners),
            in_core=_core.Reservoir(
                zones=_core.Zones(labels),
                volumes=volumes.tolist(),
                surface_zones=outer,
                densities=densities,
                groups=groups,
                grand_canonical=grand,
                reach=reach,
                stream=stream,
            ),
        )
        if self.voltage is not None:
            wire(model)

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        within = cells.inside(self.region, model.region.lattice)
        if problem := self._problem(model, within):
            raise ValueError(f"A Reservoir {problem}")
        all_of_them = [actor for actor in actors if isinstance(actor, Reservoir)]
        if self is all_of_them[-1]:  # by now, all are in the model
            if any(each.voltage is not None for each in all_of_them) and (
                problem := wiring_problem(model)
            ):
                raise ValueError(problem)
            warn_of_doubts(model)
