"""Creates each species' pseudo-ions, and keeps count of them."""

import hashlib
from collections.abc import Mapping

import numpy as np

from .._base.checks import Array
from .core_handle import CoreHandle, Stream
from .ions import Species
from .model import Model
from .placement import FreeSpace


class PseudoIons:
    """They are placed only when needed, so that the walls are known by then.

    Until a step is taken, a placement is provisional: the next edit undoes it, and it is made anew.
    So it does not matter whether anyone looked in between.
    """

    def __init__(self, core: CoreHandle) -> None:
        self._core = core
        #: By species: the step at which its number was last set, and that number.
        self._wanted: dict[str, tuple[int, int]] = {}

    def count(self, name: str) -> int:
        """The present number, with any that are still to be placed."""
        step, number = self._wanted.get(name, (None, 0))
        return number if step == self._core.step else self._core.count(name)

    def count_after(self, old: Species | None, new: Species) -> int:
        """The number once `new` replaces `old`. Only another `count` undoes what reactions did."""
        if old is None or old.initial_amount != new.initial_amount:
            return new.initial_count
        present = self.count(old.name)
        if present == old.initial_count:
            return new.initial_count
        return round(present * old.weight / new.weight)

    def set_counts(self, counts: Mapping[str, int]) -> None:
        """Call it with an edit. The core follows at the next `place`."""
        self._wanted |= {name: (self._core.step, number) for name, number in counts.items()}

    def place(self, model: Model, species: Species) -> None:
        """Adds missing pseudo-ions at random free positions, or drops the last ones."""
        name = species.name
        with self._core as core:
            present, wanted = core.count(name), self.count(name)
            if present == wanted:
                return
            kept = self._core.positions(name)[:wanted]
            digest = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
            rng = self._core.rng(Stream.IONS, digest, core.step, present)
            space = FreeSpace(model, self._core, diameter=species.diameter)
            core.place_ions(name, np.concatenate([kept, space.scatter(rng, wanted - len(kept))]))

    def set_positions(self, model: Model, species: Species, positions: Array) -> None:
        with self._core as core:
            model.region.require_inside(positions, "pseudo-ion")
            core.undo_provisional()
            if not np.array_equal(positions, self._core.positions(species.name)):
                core.set_ions(species.name, positions)
