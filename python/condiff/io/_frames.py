"""A frame of a trajectory, and the base of the writers of frames."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from .._base import checks, files
from .._base.checks import Array, Vector
from .._model.actor import Parameter
from .._runtime.output import Output
from .._runtime.view import SystemView
from .._system import System


@dataclass(frozen=True)
class Frame:
    """The particles by id, and then each species' pseudo-ions, in the order of their names."""

    step: int
    time: float
    box_l: Vector
    periodicity: tuple[bool, bool, bool]
    cutoff: float
    types: list[str]
    type_id: Any
    position: Array  # inside the box
    image: Any
    velocity: Array  # 0 for ions, whose motion is Brownian
    charge: Array
    weight: Array
    mass: Array  # 0 for ions

    @staticmethod
    def of(system: System) -> "Frame":
        particles, species = system.part.all(), [ions for _, ions in sorted(system.species.items())]
        types = particles.type
        kinds = np.flatnonzero(np.bincount(np.append(types, 0)))
        names = [f"type {kind}" if kind else "fluid" for kind in kinds]
        while set(names) & set(system.species):
            names = [name + "_" * (name in system.species) for name in names]

        def followed_by(of_particles: Any, of_species: Iterable[Any]) -> Any:
            """The particles' values, and then each species' value for each of its pseudo-ions."""
            parts = zip(species, of_species, strict=True)
            ions = (np.full((s.pseudo_count, *of_particles.shape[1:]), value) for s, value in parts)
            return np.concatenate([of_particles, *ions])

        zeros = [0.0] * len(species)
        return Frame(
            step=system.step,
            time=system.time,
            box_l=system.box_l,
            periodicity=system.periodicity,
            cutoff=SystemView(system).fluid.cutoff,
            types=[*names, *(ions.name for ions in species)],
            type_id=followed_by(
                np.searchsorted(kinds, types), len(kinds) + np.arange(len(species))
            ),
            position=np.concatenate([particles.pos_folded, *(s.pos_folded for s in species)]),
            image=np.concatenate([particles.image_box, *(s.image_box for s in species)]),
            velocity=followed_by(particles.v, zeros),
            charge=followed_by(particles.q, (s.weight * s.valence for s in species)),
            weight=followed_by(np.ones(len(particles)), (s.weight for s in species)),
            mass=followed_by(particles.mass, zeros),
        )


class FrameWriter(Output):
    """It counts the frames that it has written, and checkpoints store the count.

    Any further frames in the file come from a run that was killed or rolled back. They are dropped
    before the next frame is added, so no frame is missing or doubled.
    """

    every = Parameter(checks.integer(1))
    _frames, _last_step = 0, -1
    _matches_file = False

    def __init__(self, path: str | PathLike[str], every: int = 1000) -> None:
        self.path = path
        self.every = every

    def _steps_until_due(self, step: int) -> int:
        return self.every - step % self.every

    def _update(self, system: System) -> None:
        ranks = SystemView(system).ranks
        if self._frames and not self._matches_file:
            found = ranks.on_first(
                lambda: self._trim(self._frames) if self._target().exists() else 0
            )
            if found < self._frames:
                raise ValueError(
                    f"{self._target()} should have {self._frames} frames, but has {found}. Put the "
                    f"file back, or remove this {type(self).__name__} and add a new one."
                )
            self._matches_file = True
        if system.step % self.every == 0 and system.step != self._last_step:
            self._matches_file = False
            ranks.on_first(partial(self._append, Frame.of(system)))
            self._frames, self._last_step = self._frames + 1, system.step
            self._matches_file = True

    def _trim(self, frames: int) -> int:
        """Truncates the file to that many frames, and returns how many it had."""
        raise NotImplementedError

    def _append(self, frame: Frame) -> None:
        """Adds frame number `_frames`. The first replaces the file."""
        raise NotImplementedError

    def _sync(self) -> None:
        if self._frames and self._target().exists():
            files.sync(self._target())

    def _export(self) -> dict[str, int]:
        return {"frames": self._frames, "last_step": self._last_step}

    def _import(self, state: dict[str, int]) -> None:
        self._frames, self._last_step = int(state["frames"]), int(state["last_step"])
        self._matches_file = False
