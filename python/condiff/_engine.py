"""The state behind a System, and the one way in to the core."""

from __future__ import annotations

import gc
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._build import chosen_simd
from ._checks import Array, Vector, suggestion
from ._region import Region
from ._setup import Setup
from ._slip import SlipTable

if TYPE_CHECKING:
    from ._actor import Actor
    from ._ions import IonSpecies

# The registry of the streams that NumPy draws from. The core has its own.
FILL_STREAM = 1
ION_STREAM = 2


def require_room(particles: float) -> None:
    """Raises ValueError if that many more particles would not fit in memory."""
    if particles > 100_000:
        gc.collect()  # dropped systems wait for the collector, which cannot see their size
    _core.require_room(particles)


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
    ) -> None:
        self.box_l = box_l
        self.periodicity = periodicity
        self.time_step = time_step
        self.mass = mass
        self.seed = seed
        self.threads = threads
        self.actors: tuple[Actor, ...] = ()
        self._core = _core.System(box_l, periodicity, seed, threads, chosen_simd())
        self._lock = threading.RLock()
        self._clock_origin = (0, 0.0)
        self._ready = False
        self.setup = self._make_setup()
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
        step, time = self._clock_origin
        return time + (self.step - step) * self.time_step

    @time.setter
    def time(self, value: float) -> None:
        self._clock_origin = (self.step, value)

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

    def change(self, values: dict[str, Any], name: str, value: Any) -> None:
        """Sets ``values[name]``, which the model depends on, or raises and changes nothing."""
        with self as core:
            old = values[name]
            if np.array_equal(value, old):
                return
            values[name] = value
            try:
                setup = self._make_setup()
                self._require_fit(setup)
            except BaseException:
                values[name] = old
                raise
            core.set_model(setup.model())
            self.setup = setup
            self._ready = False

    def prepare(self) -> None:
        """Checks that the system is complete, and brings forces and fields up to date."""
        with self as core:
            if not self._ready:
                self.setup.require_ready()
                for species in self.setup.species.values():
                    species._place()
                self._ready = True
            if self.setup.needs_slip:
                table = self.setup.slip_table(core.count(None))
                if table != self.setup.slip:
                    self.setup = self._make_setup(table)
                    core.set_model(self.setup.model())
            core.update()

    def _make_setup(self, slip: SlipTable | None = None) -> Setup:
        region = Region(self.box_l, self.periodicity)
        return Setup(region, self.time_step, self.mass, self.actors, slip)

    def _require_fit(self, setup: Setup) -> None:
        """Checks a new setup against the particles that are there."""
        kept = [name for name in setup.species if name in self.setup.species]
        wanted = sum(species.pseudo_count for species in setup.species.values())
        require_room(wanted - sum(self._core.count(name) for name in kept))
        if setup.region.faces != self.setup.region.faces:
            setup.region.require_inside(self.positions(None), "particle")
            for name in kept:
                setup.region.require_inside(self.positions(name), "pseudo-ion")
