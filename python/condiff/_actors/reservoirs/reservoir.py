"""Regions that are held at given concentrations."""

from __future__ import annotations

import hashlib
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._base import checks
from ..._base.checks import Array
from ..._base.storable import storable
from ..._geometry import cells
from ..._geometry.shapes import Shape, check_shape, storable_form
from ..._model.actor import Actor, Parameter, Stage
from ..._model.fluid.slip import HARD_WALL
from ..._model.model import Model
from ..._model.particles.solutes import MAX_TYPE
from ..._model.reservoirs import parameters as reservoirs
from ..._model.reservoirs.monte_carlo import BathIon, IonName, Move
from ..chemistry.sites import acidity
from ..ions import MAX_PACKING, IonSpecies
from .explicit_ions import explicit_problem, require_plain
from .salt import NoActivityError, neutral_groups, with_activities
from .voltage_clamp import clamp_problem, clamp_voltage

#: The fewest pseudo-ions of a species for a zone of its own.
FEW_IN_ZONE = 10
MAX_PSEUDO_IONS, MAX_VALENCE = 1e7, 10
#: How far a group's members lie from its first, in diameters or cutoffs.
REACH = 1.5
#: It sets the pace of the exchanges of explicit ions, as a pseudo-ion's default mobility does. It
#: is in the fluid's units.
EXPLICIT_MOBILITY = 0.26


class _Concentrations(dict[Any, float]):
    """A change in place would not reach the system, so it is refused."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("Assign a whole new dict instead.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _Concentrations, (dict(self),)


def _name(key: Any) -> IonName:
    if isinstance(key, numbers.Integral) and not isinstance(key, bool):
        return checks.integer(1, MAX_TYPE)(key, "A type")
    return key.name if isinstance(key, IonSpecies) else checks.label(key, "A species")


def _by_ion(
    check: checks.Check[float], each: str, example: str
) -> checks.Check[Mapping[Any, float]]:
    def checked(value: Any, name: str) -> Mapping[Any, float]:
        try:
            given = dict(value)
        except (TypeError, ValueError):
            given = {}
        if not given:
            raise TypeError(f"{name} must be a dict by {example}, not {value!r}.")
        entries = [(_name(key), check(number, each)) for key, number in given.items()]
        if len({type(key) for key, _ in entries}) > 1:
            raise ValueError(f"{name} must have either species or particle types, and not both.")
        return _Concentrations(sorted(entries))

    return checked


@storable
class Reservoir(Actor):
    """Holds a region at given concentrations, by adding and removing neutral groups of pseudo-ions.

    Without a region, or with one that reaches a charged wall, the ions there are instead in
    equilibrium with a bath of these concentrations, as in a pore that is open to it. They then have
    the activity of that bulk salt. Explicit ions are always exchanged in this way, by turning fluid
    particles into ions and back.

    Two reservoirs that both have a ``voltage`` are wired to a source. It moves their commonest
    anion from one to the other, as Ag/AgCl electrodes do. Without, no current passes between them.

    Args:
        concentrations: Real ions per volume [1 / length^3], by species or its name, or by the
            type of explicit ions. Their charges must balance,
            and all need the same ``pseudo_per_ion``.
        region: A shape, inside whose solid the reservoir is; or None for the whole box.
        voltage: The electric potential of the liquid in it [energy / charge], or None. Only the
            difference between the two counts.
        pH: That of the bath, for any ``Acid`` or ``Base``. Protons and hydroxide are not simulated,
            so the salt must outnumber them.
        valences: For explicit ions: the charge of each type [charge], such as ``{1: 1, 2: -1}``.
    """

    concentrations = Parameter(
        _by_ion(
            checks.non_negative,
            "A concentration",
            'species, such as {"cation": 0.06, "anion": 0.06}',
        )
    )
    region = Parameter(checks.optional(check_shape))
    voltage = Parameter(checks.optional(checks.real))
    pH = Parameter(checks.optional(acidity))
    valences = Parameter(
        checks.optional(_by_ion(checks.real, "A valence", "type, such as {1: 1, 2: -1}"))
    )
    _stage = Stage.RESERVOIRS

    def __init__(
        self,
        concentrations: Mapping[Any, float],
        region: Shape | None = None,
        *,
        voltage: float | None = None,
        pH: float | None = None,
        valences: Mapping[int, float] | None = None,
    ) -> None:
        self.concentrations = concentrations
        self.region = region
        self.voltage = voltage
        self.pH = pH
        self.valences = valences

    def _arguments(self) -> dict[str, Any]:
        region = self.region and storable_form(self.region, self._attached().model.region.lattice)
        return self.get_params() | {
            "concentrations": list(self.concentrations.items()),
            "region": region,
            "valences": self.valences and list(self.valences.items()),
        }

    @property
    def _is_explicit(self) -> bool:
        return isinstance(next(iter(self.concentrations)), int)

    def _is_grand_canonical(self, model: Model, within: Any) -> bool:
        lattice, sites = model.region.lattice, model.sites.surfaces
        points = model.electrostatics.real_space is not None
        images = bool(model.electrostatics.voltage) or (
            points and bool(model.electrostatics.image_planes(model.region))
        )
        charged = [
            cells.over_plane(wall.charge_density != 0, lattice, wall.axis)
            | images
            | (wall in sites)
            for _, wall in sorted(model.walls.flat.items())
        ] + [
            wall.charges.any() or wall in sites or (points and wall.is_polarised)
            for wall in model.walls.curved.values()
        ]
        return (
            self.region is None
            or self._is_explicit
            or any(
                np.any(within & where & (np.abs(distance - sigma) < model.fluid.cutoff))
                for where, (distance, sigma) in zip(
                    charged, cells.wall_distances(model.region), strict=True
                )
            )
        )

    def _missing(self, model: Model) -> str | None:
        """Why its ions are not known yet, as the end of a sentence."""
        if self._is_explicit and self.concentrations.keys() != (self.valences or {}).keys():
            return "of explicit ions needs the charge of each type, such as valences={1: 1, 2: -1}."
        if self._is_explicit:
            return None
        for name in self.concentrations.keys() - model.ions.species.keys():
            hint = checks.suggestion(name, model.ions.species)
            return f"needs the species {name!r}. Add it to the system.{hint}"
        return "of species takes their own valences. Leave valences out." if self.valences else None

    def _ions(self, model: Model) -> list[BathIon]:
        """Their activities are their concentrations so far."""
        if self.valences:
            return [
                BathIon(k, self.valences[k], 1.0, model.interactions.core_diameter(k, k), c, c)
                for k, c in self.concentrations.items()
            ]
        species = [(model.ions.species[name], c) for name, c in self.concentrations.items()]
        return [BathIon(s.name, s.valence, s.weight, s.diameter, c, c) for s, c in species]

    def _active_ions(self, model: Model, grand: bool) -> list[BathIon]:
        ions = self._ions(model)
        return with_activities(ions, model) if grand or self.pH is not None else ions

    def _problem(self, model: Model, within: Any) -> str | None:
        """Why the reservoir cannot run yet, as the end of a sentence."""
        if problem := self._missing(model) or (
            self.valences and explicit_problem(model, self.valences)
        ):
            return problem
        ions, grand = self._ions(model), self._is_grand_canonical(model, within)
        if not all(math.isclose(each.weight, ions[0].weight) for each in ions):
            return (
                "has species whose pseudo-ions stand for different numbers of ions. Give them the "
                "same pseudo_per_ion, such that it times each count is a whole number."
            )
        if any(each.valence % 1 or abs(each.valence) > MAX_VALENCE for each in ions):
            return f"needs valences that are whole numbers, up to {MAX_VALENCE}."
        if not model.fluid.kT:
            return "needs a temperature. Set the thermostat's kT above 0."
        if (
            math.pi / 6 * sum(each.concentration * each.diameter**3 for each in ions)
            > MAX_PACKING / 2
        ):
            return f"has cores that would fill over {MAX_PACKING / 2:.0%} of it. Use less salt."
        if grand and not all(self.concentrations.values()):
            return "that is in equilibrium with a whole pore needs all concentrations above 0."
        if self._is_explicit and (self.region or self.voltage is not None):
            return "of explicit ions holds the whole box. Leave its region and its voltage out."
        try:
            self._active_ions(model, grand)
        except NoActivityError as error:
            return str(error)
        return None

    def _require_neutral(self, model: Model) -> None:
        charges = [ion.concentration * ion.valence for ion in self._ions(model)]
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

    def _contribute(self, model: Model) -> None:
        lattice, held = model.region.lattice, dict(self.concentrations)
        within = cells.inside(self.region, lattice)
        if not self._missing(model):
            self._require_neutral(model)
        for other in model.reservoirs.all.values():
            cells.require_room(lattice, within, other.labels)
            if np.any(within & (other.labels >= 0)):
                raise ValueError("Two reservoirs overlap. Give them regions that lie apart.")
        if self._problem(model, within):  # the user may still fix it before a run
            model.ions.awaited.update(map(str, held))
            return
        grand = self._is_grand_canonical(model, within)
        ions = {ion.name: ion for ion in self._active_ions(model, grand)}
        weight = next(iter(ions.values())).weight
        least = min(filter(None, held.values()), default=math.inf) / weight
        labels, shares = self._zones(model, within, grand, least)
        volumes = cells.volumes(labels, shares, lattice)
        if max(held.values()) / weight * math.prod(lattice.box_l) > MAX_PSEUDO_IONS:
            raise ValueError(
                f"A Reservoir would fill the box with over {MAX_PSEUDO_IONS:,.0f} pseudo-ions of "
                "one species. Its concentrations are per volume: lower them, or pseudo_per_ion."
            )
        size = max(model.fluid.cutoff, *(ion.diameter for ion in ions.values()))
        groups = neutral_groups(held, {name: round(ion.valence) for name, ion in ions.items()})
        # The stream of random numbers follows from the region, and not from the actors' order.
        digest = hashlib.sha256(repr(within.shape).encode() + within.tobytes()).digest()
        stream, outer = int.from_bytes(digest[:7], "little"), max(len(volumes) - 1, 1)
        surface = shares * ((labels >= 0) & (labels < outer))
        strength = sum(ion.concentration * ion.valence**2 for ion in ions.values())
        species, zones = [] if self.valences else list(held), _core.Zones(labels)
        mobility = max(
            (model.ions.species[name].mobility for name in species),
            default=EXPLICIT_MOBILITY
            * model.fluid.cutoff
            * model.fluid.thermal_speed
            / model.fluid.kT,
        )
        model.ions.held.update(species)
        if self.valences:
            model.reservoirs.explicit_ions = dict(self.valences)
            model.reservoirs.open_volume = float(volumes.sum())
        for k, group in enumerate(groups if grand else ()):
            members = [ions[name] for name in group]
            model.reservoirs.moves.append(Move(members, zones, stream + k, float(volumes.sum())))
        model.reservoirs.all[stream] = reservoirs.Reservoir(
            concentrations=held,
            ions=list(ions.values()),
            pH=self.pH,
            voltage=self.voltage,
            labels=labels,
            surface=surface / surface.sum(),
            per_charge=0
            if grand or not strength
            else model.fluid.kT / (strength * volumes[:outer].sum()),
            diffusivity=model.fluid.kT * mobility,
            grand=grand,
            in_core=_core.Reservoir(
                zones=zones,
                volumes=volumes.tolist(),
                surface_zones=outer,
                densities={name: held[name] / weight for name in species},
                groups=[] if grand else groups,
                grand_canonical=grand,
                reach=min(REACH * size, model.region.shortest_period() / 2),
                stream=stream,
            ),
        )
        if self.voltage is not None:
            clamp_voltage(model)

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        within = cells.inside(self.region, model.region.lattice)
        if problem := self._problem(model, within):
            raise ValueError(f"A Reservoir {problem}")
        if self.valences:
            require_plain(model, self.valences, self._attached().core.count())
        all_of_them = [actor for actor in actors if isinstance(actor, Reservoir)]
        is_last = self is all_of_them[-1]  # by then, all are in the model
        is_clamped = any(each.voltage is not None for each in all_of_them)
        if is_last and is_clamped and (problem := clamp_problem(model)):
            raise ValueError(problem)
