"""Trajectories in HOOMD-blue's GSD format."""

import signal
from pathlib import Path
from typing import Any

import numpy as np

from .._base import files
from .._base.build import __version__
from .._base.processes import signals
from .._base.storable import storable
from ._frames import Frame, FrameWriter, Stored, checksum

#: The version of the HOOMD schema. gsd 5 would choose 2.0, which earlier versions refuse to read.
SCHEMA = 1, 4
#: A reader takes these from the first frame if a later one, of as many particles, lacks them.
INHERITED = (
    *(f"particles/{name}" for name in ("typeid", "charge", "mass", "diameter", "orientation")),
    *(f"{links}/{name}" for links in ("bonds", "angles") for name in ("typeid", "group")),
)


def _names(names: list[str]) -> Any:
    encoded = [name.encode() for name in names]
    width = max(map(len, encoded), default=0) + 1  # each ends in a zero
    return np.array(encoded, f"S{width}").view(np.int8).reshape(len(names), width)


def _links(name: str, by_kind: list[Any], size: int) -> dict[str, Any]:
    counts = list(map(len, by_kind))
    return {
        f"{name}s/N": np.array([sum(counts)], np.uint32),
        f"{name}s/types": _names([f"{name} {k}" for k in range(len(counts))]),
        f"{name}s/typeid": np.repeat(np.arange(len(counts), dtype=np.uint32), counts),
        f"{name}s/group": np.concatenate([np.zeros((0, size)), *by_kind]).astype(
            np.uint32, order="C"
        ),
    }


def _chunks(frame: Frame) -> dict[str, Any]:
    half = np.array(frame.box_l, np.float32) / 2
    position = np.clip(frame.position - half, -half, np.nextafter(half, 0))
    return {
        "configuration/step": np.array([frame.step], np.uint64),
        "configuration/box": np.array([*frame.box_l, 0, 0, 0], np.float32),
        "particles/N": np.array([len(position)], np.uint32),
        "particles/types": _names(frame.types),
        "particles/typeid": frame.type_id.astype(np.uint32),
        "particles/mass": frame.mass.astype(np.float32),
        "particles/charge": frame.charge.astype(np.float32),
        "particles/position": position.astype(np.float32),
        "particles/velocity": frame.velocity.astype(np.float32),
        "particles/image": frame.image.astype(np.int32),
        "particles/diameter": frame.diameter.astype(np.float32),
        "particles/orientation": frame.orientation.astype(np.float32),
        **_links("bond", frame.bonds, 2),
        **_links("angle", frame.angles, 3),
        "log/time": np.array([frame.time]),
    }


def _open(path: Path, mode: str) -> Any:
    with signals.handler_kept(signal.SIGTERM):  # before version 5, gsd installs one of its own
        import gsd.fl

    header = (f"Condiff {__version__}", "hoomd", SCHEMA) if mode == "w" else ()
    return gsd.fl.open(str(path), mode, *header)


def _read(file: Any, index: int, name: str) -> Any:
    return file.read_chunk(index, name) if file.chunk_exists(index, name) else None


def _add_frame(file: Any, chunks: dict[str, Any]) -> None:
    for name, data in chunks.items():
        if data is not None and len(data):
            file.write_chunk(name, data)
    file.end_frame()


@storable
class GSDWriter(FrameWriter):
    """Writes particles, pseudo-ions and bonds to a GSD file, for OVITO, MDAnalysis and freud.

    As the format demands, the box is centred on the origin. Each frame's time is in its log.

    Args:
        path: The file. An earlier one gets a numbered backup, unless a loaded system goes on with
            it.
        every: A frame is written at each multiple of this number of steps.
    """

    def _append(self, frame: Frame) -> int:
        chunks = _chunks(frame)
        if self._frames:
            with files.explained(self.path), _open(self.path, "r+") as file:
                for name in INHERITED:
                    if np.array_equal(_read(file, 0, name), chunks[name]):
                        del chunks[name]
                _add_frame(file, chunks)
        else:
            with files.replacing(self.path) as new, _open(new, "w") as file:
                _add_frame(file, chunks)
        return checksum(chunks["particles/position"])

    def _stored(self, index: int) -> Stored:
        try:
            file = _open(self.path, "r")
        except RuntimeError:  # it is no GSD file
            return Stored(0)
        with file:
            if index >= file.nframes:
                return Stored(file.nframes)
            step, position = (
                _read(file, index, name) for name in ("configuration/step", "particles/position")
            )
            return Stored(
                file.nframes,
                step=None if step is None else int(step[0]),
                checksum=None if position is None else checksum(position),
            )

    def _trim(self, frames: int) -> None:
        # The format cannot be shortened in place.
        with (
            _open(self.path, "r") as old,
            files.replacing(self.path) as path,
            _open(path, "w") as new,
        ):
            names = old.find_matching_chunk_names("")
            for index in range(frames):
                _add_frame(new, {name: _read(old, index, name) for name in names})
