"""A tree of plain values and arrays in a versioned HDF5 file. docs/formats.md describes it."""

import hashlib
import io
import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._base import files
from .._base.build import __version__
from .._base.chunks import CHUNK, chunks
from .._base.errors import DeviceError
from .._base.processes.ranks import SINGLE_RANK, Ranks

REMEDY = "Use an earlier copy of it, or start again."


class Rows(NamedTuple):
    """An array that is fetched a slice at a time. All ranks must call `fetch` together."""

    shape: tuple[int, ...]
    dtype: type
    fetch: Callable[[slice], Any]


def _flatten(tree: Any) -> dict[str, Any]:
    """The datasets of a file, by their paths."""
    datasets = {}

    def plain(value: Any, where: str) -> Any:
        if isinstance(value, np.ndarray | Rows):
            datasets[where] = value
            return {"$array": where}
        if isinstance(value, dict):
            return {key: plain(item, f"{where}/{key}") for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item, f"{where}/{k}") for k, item in enumerate(value)]
        value = value.item() if isinstance(value, np.generic) else value
        infinite = isinstance(value, float) and not math.isfinite(value)
        return {"$float": str(value)} if infinite else value

    text = json.dumps(plain(tree, "")).encode()
    return datasets | {"document": np.frombuffer(text, np.uint8)}


def digest(tree: Any) -> str:
    """It changes with any value in the tree. All ranks must call it together."""
    found = hashlib.sha256()
    for array in _flatten(tree).values():
        if isinstance(array, Rows):
            for part in chunks(array.shape[0]):
                found.update(array.fetch(part).tobytes())
        else:
            found.update(repr(array.shape).encode() + array.tobytes())
    return found.hexdigest()[:16]


def _create(stream: Any) -> Any:
    return h5py.File(stream, "w", libver=("v110", "v110"))  # it has checksums on metadata


def _write(
    create: Callable[[], Any], header: tuple[str, int], datasets: dict[str, Any], ranks: Ranks
) -> None:
    """The first rank calls `create` and writes. The others only help to fetch rows."""
    opened = []

    def start() -> None:
        opened.append(file := create())
        file.attrs.update(format=header[0], format_version=header[1], condiff_version=__version__)
        for where, array in datasets.items():
            data = None if isinstance(array, Rows) else array
            checked = math.prod(array.shape) > 1
            chunk_shape = (
                (min(array.shape[0], CHUNK), *array.shape[1:]) if checked and data is None else None
            )
            file.create_dataset(
                where, array.shape, array.dtype, data, fletcher32=checked, chunks=chunk_shape
            )

    def store(where: str, part: slice, rows: Any) -> None:
        opened[0][where][part] = rows

    try:
        ranks.on_first(start)
        for where, array in datasets.items():
            for part in chunks(array.shape[0]) if isinstance(array, Rows) else ():
                ranks.on_first(partial(store, where, part, array.fetch(part)))
    finally:
        ranks.on_each(lambda: [file.close() for file in opened])


def dump(kind: str, version: int, tree: Any) -> bytes:
    """The bytes of the file. They are made in memory, since HDF5 does not survive a full disk."""
    buffer = io.BytesIO()
    _write(lambda: _create(buffer), (kind, version), _flatten(tree), SINGLE_RANK)
    return buffer.getvalue()  # a view of it can crash the garbage collector of Python 3.12


def save(path: Path, kind: str, version: int, tree: Any, ranks: Ranks) -> None:
    """Replaces a file atomically. Several ranks stream it, into disk space reserved in advance."""
    if ranks.size == 1:
        files.write(path, dump(kind, version, tree))
        return
    datasets = _flatten(tree)
    sizes = [np.dtype(array.dtype).itemsize * math.prod(array.shape) for array in datasets.values()]
    # This allows for HDF5's metadata, and for the unused part of each array's last chunk.
    room = sum(2**14 + size + size // 100 + min(size, 24 * CHUNK) for size in sizes)
    with ExitStack() as cleanup:

        @files.explained(path)
        def create() -> Any:
            temporary = cleanup.enter_context(files.replacing(path))
            stream = cleanup.enter_context(temporary.open("w+b"))
            file = _create(stream)
            try:
                os.posix_fallocate(stream.fileno(), 0, room)
            except OSError:
                with suppress(Exception):
                    file.close()
                raise
            return file

        _write(create, (kind, version), datasets, ranks)
        ranks.on_first(cleanup.close)


class _Unread:
    """An array that is read by slices, while its file is open."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape, dataset.dtype

    def __getitem__(self, part: slice) -> Any:
        try:
            return self._dataset[part]
        except Exception as error:  # HDF5 raises all kinds
            raise ValueError(f"It is truncated, damaged, or unreadable ({error}).") from error


@contextmanager
def reading(
    source: Path | io.BytesIO,
    kind: str,
    newest: int,
    unread: tuple[str, ...] = (),
    upgrade: Callable[[Any, int], None] | None = None,
) -> Iterator[Any]:
    """Gives the tree. What goes wrong while it is used is reported as damage to the file.

    Arrays whose paths start with one of `unread` stay in the file. `upgrade` gets the tree and its
    version first.
    """
    with ExitStack() as cleanup:
        tree, version = _read(source, kind, newest, unread, cleanup)
        try:
            if upgrade:
                upgrade(tree, version)
            yield tree
        except DeviceError:  # the file is not at fault
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{_name(source)} cannot be used: {error!s} {REMEDY}") from error


def _name(source: Path | io.BytesIO) -> str:
    return str(source) if isinstance(source, Path) else "The copy"


def _read(
    source: Path | io.BytesIO, kind: str, newest: int, unread: tuple[str, ...], cleanup: ExitStack
) -> tuple[Any, int]:
    name = _name(source)
    if isinstance(source, Path) and not source.is_file():
        raise FileNotFoundError(f"There is no file {source}. Check its name.")

    def array(file: Any, where: str) -> Any:
        dataset = file[where]
        # Accepts only datasets like those of `dump`, so that a crafted file can neither read other
        # files nor exhaust the memory.
        own = dataset.file == file and not dataset.external and not dataset.is_virtual
        if not own or dataset.dtype.kind not in "biuf" or dataset.nbytes > file.id.get_filesize():
            raise ValueError(f"{where} is not a plain array")
        return _Unread(dataset) if where.startswith(unread) else np.asarray(dataset[()])

    def restore(file: Any, entry: dict[str, Any]) -> Any:
        if "$array" in entry:
            return array(file, entry["$array"])
        return float(entry["$float"]) if "$float" in entry else entry

    # Given a path, HDF5 would clash with the locks of anyone else who has the file open.
    stream = cleanup.enter_context(source.open("rb")) if isinstance(source, Path) else source
    try:
        file = cleanup.enter_context(h5py.File(stream, "r"))
        found, version = file.attrs.get("format"), int(file.attrs.get("format_version", 0))
        writer, tree = file.attrs.get("condiff_version"), None
        if found == kind and 1 <= version <= newest:
            text = array(file, "document").tobytes()
            tree = json.loads(text, object_hook=lambda entry: restore(file, entry))
    except Exception as error:  # HDF5 raises all kinds
        raise ValueError(
            f"{name} is truncated, damaged, or not a {kind} file ({error}). {REMEDY}"
        ) from error
    if found != kind or version < 1:
        raise ValueError(f"{name} is not a {kind} file. Check its name.")
    if version > newest:
        raise ValueError(
            f"{name} has the newer format version {version}, from Condiff {writer}, and this one "
            f"reads up to {newest}. Upgrade Condiff."
        )
    return tree, version
