"""The state behind a System, and the one way in to the core."""

from __future__ import annotations

import gc
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base.build import chosen_simd
from .._base.checks import Array, Vector, suggestion
from .._base.ranks import Ranks
from .._geometry.region import Region
from .._model.model import Setup
from .._model.slip import Fluid, SlipTable, table_for
from .._model.solutes import Solutes
from .output import Output

if TYPE_CHECKING:
    from .._actors.ions import IonSpecies
    from .._model.actor import Actor
    from ..accumulators import Accumulator
    from .measurement import Measurement

# The registry of the streams that NumPy draws from. The core has its own.
FILL_STREAM = 1
ION_STREAM = 2
POLYMER_STREAM = 3


#: Particles in one piece of a long array.
PIECE = 2**14


def pieces(count: int) -> list[slice]:
    return [slice(start, min(start + PIECE, count)) for start in range(0, count, PIECE)]


class Engine:
    """``with engine as core`` gives the core to one thread at a time."""

    def __init__(
        self,
        box_l: Vector,
        periodicity: tuple[bool, bool, bool],
        time_step: float,
        mass: float,
        seed: int,
        threads: int,
        ranks: Ranks,
    ) -> None:
        self.ranks = ranks
        self.box_l = box_l
        self.periodicity = periodicity
        self.time_step = time_step
        self.mass = mass
        self.seed = seed
        self.threads = threads
        self.actors: tuple[Actor, ...] = ()
        self.solutes = Solutes(mass)
        #: For each species, how many pseudo-ions it was last given. Reactions change their number.
        self.placed: dict[str, int] = {}
        self.accumulators: list[Accumulator] = []
        #: The one that is under way, or was interrupted.
        self.measurement: Measurement | None = None
        #: The last table that was needed, with its fluid. A checkpoint keeps it.
        self.known_slip: tuple[tuple[float, ...], SlipTable] | None = None
        self._core = _core.System(box_l, periodicity, seed, threads, chosen_simd(), ranks.core)
        self._lock = threading.RLock()
        self._ready = False
        self.setup = self._make_setup(None)
        self._core.set_model(self.setup.model())

    def __enter__(self) -> _core.System:
        if not self._lock.acquire(timeout=0.2):
            raise _core.SimulationError(
                "Another thread is using this system. Wait for its run to end."
            )
        return self._core

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @property
    def step(self) -> int:
        return self._core.step

    @property
    def time(self) -> float:
        return self._core.time

    @time.setter
    def time(self, value: float) -> None:
        self.set_clock(self.step, value)

    def set_clock(self, step: int, time: float) -> None:
        self._core.set_clock(step, time)

    def edit_solutes(self) -> Solutes:
        """Call this to change them, with the lock held."""
        self._core.begin_edit()
        self.solutes.changed, self.measurement, self._ready = True, None, False
        return self.solutes

    def ion_count(self, name: str) -> int:
        return self._core.count(name)

    @property
    def outputs(self) -> list[Output]:
        """Checkpoints come last, so that they count the frames of their step."""
        outputs = [actor for actor in self.actors if isinstance(actor, Output)]
        return sorted(outputs, key=lambda output: output._saves_system)

    def pending_measurement(self) -> Measurement | None:
        """An unfinished measurement, unless the system has been run or edited since."""
        pending = self.measurement
        if pending is None or not pending.is_current():
            return None
        edited = pending.sampler.steps and self._core.held
        return None if edited else pending

    def slip_table(self) -> SlipTable:
        """The calibration of the present fluid."""
        fluid = self.setup.fluid(self._core.count(None))
        if self.known_slip is None or self.known_slip[0] != fluid:
            self.known_slip = fluid, table_for(*Fluid.reduced(*fluid))
        return self.known_slip[1]

    def require_room(self, particles: float) -> None:
        """Raises ValueError if that many more particles would not fit in memory."""
        if particles > 100_000:
            gc.collect()  # dropped systems wait for the collector, which cannot see their size
            self.ranks.each(lambda: _core.require_room(particles, self.ranks.size))

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))

    def species(self, name: str) -> IonSpecies:
        known = self.setup.species
        if name not in known:
            raise ValueError(
                f"The system has no species {name!r}, only {sorted(known)}."
                + suggestion(name, known)
            )
        return known[name]

    def positions(self, group: str | None, *, folded: bool = False) -> Array:
        """Of all fluid particles, or all placed pseudo-ions of a species."""
        with self as core:
            return core.positions(group, np.arange(core.count(group)), folded)

    def change(
        self, values: dict[str, Any], name: str, value: Any, *, physics: bool = True
    ) -> None:
        """Sets ``values[name]``, which the model depends on, or raises and changes nothing."""
        with self as core:
            old = values[name]
            if np.array_equal(value, old):
                return
            values[name] = value
            try:
                setup = self._make_setup(self.setup.slip)  # `prepare` sees if it still fits
                self._require_fit(setup)
            except BaseException:
                values[name] = old
                raise
            if physics:
                core.set_model(setup.model())
                self.setup, self.measurement, self._ready = setup, None, False
                self.placed = {k: count for k, count in self.placed.items() if k in setup.species}
                if bonds := self.solutes.bonds:
                    self.edit_solutes().bonds = {b: bonds[b] for b in bonds if b in self.actors}

    def replace(self, old: Actor | None, new: Actor | None) -> None:
        """Removes one actor and adds another, both or neither."""
        if new is not None and new._engine is not None:
            raise ValueError(
                f"This {type(new).__name__} is in a system already. Remove it there first, "
                "or make a new one."
            )
        with self:
            actors = [actor for actor in (*self.actors, new) if actor not in (old, None)]
            physics = any(actor._affects_physics for actor in (old, new) if actor)
            self.change(vars(self), "actors", tuple(actors), physics=physics)
        for actor, engine in ((old, None), (new, self)):
            if actor is not None:
                actor._engine = engine

    def prepare(self) -> None:
        """Checks that the system is complete, and brings forces and fields up to date."""
        with self as core:
            if not self._ready:
                self.setup.require_ready()
                for species in self.setup.species.values():
                    species._place()
                self._ready = True
            if self.setup.needs_slip and self.slip_table() != self.setup.slip:
                self.setup = self._make_setup(self.slip_table())
                core.set_model(self.setup.model())
            self.solutes.send(core)
            core.update()

    def _make_setup(self, slip: SlipTable | None) -> Setup:
        region = Region(self.box_l, self.periodicity)
        return Setup(region, self.time_step, self.mass, self.actors, slip, self.solutes)

    def _require_fit(self, setup: Setup) -> None:
        """Checks a new setup against the particles that are there."""
        kept = [name for name in setup.species if name in self.setup.species]
        wanted = sum(species.pseudo_count for species in setup.species.values())
        self.require_room(wanted - sum(self._core.count(name) for name in kept))
        if setup.region != self.setup.region:
            for name in (None, *kept):
                for part in pieces(self._core.count(name)):
                    positions = self._core.positions(name, np.arange(part.start, part.stop), False)
                    setup.region.require_inside(positions, "pseudo-ion" if name else "particle")
