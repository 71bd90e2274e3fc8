"""The small interface for code that is built on top of ``System``.

Studies, theory, writers, case files and figures use the public interface, and this module for the
little else that they need. It is private so that it can still change.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from .. import _core
from .._actors.interactions.bonds import Bond, partner_count
from .._base.checks import Array
from .._base.processes.ranks import Ranks
from .._base.storable import describe
from .._geometry.triangles import wall_triangles
from .._model.actor import affects_physics
from .._model.electrostatics.numerics import MESH_SPACING
from .._model.fluid.parameters import FluidParameters
from .._model.fluid.slip import SlipTable
from .._model.settings.choice import FREE_MOVE, SCREENED_MOVE, SMOOTH_SPACING
from .._model.settings.model_error import least_pseudo_per_ion
from .._model.surfaces.surface import Surface
from .._model.surfaces.walls import CurvedWall, FlatWall
from .channel import Channel
from .engine import SystemBase, engine_of
from .run_loop import loop_of
from .sampling.control_variates import IonControls, corrections
from .sampling.function import stand_in
from .sampling.observable import Observable, Sampler, Sums, axis_names, edges_of
from .time_scales.coarse_steps import PER_PERIOD, coprime_stride

__all__ = [
    "FREE_MOVE",
    "MESH_SPACING",
    "PER_PERIOD",
    "REAL_SPACE_CUTOFF",
    "SCREENED_MOVE",
    "SMOOTH_SPACING",
    "Channel",
    "FlatWall",
    "IonControls",
    "Sums",
    "Surface",
    "SystemView",
    "coprime_stride",
    "corrections",
    "stand_in",
]

#: Where the real-space part of the Ewald sum ends, in smearing lengths.
REAL_SPACE_CUTOFF = _core.real_space_cutoff


class SystemView:
    """What a system has derived from its actors. Raises TypeError unless it is given a System."""

    def __init__(self, system: SystemBase) -> None:
        self._system, self._engine = system, engine_of(system)

    @property
    def ranks(self) -> Ranks:
        """The MPI ranks that share the system. `on_first` lets one of them write a file."""
        return self._engine.core.ranks

    def locked(self) -> AbstractContextManager[object]:
        """A context in which no other thread can use the system."""
        return self._engine.core

    @property
    def fluid(self) -> FluidParameters:
        """The time step, the mass, and the thermostat's kT, cutoff and gamma or their defaults."""
        return self._engine.model.fluid

    def has_solutes(self) -> bool:
        """Whether any particle has a bond, or differs in any property from the fluid."""
        return self._engine.has_solutes

    def changing_types(self) -> list[int]:
        """The particle types whose charge or number a run changes."""
        return sorted(self._engine.model.changing_types)

    def flat_walls(self) -> dict[tuple[int, int], FlatWall]:
        """The flat walls with their tabulated charge, by the axis and the sign of the normal."""
        return dict(self._engine.model.walls.flat)

    def site_density(self, name: str, surface: Surface) -> float:
        """The density of one Acid or Base on a surface, rounded to a whole number of sites."""
        groups = self._engine.model.sites.groups.values()
        return sum(g.density for g in groups if (g.name, g.surface) == (name, surface))

    def curved_walls(self) -> list[CurvedWall]:
        """The walls that are no planes, with their areas and charges on the lattice."""
        return list(self._engine.model.walls.curved.values())

    def grand_canonical_salt(self) -> dict[Any, float] | None:
        """The concentrations of a reservoir that the whole system is in equilibrium with."""
        found = list(self._engine.model.reservoirs.all.values())
        return found[0].concentrations if len(found) == 1 and found[0].grand else None

    def wall_triangles(self, most_nodes: int) -> Array:
        """The walls' surfaces, from a grid of up to that many nodes along each edge."""
        return wall_triangles(self._engine.model.region, most_nodes)

    def diameter(self, kind: int) -> float:
        """The diameter of a type's colloids or cores, or 0."""
        interactions = self._engine.model.interactions
        colloid = interactions.colloids.get(kind)
        return 2 * colloid.radius if colloid else interactions.core_diameter(kind, kind)

    def bonds(self, partners: int) -> list[Any]:
        """For each kind of bond with that many partners: its rows in the arrays of ``part.all``.

        The particle that added a bond is second, so an angle has its corner in the middle.
        """
        solutes, order = self._engine.solutes, [1, 0, 2][: partners + 1]
        kinds = (
            a for a in self._engine.actors if isinstance(a, Bond) and partner_count(a) == partners
        )
        return [np.array(solutes.bonds(k), int).reshape(-1, partners + 1)[:, order] for k in kinds]

    def charge_width(self) -> float:
        """The standard deviation of each charge's cloud across the surfaces. It may be 0."""
        electrostatics = self._engine.model.electrostatics
        is_smeared = electrostatics.coulomb and not electrostatics.real_space
        return min(self._engine.numerics().clouds) if is_smeared else 0.0

    @property
    def is_consistent(self) -> bool:
        """Whether the coupling is the consistent one, and not the paper's."""
        return self._engine.model.is_consistent

    def pseudo_per_ion(self, least: int = 1) -> int:
        """Enough for mean-field ions, and `least` unless that would outweigh the fluid."""
        model = self._engine.model
        ions = sum(each.initial_amount for each in model.ions.species.values())
        room = model.fluid_volume() / model.fluid.cutoff**3 / ions if ions else least
        return max(math.ceil(least_pseudo_per_ion(model)), min(least, int(2 * room)), 1)

    def slip_table(self) -> SlipTable:
        """The fluid's viscosity and slip calibration. It may take minutes to measure."""
        return self._engine.slip_table()

    def sample(self, observables: Sequence[Observable], steps: int, every: int) -> list[Sums]:
        """Runs until these observables have been sampled for `steps` in all, and gives their sums.

        The measurement stays open, also in checkpoints, so a later call can lengthen it.
        """
        return loop_of(self._system).sample(observables, steps, every)

    def require_measurable(self, observables: Sequence[Observable]) -> None:
        """Raises the error that measuring them would raise, without a step."""
        with self._engine.core:
            self._engine.prepare()
            Sampler(self._engine, observables, 1)

    def channel(self, axis: int) -> Channel:
        """What decides how to drive and read a flow along an axis."""
        with self._engine.core:
            self._engine.prepare()
            return Channel(self._engine, axis)

    def bins(self, profile: Observable) -> tuple[Array, tuple[str, ...]]:
        """The edges of a profile's bins, and the names of the axes that they lie along."""
        return np.asarray(edges_of(profile, self._engine)), axis_names(profile, self._engine)

    def physical_actors(self) -> list[dict[str, Any]]:
        """The class and the arguments of each actor but the writers, as files store them."""
        return [describe(actor) for actor in self._engine.actors if affects_physics(actor)]

    def require_ready(self) -> None:
        """Raises the ValueError that a run would raise, for a missing wall or a net charge."""
        self._engine.require_ready()
