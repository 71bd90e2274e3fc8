"""Atomic writes: a file is either replaced completely, or left as it was."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

TEMPORARY = ".partial"


def path_of(value: Any, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a file's name, not {value!r}.")
    if not Path(value).name or "\0" in str(value):
        raise ValueError(f"{name} must name a file, not {value!r}.")
    return Path(value).absolute()


def is_same_file(first: Path, second: Path) -> bool:
    """False if either does not exist."""
    try:
        return first.samefile(second)
    except OSError:
        return False


def relative_folder(folder: Path, start: Path) -> str:
    """The way from `start` to a folder. It follows links only if the folder lies outside."""
    if folder.is_relative_to(start) and ".." not in folder.relative_to(start).parts:
        return str(folder.relative_to(start))
    return os.path.relpath(folder.resolve(), start.resolve())


def sync(path: Path) -> None:
    """Waits until a file or a folder's entries are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Adds the file's name and a remedy to the message of an OSError."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(
            error.errno,
            f"Cannot write {path}: {cause}. What was stored before is intact. Check the folder, "
            "its permissions and the free space, and try again.",
        ) from error


def _temporary_for(target: Path) -> Path:
    return target.with_name(f".{target.name[-60:]}.{os.getpid()}{TEMPORARY}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a temporary file, which takes the place of `path` if all goes well."""
    target = path.resolve()  # writes through a symbolic link
    temporary = _temporary_for(target)
    with explained(path):
        if target.exists() and not target.is_file():
            raise OSError("it is not an ordinary file")
        try:
            yield temporary
            sync(temporary)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


def write(path: Path, content: bytes | str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def copy(source: Path, target: Path) -> None:
    """Makes `target` a file of its own, even if it was a link to `source`."""
    temporary = _temporary_for(target)
    with explained(target):
        try:
            shutil.copyfile(source, temporary)
            sync(temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def remove_leftovers(folder: Path) -> None:
    """Removes the temporary files of killed processes. The caller must hold the folder's lock."""
    for path in folder.glob(f".*{TEMPORARY}"):
        path.unlink()


def backup_for(path: Path) -> Path:
    """The first free name among run.backup1.gsd, run.backup2.gsd and so on."""
    names = (path.with_stem(f"{path.stem}.backup{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def back_up(path: Path) -> None:
    """Moves a file that is about to be replaced to a numbered name. A link stays as it is."""
    with explained(path):
        if path.is_file() and path.stat().st_size:
            shutil.move(path.resolve(), backup_for(path))
