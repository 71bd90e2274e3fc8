"""Trajectories in HOOMD-blue's GSD format."""

from typing import Any

import numpy as np

from .._base import files
from .._base.storable import storable
from ._frames import Frame, FrameWriter


def _snapshot(frame: Frame) -> Any:
    import gsd.hoomd

    snapshot, half = gsd.hoomd.Frame(), np.array(frame.box_l, np.float32) / 2
    snapshot.configuration.step = frame.step
    snapshot.configuration.box = [*frame.box_l, 0, 0, 0]
    snapshot.log["time"] = np.array([frame.time])
    particles = snapshot.particles
    particles.N, particles.typeid = len(frame.type_id), frame.type_id
    particles.types = [name.encode() for name in frame.types]  # as text, gsd writes only ASCII
    particles.position = np.clip(frame.position - half, -half, np.nextafter(half, 0))
    particles.image, particles.velocity = frame.image, frame.velocity
    particles.charge, particles.mass = frame.charge, frame.mass
    return snapshot


@storable
class GSDWriter(FrameWriter):
    """Writes particles and pseudo-ions to a GSD file, for OVITO, MDAnalysis and freud.

    As the format demands, the box is centred on the origin. Each frame's time is in its log.

    Args:
        path: The file. The first frame replaces it, but a loaded system carries on with it.
        every: A frame is written at each multiple of this number of steps.
    """

    def _append(self, frame: Frame) -> None:
        import gsd.hoomd

        snapshot = _snapshot(frame)
        if self._frames:
            with files.explained(self.path), gsd.hoomd.open(self.path, "r+") as trajectory:
                trajectory.append(snapshot)
            return
        with files.replacing(self.path) as new, gsd.hoomd.open(new, "w") as trajectory:
            trajectory.append(snapshot)

    def _trim(self, frames: int) -> int:
        import gsd.fl

        try:
            old = gsd.fl.open(str(self.path), "r")
        except RuntimeError:  # it is no GSD file
            return 0
        with old:
            found: int = old.nframes
            if found <= frames:
                return found
            header = old.application, old.schema, old.schema_version
            # The format cannot be shortened in place.
            with files.replacing(self.path) as path, gsd.fl.open(str(path), "w", *header) as new:
                names = old.find_matching_chunk_names("")
                for index in range(frames):
                    for name in names:
                        if old.chunk_exists(index, name):
                            new.write_chunk(name, old.read_chunk(index, name))
                    new.end_frame()
        return found
