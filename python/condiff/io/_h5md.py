"""Trajectories in the H5MD format, version 1.1."""

import io
from typing import Any

import numpy as np

from .._base import files
from .._base.build import __version__
from .._base.storable import storable
from .._storage import journal
from ._frames import Frame, FrameWriter

GROUP = "particles/all"


def _series(frame: Frame) -> dict[str, Any]:
    """What changes from frame to frame. The other elements share the position's steps and times."""
    return {
        "position/step": np.int64(frame.step),
        "position/time": np.float64(frame.time),
        "position/value": frame.position.astype(np.float32),
        "image/value": frame.image,
        "velocity/value": frame.velocity.astype(np.float32),
        "box/edges/value": np.diag(frame.box_l),
    }


def _create(file: Any, frame: Frame) -> None:
    file.create_group("h5md").attrs["version"] = np.array([1, 1], np.int32)
    file.create_group("h5md/author").attrs["name"] = np.bytes_("unknown")
    creator = file.create_group("h5md/creator")
    creator.attrs.update(name=np.bytes_("Condiff"), version=np.bytes_(__version__))
    file.create_group("parameters").attrs["species_names"] = frame.types
    group = file.create_group(GROUP)
    boundary = np.array([b"periodic" if periodic else b"none" for periodic in frame.periodicity])
    group.create_group("box").attrs.update(dimension=np.int32(3), boundary=boundary)
    group["species"], group["charge"] = frame.type_id.astype(np.int32), frame.charge
    for name, value in _series(frame).items():
        chunks = (max(1, 4096 // value.nbytes), *value.shape)
        shape = value.shape
        group.create_dataset(name, data=value[None], maxshape=(None, *shape), chunks=chunks)
    for element in ("image", "velocity", "box/edges"):
        for clock in ("step", "time"):
            group[f"{element}/{clock}"] = group[f"position/{clock}"]


@storable
class H5MDWriter(FrameWriter):
    """Writes particles and pseudo-ions to an H5MD file, in the group ``particles/all``.

    The numbers of particles must not change. The file has no units, so give MDAnalysis
    ``convert_units=False``.

    Args:
        path: The file. The first frame replaces it, but a loaded system carries on with it.
        every: A frame is written at each multiple of this number of steps.
    """

    def _append(self, frame: Frame) -> None:
        import h5py

        if not len(frame.type_id):
            raise ValueError("An H5MDWriter needs particles. Add some first.")
        if not self._frames:
            with h5py.File(buffer := io.BytesIO(), "w") as file:
                _create(file, frame)
            with files.explained(self.path):
                journal.journal_of(self.path).unlink(missing_ok=True)
            files.write(self.path, buffer.getbuffer())
            return
        with journal.transaction(self.path) as view, h5py.File(view, "r+") as file:
            group = file[GROUP]
            if not np.array_equal(group["species"], frame.type_id):
                raise ValueError(
                    f"The numbers of particles differ from those in {self.path}. Remove this "
                    "H5MDWriter, and add one with a new file."
                )
            for name, value in _series(frame).items():
                group[name].resize(self._frames + 1, axis=0)
                group[name][-1] = value

    def _trim(self, frames: int) -> int:
        import h5py

        with journal.transaction(self.path) as view:
            try:
                file = h5py.File(view, "r+")
            except OSError:  # it is no HDF5 file
                return 0
            with file:
                steps = file.get(f"{GROUP}/position/step", ())
                found = len(steps)
                if found > frames:
                    values = ("position", "image", "velocity", "box/edges")
                    for name in ("position/step", "position/time", *(f"{v}/value" for v in values)):
                        file[GROUP][name].resize(frames, axis=0)
        return found
