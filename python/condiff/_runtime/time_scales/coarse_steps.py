"""How long the steps of the particles and of the ions may be. See docs/limits.md."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._actors.ions import species_among
from ..._model.fluid.slip import LONGEST_STEP, SHORT_STEP, is_long
from ..._model.particles.solutes import BondType
from ..._model.waveforms import Sine
from ..engine import Engine
from .relaxation import Relaxations

#: Limits on an ion's diffusivity times its step: over the squares of the cutoff, of the Debye
#: length and of its core's diameter.
FREE, SCREENED, CORED = 0.06, 0.1, 0.015
#: The limit on the step over the time in which a fluid particle forgets its velocity.
COLLISIONS = 0.55
#: The limit on a solute's thermal flight in a step, over the range of its core.
FLIGHT = 0.03
#: The fewest steps in a period of a field.
PER_PERIOD = 40
#: Limits on the share of its velocity that friction takes from a particle in a time step, and on
#: the phase of a bond's vibration in one.
DAMPING, VIBRATION = 0.22, 0.28
#: The limit on that phase for a bond between cores, whose vibration must only be stable. It allows
#: the step of 0.012 that is usual for Kremer and Grest's chains.
REBOUND = 0.55


class Limit(NamedTuple):
    """The longest step that resolves something, and words for that thing."""

    step: float
    cause: str


def coprime_stride(every: int, interval: int) -> int:
    """The longest spacing of samples up to `every` that meets each step of an interval alike."""
    return next(steps for steps in range(every, 0, -1) if math.gcd(steps, interval) == 1)


def _flights(engine: Engine, modes: Relaxations) -> Iterator[Limit]:
    model, solutes = engine.model, engine.solutes
    has_cores = any(each.diameter for each in model.ions.species.values())
    for kind in modes.types:
        if colloid := model.interactions.colloids.get(kind):
            core = min(colloid.radius, model.fluid.cutoff)
        else:
            core = model.interactions.core_diameter(kind, kind)
        moves = (solutes.column("type") == kind) & ~solutes.column("fix").all(axis=1)
        if core and moves.any() and (colloid or has_cores or kind in modes.charged):
            speed = math.sqrt(model.fluid.kT / solutes.column("mass")[moves].min())
            yield Limit(FLIGHT * core / speed, f"the motion of the particles of type {kind}")


def _thermal_limits(engine: Engine) -> Iterator[Limit]:
    fluid, modes = engine.model.fluid, Relaxations(engine)
    if modes.friction and (engine.model.ions.species or engine.model.numerics.interval > 1):
        yield Limit(COLLISIONS * fluid.mass / modes.friction, "the fluid's collisions")
    # At usual steps the sub-steps are chosen to suit, and `settings_error` judges what is left.
    is_usual = not (
        is_long(fluid.reduced_step) or (engine.model.electrostatics.given.interval or 1) > 1
    )
    for ions in () if is_usual and engine.model.has_sharp_edges else species_among(engine.actors):
        if not (ions.mobility and ions.pseudo_count):
            continue
        time = engine.model.numerics.sub_steps / (ions.mobility * fluid.kT)
        if modes.friction or modes.uneven_axes:
            yield Limit(FREE * fluid.cutoff**2 * time, f"the diffusion of {ions.name!r}")
        if ions.valence and modes.screening:
            yield Limit(SCREENED / modes.screening * time, "the screening of charge")
        if ions.diameter:
            yield Limit(CORED * ions.diameter**2 * time, f"the cores of {ions.name!r}")
    yield from _flights(engine, modes)


def longest_ion_step(engine: Engine) -> Limit:
    """The tightest limit on the time step times the interval, for a prepared system."""
    model = engine.model
    limits = list(_thermal_limits(engine)) if model.fluid.kT else []
    fields = *model.fields.electric_fields, *model.electrostatics.electrode_fields(model.region)
    for _, form in fields:
        if period := form and (1 / form.frequency if isinstance(form, Sine) else form.period):
            limits.append(Limit(period / PER_PERIOD, "the field's waveform"))
    return min(limits, default=Limit(math.inf, ""))


def _stiffness_with_core(bond: BondType, pair: _core.PairPotential) -> float:
    """The curvature at the least energy. A bond that presses two cores together is very stiff."""
    is_fene = bond.kind == _core.BondKind.FENE
    longest = bond.rest + bond.limit if is_fene else bond.rest + 2 * pair.core
    r = np.linspace(min(pair.core, longest) / 2, longest, 500, endpoint=False)
    squares = (r - bond.rest) ** 2
    if is_fene:
        squares = -(bond.limit**2) * np.log1p(-np.minimum(squares / bond.limit**2, 1 - 1e-9))
    energies = bond.stiffness / 2 * squares + pair.work(r)
    curvatures = np.gradient(np.gradient(energies, r), r)
    return max(float(curvatures[energies.argmin()]), bond.stiffness)


def particle_limits(engine: Engine) -> Iterator[Limit]:
    """The limits that the particles set on the time step itself."""
    model, solutes, modes = engine.model, engine.solutes, Relaxations(engine)
    fluid, interactions = model.fluid, model.interactions
    slowness = 1 / math.sqrt(fluid.kT) if fluid.kT else math.inf
    flight = fluid.cutoff * math.sqrt(fluid.mass) * slowness
    moves, types = ~solutes.column("fix").all(axis=1), solutes.column("type")
    masses = {0: fluid.mass} if engine.core.count() > len(types) else {}
    for kind in np.unique(types[moves]).tolist():
        own = solutes.column("mass")[moves & (types == kind)].min()
        masses[kind] = min(masses.get(kind, math.inf), own)
    if not masses:
        return
    lightest = min(masses.values())
    if model.has_long_steps:
        yield Limit(LONGEST_STEP * flight, "the fluid")
        yield Limit(DAMPING * lightest / modes.friction, "the thermostat's friction")
    elif modes.friction:
        yield Limit(COLLISIONS * lightest / modes.friction, "the thermostat's friction")
    for kind in set(modes.types) & set(interactions.colloids):
        yield Limit(SHORT_STEP * flight, f"the surface of the colloids of type {kind}")
    for kind, mass in masses.items():
        for other in {*masses, *modes.types}:
            if core := interactions.core_diameter(kind, other):
                step = FLIGHT * core * math.sqrt(mass) * slowness
                yield Limit(step, f"the motion of the particles of type {kind}")
    for key, bond in interactions.bond_types.items():
        if bond.is_angle or not bond.stiffness:
            continue
        yield Limit(VIBRATION * math.sqrt(lightest / (2 * bond.stiffness)), "the bonds")
        ends = np.sort(
            solutes.get("type", np.array(solutes.bonds(key), int).ravel()).reshape(-1, 2)
        )
        for pair in () if bond.exclude else map(tuple, np.unique(ends, axis=0).tolist()):
            if (potential := interactions.pairs.get(pair)) and potential.core:
                step = REBOUND * math.sqrt(lightest / (2 * _stiffness_with_core(bond, potential)))
                yield Limit(step, "the bonds between cores")
