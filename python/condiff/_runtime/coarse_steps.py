"""How long the ions' step may be, and the warning if it is longer. See docs/long-steps.md."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._actors.ions import species_among
from .._base.errors import CoarseStepWarning
from .._model.waveforms import Sine
from .engine import Engine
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


class Limit(NamedTuple):
    step: float
    cause: str


def through_all_phases(every: int, interval: int) -> int:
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
    if modes.friction:
        yield Limit(COLLISIONS * fluid.mass / modes.friction, "the fluid's collisions")
    for ions in species_among(engine.actors):
        if not (ions.mobility and ions.pseudo_count):
            continue
        time = 1 / (ions.mobility * fluid.kT)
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


class CoarseSteps:
    """Warns when a run starts, once after each edit."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._checked: tuple[int, list[int]] | None = None

    def warn(self, spacings: Sequence[int]) -> None:
        """`spacings` are the steps between the samples of all that is being measured."""
        interval = self._engine.model.electrostatics.interval
        if interval == 1 or self._checked == (now := (self._engine.revision, list(spacings))):
            return
        for message in self._doubts(interval, spacings):
            warnings.warn(message, CoarseStepWarning, stacklevel=4)
        self._checked = now

    def _doubts(self, interval: int, spacings: Sequence[int]) -> Iterator[str]:
        time_step, limit = self._engine.model.fluid.time_step, longest_ion_step(self._engine)
        if (most := limit.step / time_step * (1 + 1e-9)) < interval:
            yield (
                f"An interval of {interval} steps of {time_step:g} is too long for {limit.cause}. "
                f"Make it at most {max(int(most), 1)}, or shorten the time step."
            )
        for steps in spacings if self._engine.solutes else ():
            if math.gcd(steps, interval) > 1:
                yield (
                    f"Samples {steps} steps apart miss some steps of the interval of {interval}, "
                    "which biases the forces on solutes, since the ions' force acts in only one. "
                    f"Take them {through_all_phases(steps, interval)} steps apart."
                )
