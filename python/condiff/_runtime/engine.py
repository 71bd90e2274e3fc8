"""Keeps a system's actors, its model and its C++ core consistent with each other."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from .._base.checks import Strict
from .._base.chunks import chunks
from .._base.processes import forks
from .._geometry.region import Region
from .._model.actor import (
    Actor,
    adapt,
    affects_physics,
    extends,
    fill_model,
    host_of,
    require_ready,
    set_host,
)
from .._model.core_handle import CoreHandle
from .._model.coupling.consistent import enter_coupling
from .._model.electrostatics.numerics import Numerics
from .._model.fluid.parameters import FluidParameters
from .._model.fluid.slip import SlipCache, SlipTable
from .._model.model import Model
from .._model.particles.ids import Ids, ParticleIds
from .._model.particles.solutes import Solutes
from .._model.pseudo_ions import PseudoIons
from .._model.settings.choice import choose


class Engine:
    """Each method that changes the system either succeeds, or raises and changes nothing."""

    def __init__(self, core: CoreHandle, time_step: float, mass: float, slip: SlipCache) -> None:
        self.core = core
        self.slip = slip
        self.solutes = Solutes(mass, core)
        self.ids = ParticleIds()
        self.pseudo_ions = PseudoIons(core)
        #: The System, for the functions that users observe it with.
        self.owner: Any = None
        self.actors: tuple[Actor, ...] = ()
        #: Counts the changes to the model and the solutes.
        self.revision = 0
        self._checked_revision = self._checked_count = -1
        #: The coupling of a system without Electrostatics. Only a checkpoint sets another.
        self.coupling = "consistent"
        self._chosen: Numerics | None = None
        self._model_unsent = False
        self._unplaced = 0  # the pseudo-ions that the memory must still take
        self._bare_fluid = FluidParameters(time_step, mass)  # before a thermostat sets the rest
        self._install(self._build(self.actors, self._bare_fluid))

    def set_actors(self, actors: tuple[Actor, ...]) -> None:
        with self.core:
            if actors == self.actors:
                return
            before, after = set(self.actors), set(actors)
            self._change(actors, self._bare_fluid, any(map(affects_physics, before ^ after)))
            for actor in before ^ after:
                set_host(actor, self if actor in after else None)

    def replace_actor(self, old: Actor | None, new: Actor | None) -> None:
        """Removes one actor and adds another. Either may be None."""
        if new is not None and host_of(new) is not None:
            raise ValueError(
                f"This {type(new).__name__} is in a system already. Remove it there first, "
                "or make a new one."
            )
        with self.core:
            if old is None and new is not None and extends(new, self.model):
                self._extend(new)
                return
            kept = tuple(actor for actor in self.actors if actor is not old)
            self.set_actors(kept if new is None else (*kept, new))

    def set_time_step(self, time_step: float) -> None:
        with self.core as core:
            now = core.time
            if time_step != self._bare_fluid.time_step:
                self._change(self.actors, replace(self._bare_fluid, time_step=time_step), True)
            core.set_clock(core.step, now)

    def rebuild_model(self, *, physics: bool) -> None:
        """Takes in an actor's new parameter. Without `physics`, the parameter is only checked."""
        self._change(self.actors, self._bare_fluid, physics)

    def edit_solutes(self) -> Solutes:
        """Returns the solutes, ready to be changed. Hold the core's lock until they are."""
        with self.core as core:
            core.begin_edit()
            self.revision += 1
            return self.solutes

    def set_ids(self, ids: ParticleIds) -> None:
        with self.core as core:
            core.set_removed_ids(ids.removed.tolist())
            self.ids = ids

    def remove_particles(self, numbers: Ids) -> None:
        with self.core as core:
            if len(numbers := np.unique(numbers)):
                self.edit_solutes().remove(numbers)
                core.remove_particles(numbers.tolist())
                self.set_ids(self.ids.without(numbers))

    @property
    def has_solutes(self) -> bool:
        """Whether there are any, or a run may make some."""
        return bool(self.solutes or self.model.changing_types)

    def slip_table(self) -> SlipTable:
        """The slip calibration of the present fluid. It may have to be measured first."""
        conditions = self.model.slip_conditions(self.core.count())
        return self.slip.table(conditions, self.model.is_consistent)

    def numerics(self) -> Numerics:
        """The settings that a run would use now."""
        return choose(self.model, self.core.count())

    def _choose(self, particles: int) -> bool:
        """Chooses the numerical settings, and returns whether the model has others."""
        is_needed = self.model.is_consistent and self.model.ions.species
        self._chosen = choose(self.model, particles) if is_needed else None
        return self._chosen != self.model.chosen

    def choose_for(self, particles: int) -> None:
        """Chooses the settings before a restore. Afterwards, that would count as an edit."""
        if self._choose(particles):
            self._install(self._build(self.actors, self._bare_fluid))

    def require_ready(self) -> None:
        """Raises ValueError if the system cannot run as it is."""
        require_ready(self.model, self.actors)

    def prepare(self) -> None:
        """Checks that the system can run, and brings forces and fields up to date.

        What it does to the particles is provisional, so calling it changes no later bit.
        """
        with self.core as core:
            if core.up_to_date and self._checked_revision == self.revision:
                return
            stale = False
            if (self._checked_revision, self._checked_count) != (self.revision, core.count(None)):
                self.require_ready()
                self._checked_count = core.count(None)
            if self._checked_revision != self.revision:
                stale = adapt(self.model, self.actors)
            stale |= self._choose(core.count(None))
            self.solutes.send(core, self.model.interactions.bond_types)
            if (self.model.needs_slip and self.slip_table() != self.model.slip) or stale:
                self._install(self._build(self.actors, self._bare_fluid))
            elif self._model_unsent:
                self._install(self.model)
            self._checked_revision = self.revision
            for species in self.model.ions.species.values():
                self.pseudo_ions.place(self.model, species)
            self._unplaced = 0
            with forks.held_off():
                core.update_provisionally()

    @forks.held_off()
    def _build(self, actors: tuple[Actor, ...], fluid: FluidParameters) -> Model:
        region = Region(self.core.box_l, self.core.periodicity)
        slip = self.slip.last_table
        model = Model(region, fluid, slip, self.solutes, self._chosen, self.coupling)
        return fill_model(model, actors)

    def _install(self, model: Model) -> None:
        enter_coupling(model)
        with self.core as core:
            core.set_model(model.in_core())
        self.model, self._model_unsent = model, False

    def _extend(self, actor: Actor) -> None:
        """Enters one more actor into the present model, which `prepare` then sends to the core."""
        model, species = self.model, self.model.ions.species
        known = len(species)
        try:
            fill_model(model, [actor])
            added = islice(reversed(species.values()), len(species) - known)
            counts = {each.name: each.initial_count for each in added}
            self.core.require_room(self._unplaced + sum(counts.values()) if counts else 0)
        except BaseException:
            self.model = self._build(self.actors, self._bare_fluid)
            self.model.slip = model.slip  # the core's frictions come from that one
            raise
        with self.core as core:
            core.begin_edit()
            for name in counts:
                core.add_species(name)
        self.pseudo_ions.set_counts(counts)
        self._unplaced += sum(counts.values())
        self.actors += (actor,)
        self.revision += 1
        self._model_unsent = True
        set_host(actor, self)

    def _change(self, actors: tuple[Actor, ...], fluid: FluidParameters, physics: bool) -> None:
        model = self._build(actors, fluid)
        if physics:
            before, after = self.model.ions.species, model.ions.species
            counts = {k: self.pseudo_ions.count_after(before.get(k), s) for k, s in after.items()}
            unplaced = self._require_fit(model, sum(counts.values()))
            self._install(model)
            self.revision += 1
            self.pseudo_ions.set_counts(counts)
            self._unplaced = unplaced
            self.solutes.update_bond_types(model.interactions.bond_types)
        self.actors, self._bare_fluid = actors, fluid

    def _require_fit(self, model: Model, pseudo_ions: int) -> int:
        """Checks a new model against the memory, and against the particles that are there.

        Returns how many of its `pseudo_ions` are still to be placed.
        """
        kept = [name for name in model.ions.species if name in self.model.ions.species]
        with self.core as core:
            core.undo_provisional()
            self.core.require_room(unplaced := pseudo_ions - sum(map(core.count, kept)))
            for name in () if model.region == self.model.region else (None, *kept):
                for part in chunks(core.count(name)):
                    positions = core.positions(name, np.arange(part.start, part.stop), False)
                    model.region.require_inside(positions, "pseudo-ion" if name else "particle")
        return unplaced


class SystemBase(Strict):
    """The base of ``System``, by which the layers below that class can take one."""

    _engine: Engine
    _loop: Any


def engine_of(system: SystemBase) -> Engine:
    if not isinstance(system, SystemBase):
        raise TypeError(f"Expected a System, not {system!r}.")
    return system._engine  # noqa: SLF001
