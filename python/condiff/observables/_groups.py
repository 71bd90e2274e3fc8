"""The groups of particles and the bins that observables ask the core for."""

import numbers

import numpy as np

from .. import _core
from .._actors.ions import IonSpecies
from .._base import checks
from .._base.checks import Array
from .._model.particles.solutes import particle_type
from .._runtime.engine import Engine

bin_count = checks.integer(1, 100_000)


#: How users name a group: an ion species or its name, a particle type, or None for all particles.
#: `Group` is the form that the core takes.
GroupLike = str | IonSpecies | int | None
Group = str | int | None


def group_of(species: GroupLike) -> Group:
    if isinstance(species, IonSpecies):
        return species.name
    if isinstance(species, numbers.Integral) and not isinstance(species, bool):
        return particle_type(species, "A type")
    return checks.optional(checks.label)(species, "species")


def existing_group(engine: Engine, group: Group) -> Group:
    may_come = group in engine.model.reservoirs.explicit_ions
    if isinstance(group, int) and group and not (may_come or engine.solutes.count(group)):
        raise ValueError(f"The system has no particles of type {group}. Add some first.")
    return engine.model.ions.find(group).name if isinstance(group, str) else group


def weighted_group(engine: Engine, group: Group) -> tuple[Group, float]:
    """The group, and the number of real particles that each member stands for."""
    return existing_group(engine, group), engine.model.ions.find(group).weight if isinstance(
        group, str
    ) else 1.0


def charged_groups(engine: Engine) -> list[tuple[Group, float]]:
    """Each species with the charge of one pseudo-ion, and any charged particles."""
    ions = [(name, s.valence * s.weight) for name, s in sorted(engine.model.ions.species.items())]
    particles = bool(engine.model.changing_types or engine.solutes.column("q").any())
    return [*ions, (_core.by_charge, 1.0)] if particles else [*ions]


def largest_weight(engine: Engine, groups: list[tuple[Group, float]]) -> float:
    """The most that one member of these groups adds to a sum."""
    ions, solutes = engine.model.ions, engine.solutes
    absent = {name for name in ions.species if not (ions.is_open or engine.pseudo_ions.count(name))}
    charges = [*solutes.column("q"), *engine.model.changing_types.values()]
    present = ((group, own) for group, own in groups if group not in absent)
    weights = [
        w for group, own in present for w in (charges if group == _core.by_charge else [own])
    ]
    return float(np.abs(weights).max(initial=0))


def require_moving_charges_only(engine: Engine, what: str) -> None:
    """The electrodes' charge is found from the dipole moment of ions and particles."""
    if engine.model.has_surface_charge:
        raise ValueError(
            f"{what} leaves out the sites on curved walls and colloids, and the charge that is "
            "induced on them. Remove those sites, and that permittivity."
        )


def velocity_rounding(engine: Engine) -> float:
    """Single precision lets even a conserved mean velocity wander, but by less than this."""
    return 1e-5 * engine.model.fluid.thermal_speed


def core_bins(edges: Array) -> _core.Bins:
    return _core.Bins(len(edges) - 1, edges[0], edges[-1])
