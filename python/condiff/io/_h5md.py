"""Trajectories in the H5MD format, version 1.1."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base import files
from .._base.storable import storable
from .._storage import journal
from . import _h5md_layout as layout
from ._frames import Frame, FrameWriter, Stored, checksum

#: The particles, over all frames, that are held in memory while a file is rewritten.
BATCH = 2**18


def _sample(frame: Frame) -> layout.Sample:
    rows = {
        "position": frame.position.astype(np.float32),
        "image": frame.image,
        "velocity": frame.velocity.astype(np.float32),
        "species": frame.type_id.astype(np.int32),
        "charge": frame.charge,
        "mass": frame.mass,
    }
    kinds = {"bonds": frame.bonds, "angles": frame.angles}
    links = {name: frame.ids[np.concatenate(each)] for name, each in kinds.items() if each}
    ids = None if np.array_equal(frame.ids, np.arange(len(frame.ids))) else frame.ids
    edges = np.diag(frame.box_l)
    return layout.Sample(frame.step, frame.rising_time, edges, frame.types, rows, links, ids)


def _new_file(first: layout.Sample, boundary: Any, *, varying: bool) -> bytes:
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        layout.create(file, first, boundary, varying=varying)
        layout.append(file, first)
    return buffer.getvalue()


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[Any]:
    with journal.transaction(path) as view, h5py.File(view, mode) as file:
        yield file


def _make_varying(path: Path) -> None:
    """Rewrites a file of the fixed layout."""
    with _opened(path, "r") as old, files.replacing(path) as new:
        samples, boundary = layout.samples(old), old[layout.GROUP]["box"].attrs["boundary"]
        first = next(samples)
        new.write_bytes(_new_file(first, boundary, varying=True))
        while batch := list(islice(samples, 1 + BATCH // max(len(first.rows["species"]), 256))):
            with _opened(new, "r+") as file:
                for sample in batch:
                    layout.append(file, sample)


@storable
class H5MDWriter(FrameWriter):
    """Writes particles and pseudo-ions to an H5MD file, in the group ``particles/all``.

    The species, charges and masses are stored once, until one of them or the number of particles
    changes. The file is then rewritten to hold them for each frame, with ``id``. Its time always
    rises, even if ``system.time`` is set back. The group ``connectivity`` has the first
    frame's bonds and angles.

    Args:
        path: The file. An earlier one gets a numbered backup, unless a loaded system goes on with
            it.
        every: A frame is written at each multiple of this number of steps.
    """

    def _append(self, frame: Frame) -> int:
        sample = _sample(frame)
        if not self._frames:
            boundary = np.array([b"periodic" if each else b"none" for each in frame.periodicity])
            with files.explained(self.path):
                journal.journal_of(self.path).unlink(missing_ok=True)
            varying = not len(frame.type_id) or sample.ids is not None
            files.write(self.path, _new_file(sample, boundary, varying=varying))
        elif frame.step < self._last_step:
            raise ValueError(
                f"{self.path} has reached step {self._last_step} of another system, and its steps "
                "must rise. Give this system a new writer."
            )
        elif not self._try_append(sample):
            _make_varying(self.path)
            self._try_append(sample)
        return checksum(sample.rows["position"])

    def _try_append(self, sample: layout.Sample) -> bool:
        with _opened(self.path, "r+") as file:
            if fits := layout.fits(file, sample):
                layout.append(file, sample)
        return fits

    def _back_up(self) -> None:
        if self.path.is_file() and journal.journal_of(self.path).exists():
            with journal.transaction(self.path):  # undoes the change that a kill left half done
                pass
        super()._back_up()

    def _companions(self) -> list[str]:
        return [journal.journal_of(self.path).name]

    def _stored(self, index: int) -> Stored:
        with journal.transaction(self.path) as view:
            try:
                file = h5py.File(view, "r")
            except OSError:  # it is no HDF5 file
                return Stored(0)
            with file:
                if index >= (frames := layout.count(file)):
                    return Stored(frames)
                position = file[layout.GROUP]["position"]
                step, time = int(position["step"][index]), float(position["time"][index])
                return Stored(frames, step, time, checksum(layout.positions(file, index)))

    def _trim(self, frames: int) -> None:
        with _opened(self.path, "r+") as file:
            layout.resize(file, frames)
