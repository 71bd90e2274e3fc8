"""A tree of plain values and arrays in a versioned HDF5 file. docs/formats.md describes it."""

import io
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._build import __version__


def dump(kind: str, version: int, tree: Any) -> memoryview:
    """The bytes of the file. They are made in memory, since HDF5 does not survive a full disk."""
    import h5py

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:  # this layout has checksums

        def store(where: str, array: Any) -> None:
            file.create_dataset(where, data=array, fletcher32=array.size > 1)

        def plain(value: Any, where: str) -> Any:
            if isinstance(value, dict):
                return {key: plain(item, f"{where}/{key}") for key, item in value.items()}
            if isinstance(value, list | tuple):
                return [plain(item, f"{where}/{k}") for k, item in enumerate(value)]
            if isinstance(value, np.ndarray):
                store(where, value)
                return {"$array": where}
            value = value.item() if isinstance(value, np.generic) else value
            infinite = isinstance(value, float) and not math.isfinite(value)
            return {"$float": str(value)} if infinite else value

        file.attrs.update(format=kind, format_version=version, condiff_version=__version__)
        store("document", np.frombuffer(json.dumps(plain(tree, "")).encode(), np.uint8))
    return buffer.getbuffer()


@contextmanager
def reading(source: Path | io.BytesIO, kind: str, newest: int) -> Iterator[Any]:
    """Gives the tree. What goes wrong while it is used is reported as damage to the file."""
    import h5py

    name = source if isinstance(source, Path) else "The copy"
    if isinstance(source, Path) and not source.is_file():
        raise FileNotFoundError(f"There is no file {source}. Check its name.")
    remedy = "Use an earlier copy of it, or start again."

    def array(file: Any, where: str) -> Any:
        dataset = file[where]
        # Only what `dump` writes, so that a file can neither read others nor exhaust the memory.
        own = dataset.file == file and not dataset.external and not dataset.is_virtual
        if not own or dataset.dtype.kind not in "biuf" or dataset.nbytes > file.id.get_filesize():
            raise ValueError(f"{where} is not a plain array")
        return np.asarray(dataset[()])

    def restore(file: Any, entry: dict[str, Any]) -> Any:
        if "$array" in entry:
            return array(file, entry["$array"])
        return float(entry["$float"]) if "$float" in entry else entry

    try:
        with h5py.File(source, "r", locking=False) as file:
            found, version = file.attrs.get("format"), int(file.attrs.get("format_version", 0))
            writer, tree = file.attrs.get("condiff_version"), None
            if found == kind and 1 <= version <= newest:
                text = array(file, "document").tobytes()
                tree = json.loads(text, object_hook=lambda entry: restore(file, entry))
    except PermissionError:
        raise
    except Exception as error:  # HDF5 raises all kinds
        raise ValueError(
            f"{name} is truncated, damaged, or not a {kind} file ({error}). {remedy}"
        ) from error
    if found != kind or version < 1:
        raise ValueError(f"{name} is not a {kind} file. Check its name.")
    if version > newest:
        raise ValueError(
            f"{name} has the newer format version {version}, from Condiff {writer}, and this one "
            f"reads up to {newest}. Upgrade Condiff."
        )
    try:
        yield tree
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{name} cannot be used: {error!s} {remedy}") from error
