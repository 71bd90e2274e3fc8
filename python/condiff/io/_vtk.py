"""Fields in VTK's XML formats."""

import base64
import struct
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
from ._frames import Frame, FrameWriter

MAX_CELLS = 2**24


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

    numbers = [total(frame.weight * (frame.type_id == k)) for k in range(len(frame.types))]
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


def _write(path: Path, root: xml.Element) -> None:
    files.write(path, xml.tostring(root, "utf-8", xml_declaration=True))


@storable
class VTKWriter(FrameWriter):
    """Writes the flow, the charge and each density on a grid, for ParaView.

    Each frame holds the values at one instant, and is a file of its own: for the path
    ``fields.pvd``, they are ``fields_000000.vti`` and so on. Open the ``.pvd`` file, which lists
    them with their times.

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

    def _listed(self) -> list[xml.Element]:
        try:
            return xml.parse(self._target()).findall("Collection/DataSet")
        except xml.ParseError:
            return []

    def _list(self, entries: list[xml.Element]) -> None:
        root = _root("Collection")
        xml.SubElement(root, "Collection").extend(entries)
        _write(self._target(), root)
        stale = len(entries)
        while self._frame_path(stale).exists():
            stale += 1
        for index in reversed(range(len(entries), stale)):  # a kill leaves no gap
            self._frame_path(index).unlink()

    def _append(self, frame: Frame) -> None:
        box_l = np.array(frame.box_l)
        width = max(frame.cutoff, np.cbrt(2 * box_l.prod() / MAX_CELLS))
        bins = np.array(self.bins or np.maximum(np.rint(box_l / width), 1), dtype=np.int64)
        root, extent = _root("ImageData"), " ".join(f"0 {count}" for count in bins)
        spacing = " ".join(map(repr, (box_l / bins).tolist()))
        image = xml.SubElement(
            root, "ImageData", WholeExtent=extent, Origin="0 0 0", Spacing=spacing
        )
        _add_array(xml.SubElement(image, "FieldData"), "TimeValue", np.array([frame.time]))
        cells = xml.SubElement(xml.SubElement(image, "Piece", Extent=extent), "CellData")
        for name, values in _fields(frame, bins).items():
            _add_array(cells, name, values)
        path = self._frame_path(self._frames)
        _write(path, root)
        entry = xml.Element("DataSet", timestep=repr(frame.time), file=path.name)
        self._list([*(self._listed() if self._frames else []), entry])

    def _trim(self, frames: int) -> int:
        entries = self._listed()
        if len(entries) >= frames:
            self._list(entries[:frames])
        return len(entries)
