"""Creates each species' pseudo-ions, and keeps count of them."""

import hashlib
from collections.abc import Collection

import numpy as np

from .._base.checks import Array
from .core_handle import CoreHandle, Stream
from .ions import Species
from .model import Model
from .placement import FreeSpace


class PseudoIons:
    """They are placed only when first needed, so that the walls are known by then."""

    def __init__(self, core: CoreHandle) -> None:
        self._core = core
        self._placed: dict[str, int] = {}

    def placed_count(self, name: str) -> int | None:
        """A species' `initial_count` when it was last placed, or None if it never was."""
        return self._placed.get(name)

    def mark_placed(self, name: str, initial_count: int) -> None:
        self._placed[name] = initial_count

    def keep_only(self, names: Collection[str]) -> None:
        self._placed = {name: count for name, count in self._placed.items() if name in names}

    def count(self, name: str, initial_count: int) -> int:
        """The number after any reactions. A new `initial_count` starts the count afresh."""
        return self._core.count(name) if self._placed.get(name) == initial_count else initial_count

    def place(self, model: Model, species: Species) -> None:
        """Adds missing pseudo-ions at random free positions, or drops the last ones."""
        name = species.name
        with self._core as core:
            present, wanted = core.count(name), self.count(name, species.initial_count)
            if present != wanted:
                kept = self._core.positions(name)[:wanted]
                digest = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
                rng = self._core.rng(Stream.IONS, digest, core.step, present)
                space = FreeSpace(model, self._core, diameter=species.diameter)
                core.set_ions(name, np.concatenate([kept, space.scatter(rng, wanted - len(kept))]))
            self.mark_placed(name, species.initial_count)

    def set_positions(self, model: Model, species: Species, positions: Array) -> None:
        with self._core as core:
            model.region.require_inside(positions, "pseudo-ion")
            if not np.array_equal(positions, self._core.positions(species.name)):
                core.set_ions(species.name, positions)
            self.mark_placed(species.name, species.initial_count)
