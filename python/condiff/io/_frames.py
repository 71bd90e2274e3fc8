"""What the writers of frames share."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from .._base import checks, files
from .._base.checks import Array, Vector
from .._model.actor import Parameter
from .._runtime.engine import Engine
from .._runtime.output import Output


@dataclass(frozen=True)
class Frame:
    """The particles by id, and then each species' pseudo-ions, in the order of their names."""

    step: int
    time: float
    box_l: Vector
    periodicity: tuple[bool, bool, bool]
    types: list[str]
    type_id: Any
    position: Array  # inside the box
    image: Any
    velocity: Array  # 0 for ions, whose motion is Brownian
    charge: Array
    weight: Array
    mass: Array  # 0 for ions

    @staticmethod
    def of(engine: Engine) -> "Frame":
        species = [ions for _, ions in sorted(engine.setup.species.items())]
        groups, solutes = [None, *(ions.name for ions in species)], engine.solutes
        kinds = np.union1d(0, solutes.column("type")).astype(int)
        names = [f"type {kind}" if kind else "fluid" for kind in kinds]
        while set(names) & set(groups):
            names = [name + "_" * (name in groups) for name in names]
        with engine as core:
            counts = [core.count(group) for group in groups]
            velocity = np.zeros((sum(counts), 3))
            velocity[: counts[0]] = core.velocities(np.arange(counts[0]))
            image = np.concatenate(
                [core.stored(g, np.arange(n))["image"] for g, n in zip(groups, counts, strict=True)]
            )
        weight = np.repeat([1.0, *(ions.weight for ions in species)], counts)
        type_id = np.repeat([0, *range(len(kinds), len(kinds) + len(species))], counts)
        charge = weight * np.repeat([0, *(ions.valence for ions in species)], counts)
        mass = np.where(type_id == 0, engine.mass, 0)
        type_id[solutes.ids] = np.searchsorted(kinds, solutes.column("type"))
        charge[solutes.ids], mass[solutes.ids] = solutes.column("q"), solutes.column("mass")
        return Frame(
            step=engine.step,
            time=engine.time,
            box_l=engine.box_l,
            periodicity=engine.periodicity,
            types=[*names, *(ions.name for ions in species)],
            type_id=type_id,
            position=np.concatenate([engine.positions(group, folded=True) for group in groups]),
            image=image,
            velocity=velocity,
            charge=charge,
            mass=mass,
            weight=weight,
        )


class FrameWriter(Output):
    """It counts its frames. Those in the file beyond that count belong to a run that was killed or
    undone, and go before the next is added. So none is missing or doubled.
    """

    every = Parameter(checks.integer(1))
    _frames, _last_step = 0, -1
    _in_step_with_file = False

    def __init__(self, path: str | PathLike[str], every: int = 1000) -> None:
        self.path = path
        self.every = every

    def _steps_until_due(self, step: int) -> int:
        return self.every - step % self.every

    def _update(self, engine: Engine) -> None:
        if self._frames and not self._in_step_with_file:
            found = engine.ranks.once(
                lambda: self._trim(self._frames) if self._target().exists() else 0
            )
            if found < self._frames:
                raise ValueError(
                    f"{self._target()} should have {self._frames} frames, but has {found}. Put the "
                    f"file back, or remove this {type(self).__name__} and add a new one."
                )
            self._in_step_with_file = True
        if engine.step % self.every == 0 and engine.step != self._last_step:
            self._in_step_with_file = False
            engine.ranks.once(partial(self._append, Frame.of(engine)))
            self._frames, self._last_step = self._frames + 1, engine.step
            self._in_step_with_file = True

    def _trim(self, frames: int) -> int:
        """Drops what follows that many frames, and returns how many there were."""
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
        self._in_step_with_file = False
