"""Atomic in-place changes to a large file, through a rollback journal.

HDF5 leaves a file unreadable if it is killed, or if the disk fills, while it appends. So it writes
to pages in memory instead. Pages beyond the file's old end are stored first, since no reader sees
them yet. The other pages are stored once their old contents are in a journal, from which a later
process can restore them. Each stage reaches the disk before the next, in case of a power cut.
"""

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._base import files

PAGE = 4096
_NUMBER = struct.Struct("<Q")


class _Overlay(io.RawIOBase):
    """A file as it would be after the writes so far."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor, self.position = descriptor, 0
        self.size = self.old_size = os.fstat(descriptor).st_size
        self.pages: dict[int, bytearray] = {}

    def old_page(self, number: int) -> bytearray:
        return bytearray(os.pread(self.descriptor, PAGE, number * PAGE).ljust(PAGE, b"\0"))

    def _pieces(self, count: int) -> Iterator[tuple[int, slice, slice]]:
        """Advances by `count` bytes. Yields each page, its slice, and the buffer's slice."""
        done = 0
        while done < count:
            number, start = divmod(self.position, PAGE)
            length = min(PAGE - start, count - done)
            yield number, slice(start, start + length), slice(done, done + length)
            done, self.position = done + length, self.position + length

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for number, inside, part in self._pieces(len(view)):
            view[part] = (self.pages.get(number) or self.old_page(number))[inside]
        return len(view)

    def write(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for number, inside, part in self._pieces(len(view)):
            if number not in self.pages:
                self.pages[number] = self.old_page(number)
            self.pages[number][inside] = view[part]
        self.size = max(self.size, self.position)
        return len(view)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def truncate(self, size: int | None = None) -> int:
        self.size = self.position if size is None else size
        return self.size


def journal_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.journal")


def _put(descriptor: int, number: int, page: bytes | bytearray) -> None:
    done = 0
    while done < len(page):
        done += os.pwrite(descriptor, page[done:], number * PAGE + done)


def _undo(descriptor: int, journal: Path) -> None:
    if not journal.exists():
        return
    entries, step = journal.read_bytes(), _NUMBER.size + PAGE
    for start in range(0, len(entries), step):
        (number,) = _NUMBER.unpack_from(entries, start)
        _put(descriptor, number, entries[start + _NUMBER.size : start + step])
    os.fsync(descriptor)
    journal.unlink()


@contextmanager
def transaction(path: Path) -> Iterator[io.RawIOBase]:
    """Gives a view of an existing file, whose changes are made if all goes well."""
    journal = journal_of(path)
    with files.explained(path):
        descriptor = os.open(path, os.O_RDWR)
    try:
        _undo(descriptor, journal)
        overlay = _Overlay(descriptor)
        yield overlay
        if not overlay.pages:
            return
        old = [number for number in overlay.pages if number * PAGE < overlay.old_size]
        with files.explained(path):
            for number in sorted(overlay.pages.keys() - set(old)):
                _put(descriptor, number, overlay.pages[number])
            # HDF5 refuses a file that is shorter than it expects, but not a longer one.
            length = max(overlay.size, os.fstat(descriptor).st_size)
            os.ftruncate(descriptor, -(-length // PAGE) * PAGE)
            os.fsync(descriptor)
        entries = (_NUMBER.pack(number) + overlay.old_page(number) for number in old)
        files.write(journal, b"".join(entries))
        with files.explained(path):
            files.sync(journal.parent)
            for number in old:
                _put(descriptor, number, overlay.pages[number])
            os.fsync(descriptor)
            journal.unlink()
    finally:
        os.close(descriptor)
