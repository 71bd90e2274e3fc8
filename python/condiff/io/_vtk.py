"""Fields in VTK's XML formats."""

import base64
import os
import struct
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as xml

import numpy as np

from .._base import checks, files
from .._base.checks import Array
from .._base.statistics import ratio
from .._base.storable import storable
from .._model.actor import Parameter
from ._frames import Frame, FrameWriter, Stored, checksum

MAX_CELLS = 2**24
#: What follows the last entry in the list of frames.
CLOSING = b"</Collection></VTKFile>"


def _bins(value: Any, name: str) -> tuple[int, int, int]:
    bins = checks.triple(checks.integer(1, MAX_CELLS))(value, name)
    if bins[0] * bins[1] * bins[2] > MAX_CELLS:
        raise ValueError(f"{name} may give {MAX_CELLS} cells in all, not {bins}.")
    return bins


def _fields(frame: Frame, bins: Any) -> dict[str, Array]:
    """By cell, with x fastest."""
    index = np.minimum(frame.position / frame.box_l * bins, bins - 1).astype(np.int64)
    cell, volume = np.ravel_multi_index(index.T, bins, order="F"), np.prod(frame.box_l / bins)

    def total(weights: Any) -> Any:
        return np.bincount(cell, weights, bins.prod())

    shape = len(frame.types), bins.prod()
    by_type = frame.type_id.astype(np.int64) * bins.prod() + cell
    numbers = np.bincount(by_type, frame.weight, np.prod(shape)).reshape(shape)
    momentum = np.column_stack([total(component) for component in frame.velocity.T])
    return {
        "velocity": ratio(momentum, total(frame.mass > 0)[:, None]),
        "charge": total(frame.charge) / volume,
        **{f"density of {t}": n / volume for t, n in zip(frame.types, numbers, strict=True)},
    }


def _add_array(parent: xml.Element, name: str, values: Array) -> None:
    data = values.astype("<f8").tobytes()
    array = xml.SubElement(parent, "DataArray", type="Float64", Name=name, format="binary")
    array.set("NumberOfTuples", str(len(values)))
    array.set("NumberOfComponents", str(values.size // len(values)))
    array.text = base64.b64encode(struct.pack("<Q", len(data)) + data).decode()


def _root(kind: str) -> xml.Element:
    return xml.Element(
        "VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )


def _document(root: xml.Element) -> bytes:
    content: bytes = xml.tostring(root, "utf-8", xml_declaration=True)
    return content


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
    """Writes the flow, the charge and each density on a grid, for ParaView.

    Each frame holds the values at one instant, and is a file of its own: for the path
    ``fields.pvd``, they are ``fields_000000.vti`` and so on. Open the ``.pvd`` file, which lists
    them with their times. Those always rise, even if ``system.time`` is set back.

    Args:
        path: The list of frames. Its ending is made ``.pvd``.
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

    def _list(self, entries: list[xml.Element]) -> None:
        root = _root("Collection")
        xml.SubElement(root, "Collection").extend(entries)
        files.write(self._target(), _document(root))
        stale = len(entries)
        while self._frame_path(stale).exists():
            stale += 1
        for index in reversed(range(len(entries), stale)):  # a kill leaves no gap
            self._frame_path(index).unlink()

    def _append(self, frame: Frame) -> int:
        box_l = np.array(frame.box_l)
        width = max(frame.cutoff, np.cbrt(2 * box_l.prod() / MAX_CELLS))
        bins = np.array(self.bins or np.maximum(np.rint(box_l / width), 1), dtype=np.int64)
        root, extent = _root("ImageData"), " ".join(f"0 {count}" for count in bins)
        spacing = " ".join(map(repr, (box_l / bins).tolist()))
        image = xml.SubElement(
            root, "ImageData", WholeExtent=extent, Origin="0 0 0", Spacing=spacing
        )
        _add_array(xml.SubElement(image, "FieldData"), "TimeValue", np.array([frame.rising_time]))
        cells = xml.SubElement(xml.SubElement(image, "Piece", Extent=extent), "CellData")
        for name, values in _fields(frame, bins).items():
            _add_array(cells, name, values)
        path = self._frame_path(self._frames)
        files.write(path, content := _document(root))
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
