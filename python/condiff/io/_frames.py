"""A frame of a trajectory, and the base of the writers of frames."""

import warnings
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._actors.surfaces.colloid import Colloid
from .._base import checks, files
from .._base.checks import Array, Vector
from .._model.actor import Parameter
from .._runtime.output import Output
from .._runtime.view import SystemView
from .._system import System

UNTURNED = 1.0, 0.0, 0.0, 0.0


@dataclass(frozen=True)
class Frame:
    """The particles by id, and then each species' pseudo-ions, in the order of their names."""

    step: int
    time: float
    #: The time, or if the clock was set back, the last frame's plus the time simulated since.
    rising_time: float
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
    diameter: Array  # 0 without a core
    orientation: Array
    #: The ids of the particles. Pseudo-ions have none.
    ids: Any
    #: For each kind of bond, and of angle: the rows of its particles.
    bonds: list[Any]
    angles: list[Any]
    #: Values on a grid, for a writer that has one.
    fields: dict[str, Array] = field(default_factory=dict)

    @staticmethod
    def of(system: System, rising_time: float) -> "Frame":
        particles, species = system.part.all(), [ions for _, ions in sorted(system.species.items())]
        types, view = particles.type, SystemView(system)
        kinds = np.flatnonzero(np.bincount(np.append(types, [0, *view.changing_types()])))
        names = [f"type {kind}" if kind else "fluid" for kind in kinds]
        taken = {ions.name for ions in species}
        while taken.intersection(names):
            names = [f"{name}_" if name in taken else name for name in names]

        def followed_by(of_particles: Any, of_species: Iterable[Any]) -> Any:
            """The particles' values, and then each species' value for each of its pseudo-ions."""
            parts = zip(species, of_species, strict=True)
            ions = (np.full((s.pseudo_count, *of_particles.shape[1:]), value) for s, value in parts)
            return np.concatenate([of_particles, *ions])

        zeros, type_id = [0.0] * len(species), np.searchsorted(kinds, types)
        diameters = np.array([view.diameter(kind) for kind in kinds.tolist()])
        orientation = np.tile(UNTURNED, (len(types), 1))
        for kind in (each.type for each in system.actors.of_type(Colloid)):
            orientation[types == kind] = system.part.select(type=kind).quat
        return Frame(
            step=system.step,
            time=system.time,
            rising_time=rising_time,
            box_l=system.box_l,
            periodicity=system.periodicity,
            cutoff=view.fluid.cutoff,
            types=[*names, *(ions.name for ions in species)],
            type_id=followed_by(type_id, len(kinds) + np.arange(len(species))),
            position=np.concatenate([particles.pos_folded, *(s.pos_folded for s in species)]),
            image=np.concatenate([particles.image_box, *(s.image_box for s in species)]),
            velocity=followed_by(particles.v, zeros),
            charge=followed_by(particles.q, (s.weight * s.valence for s in species)),
            weight=followed_by(np.ones(len(particles)), (s.weight for s in species)),
            mass=followed_by(particles.mass, zeros),
            diameter=followed_by(diameters[type_id], (s.diameter or 0.0 for s in species)),
            orientation=followed_by(orientation, [UNTURNED] * len(species)),
            ids=particles.id,
            bonds=view.bonds(1),
            angles=view.bonds(2),
        )


class Stored(NamedTuple):
    """What a file holds: its number of frames, and some facts about one of them."""

    frames: int
    step: int | None = None
    time: float | None = None
    checksum: int | None = None


def checksum(content: Any) -> int:
    return zlib.crc32(content if isinstance(content, bytes) else content.tobytes())


class FrameWriter(Output):
    """It counts the frames that it has written. Checkpoints store the count, and a checksum.

    Any further frames in the file come from a run that was killed or rolled back. They are dropped
    before the next frame is added, so no frame is missing or doubled.
    """

    every = Parameter(checks.integer(1))
    _frames, _last_step = 0, -1
    _checksum: int | None = None  # of the last frame
    _last_time: float | None = None
    _surplus = False  # whether the file has frames to drop
    _stamp: tuple[int, ...] | None = None  # the file's, when it last matched this writer
    _owns_file = False  # whether any file of an earlier run has been moved away

    def __init__(self, path: str | PathLike[str], every: int = 1000) -> None:
        self.path = path
        self.every = every

    def _steps_until_due(self, step: int) -> int:
        return self.every - step % self.every

    def _move_to(self, folder: Path) -> None:
        super()._move_to(folder)
        self._owns_file = False

    def _branch(self) -> None:
        super()._branch()
        origin, target = self._origin, self._target()
        if not (self._frames and origin and origin.exists()):
            return
        if not target.exists() or target.samefile(origin):
            for name in (*self._companions(), target.name):
                if origin.with_name(name).exists():
                    files.copy(origin.with_name(name), target.with_name(name))

    def _present_stamp(self) -> tuple[int, ...] | None:
        if not self._target().exists():
            return None
        status = self._target().stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _examine(self) -> Stored | None:
        """Returns None for an empty file, by which a user asks for a new start."""
        stamp = self._present_stamp()
        if stamp is None:
            return Stored(0)
        if stamp[1] == 0:
            return None
        if not self._frames:
            return Stored(1)  # whatever it holds is replaced
        if stamp == self._stamp:
            return Stored(self._frames, time=self._last_time)
        return self._stored(self._frames - 1)

    def _open(self, system: System) -> bool:
        super()._open(system)
        if not (self._owns_file or self._frames):
            SystemView(system).ranks.on_first(self._back_up)
            self._owns_file = True
            return True  # so a restart knows the first frame for this run's
        found, target = SystemView(system).ranks.on_first(self._examine), self._target()
        if found is None:
            if not self._frames:
                return False
            warnings.warn(f"{target} is empty, so it starts anew from here.", stacklevel=2)
            self._import(
                {"frames": 0, "last_step": -1, "checksum": None, "origin": None, "owns_file": True}
            )
            return True
        remedy = "Put the right file back. Or, to go on without it, put an empty file in its place."
        if found.frames < self._frames:
            raise ValueError(
                f"{target} should have {self._frames} frames, but has {found.frames}. {remedy}"
            )
        pairs = (found.step, self._last_step), (found.checksum, self._checksum)
        if any(None not in pair and pair[0] != pair[1] for pair in pairs):
            raise ValueError(f"{target} holds the frames of another run. {remedy}")
        self._surplus, self._last_time = found.frames > self._frames, found.time
        return self._surplus

    def _update(self, system: System) -> None:
        ranks = SystemView(system).ranks
        due = system.step % self.every == 0 and system.step != self._last_step
        if due:
            self._open(system)  # something else may have written to the file
        if self._surplus and self._frames:
            ranks.on_first(partial(self._trim, self._frames))
            self._surplus = False
        if due:
            frame, self._stamp = self._next_frame(system), None
            self._checksum = ranks.on_first(partial(self._append, frame))
            self._frames, self._last_step = self._frames + 1, system.step
            self._last_time, self._surplus = frame.rising_time, False
            self._stamp = self._present_stamp() if ranks.rank == 0 else None

    def _next_frame(self, system: System) -> Frame:
        time, last = system.time, self._last_time
        if self._frames and last is not None and time <= last:
            time = last + max(system.step - self._last_step, 1) * system.time_step
        return Frame.of(system, time)

    def _companions(self) -> list[str]:
        """The names of any other files that belong to the main one."""
        return []

    def _back_up(self) -> None:
        """Moves the frames of any earlier run out of the way."""
        files.back_up(self._target())

    def _stored(self, index: int) -> Stored:
        """Reads the file, with the facts about one frame if it has that."""
        raise NotImplementedError

    def _trim(self, frames: int) -> None:
        """Drops all but that many frames."""
        raise NotImplementedError

    def _append(self, frame: Frame) -> int:
        """Adds frame number `_frames`, and returns its checksum. The first replaces the file."""
        raise NotImplementedError

    def _sync(self) -> None:
        if self._frames and self._target().exists():
            files.sync(self._target())
            files.sync(self._target().resolve().parent)  # so that no finished journal comes back

    def _export(self) -> dict[str, Any]:
        return {
            "frames": self._frames,
            "last_step": self._last_step,
            "checksum": self._checksum,
            "origin": self._origin and str(self._origin),
            "owns_file": self._owns_file,
        }

    def _import(self, state: dict[str, Any]) -> None:
        self._frames, self._last_step = int(state["frames"]), int(state["last_step"])
        self._checksum, self._stamp, self._surplus = state["checksum"], None, False
        self._owns_file |= bool(state["owns_file"])  # a roll-back does not give it up
        self._origin = Path(state["origin"]) if state["origin"] else None
