"""Fields in VTK's XML formats."""

import os
from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as xml

import numpy as np

from .._actors.electrostatics.p3m import Electrostatics
from .._base import checks, files
from .._base.checks import Array
from .._base.storable import storable
from .._model.actor import Parameter
from .._statistics.means import ratio
from .._system import System
from . import _vti
from ._frames import Frame, FrameWriter, Stored, checksum

MAX_CELLS = 2**24
#: What follows the last entry in the list of frames.
CLOSING = b"</Collection></VTKFile>"


def _bins(value: Any, name: str) -> tuple[int, int, int]:
    bins = checks.triple(checks.integer(1, MAX_CELLS))(value, name)
    if bins[0] * bins[1] * bins[2] > MAX_CELLS:
        raise ValueError(f"{name} may give {MAX_CELLS} cells in all, not {bins}.")
    return bins


def _fields(system: System, frame: Frame, bins: Any) -> dict[str, Array]:
    """By cell, with x fastest."""
    index = np.minimum(frame.position / frame.box_l * bins, bins - 1).astype(np.int64)
    cell, volume = np.ravel_multi_index(index.T, bins, order="F"), np.prod(frame.box_l / bins)

    def total(weights: Any) -> Any:
        return np.bincount(cell, weights, bins.prod())

    shape = len(frame.types), bins.prod()
    by_type = frame.type_id.astype(np.int64) * bins.prod() + cell

    def per_volume(values: Any) -> Any:
        return np.bincount(by_type, frame.weight * values, np.prod(shape)).reshape(shape) / volume

    drifts = [ions.drift for _, ions in sorted(system.species.items())]
    velocities = np.concatenate([frame.velocity[: len(system.part)], *drifts])
    fluxes = np.stack([per_volume(component) for component in velocities.T], axis=-1)
    momentum = np.column_stack([total(component) for component in frame.velocity.T])
    fields = {
        "velocity": ratio(momentum, total(frame.mass > 0)[:, None]),
        "charge": total(frame.charge) / volume,
        **{f"density of {t}": n for t, n in zip(frame.types, per_volume(1), strict=True)},
        **{f"flux of {t}": flux for t, flux in zip(frame.types, fluxes, strict=True)},
    }
    for solver in system.actors.of_type(Electrostatics):
        centres = (np.indices(bins[::-1]).reshape(3, -1)[::-1].T + 0.5) * frame.box_l / bins
        fields["potential"] = solver.potential(centres)
    return fields


def _write_list(path: Path, entries: list[xml.Element]) -> None:
    root = _vti.root_of("Collection")
    xml.SubElement(root, "Collection").extend(entries)
    files.write(path, _vti.document(root))


def _extend_list(path: Path, entry: xml.Element) -> bool:
    """Adds an entry in place. Returns False, with nothing done, if the list ends unexpectedly."""
    text = xml.tostring(entry, "utf-8")
    with files.explained(path), path.open("r+b") as file:
        end = file.seek(-len(CLOSING), os.SEEK_END)
        if file.read() != CLOSING:
            return False
        file.write(b" " * len(text))  # a full disk stops this write, which leaves the XML sound
        file.flush()
        file.seek(end)
        file.write(text + CLOSING)
    return True


@storable
class VTKWriter(FrameWriter):
    """Writes the flow, the charge, the potential, and each density and flux on a grid.

    Each frame holds the values at one instant, and is a file of its own: for the path
    ``fields.pvd``, they are ``fields_000000.vti`` and so on. Open the ``.pvd`` file, which lists
    them with their times, in ParaView. Those always rise, even if ``system.time`` is set back.

    An instant has no diffusion, so the ions' flux is that of their ``drift``. For the whole flux,
    measure maps and give them to ``save_results``.

    Args:
        path: The list of frames. Its ending is made ``.pvd``. Earlier frames get a numbered backup.
        every: A frame is written at each multiple of this number of steps.
        bins: The number of cells along each edge. By default they are about one cutoff wide.
    """

    bins = Parameter(checks.optional(_bins))

    def __init__(
        self, path: str | PathLike[str], every: int = 1000, bins: tuple[int, int, int] | None = None
    ) -> None:
        super().__init__(path, every)
        self.bins = bins
        checks.label(self.path.name, "path")  # it goes into XML

    def _target(self) -> Path:
        known = self.path.suffix.lower() in (".pvd", ".vti", ".vtk")
        return self.path.with_name(f"{self.path.stem if known else self.path.name}.pvd")

    def _frame_path(self, index: int) -> Path:
        return self.path.with_name(f"{self._target().stem}_{index:06}.vti")

    def _companions(self) -> list[str]:
        return [self._frame_path(index).name for index in range(self._frames)]

    def _listed(self) -> list[xml.Element]:
        """The entries, up to any that a kill has torn."""
        entries = []
        with self._target().open("rb") as file, suppress(xml.ParseError):
            for _, element in xml.iterparse(file):
                if element.tag == "DataSet":
                    entries.append(element)
        return entries

    def _back_up(self) -> None:
        target = self._target()
        old = list(takewhile(Path.exists, map(self._frame_path, count())))
        if not old:
            return super()._back_up()
        backup, entries = files.backup_for(target), self._listed() if target.is_file() else []
        names = {path.name: backup.stem + path.name.removeprefix(target.stem) for path in old}
        for entry in entries:
            entry.set("file", names.get(name := entry.get("file", ""), name))
        _write_list(backup, entries)
        with files.explained(target):
            for path in reversed(old):  # a kill leaves no gap
                path.rename(path.with_name(names[path.name]))

    def _list(self, entries: list[xml.Element]) -> None:
        _write_list(self._target(), entries)
        stale = len(entries)
        while self._frame_path(stale).exists():
            stale += 1
        for index in reversed(range(len(entries), stale)):  # a kill leaves no gap
            self._frame_path(index).unlink()

    def _cells(self, frame: Frame) -> Any:
        box_l = np.array(frame.box_l)
        width = max(frame.cutoff, np.cbrt(2 * box_l.prod() / MAX_CELLS))
        return np.array(self.bins or np.maximum(np.rint(box_l / width), 1), dtype=np.int64)

    def _next_frame(self, system: System) -> Frame:
        frame = super()._next_frame(system)
        return replace(frame, fields=_fields(system, frame, self._cells(frame)))

    def _append(self, frame: Frame) -> int:
        bins, path = self._cells(frame), self._frame_path(self._frames)
        content = _vti.image(bins, frame.box_l / bins, frame.fields, frame.rising_time)
        files.write(path, content)
        entry = xml.Element("DataSet", timestep=repr(frame.rising_time), file=path.name)
        if not (self._frames and _extend_list(self._target(), entry)):
            self._list([*(self._listed() if self._frames else []), entry])
        return checksum(content)

    def _stored(self, index: int) -> Stored:
        entries, path = self._listed(), self._frame_path(index)
        if index >= len(entries):
            return Stored(len(entries))
        return Stored(
            # A kill may have left a frame that is not listed yet.
            len(entries) + self._frame_path(len(entries)).exists(),
            time=float(entries[index].attrib["timestep"]),
            checksum=checksum(path.read_bytes()) if path.exists() else None,
        )

    def _trim(self, frames: int) -> None:
        self._list(self._listed()[:frames])
