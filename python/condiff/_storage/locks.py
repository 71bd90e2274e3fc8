"""Lets one process at a time use a folder."""

import errno
import fcntl
import json
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._base import files

LOCK = ".lock"
#: What flock fails with on a file system that lacks it, such as some mounts of Lustre and NFS.
NO_FLOCK = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL

#: The owners' files that this process holds.
_owned: set[Path] = set()


def _in_use(folder: Path, more: str = "") -> ValueError:
    return ValueError(
        f"Another run is using {folder}. Wait for it to end, or use another folder.{more}"
    )


def _require_abandoned(marker: Path) -> None:
    """Raises ValueError unless the process that an owner's file names is known to be gone."""
    try:
        host, pid, inode = json.loads(marker.read_bytes())
        if inode != marker.stat().st_ino:  # it came with a copy of the folder
            return
    except (FileNotFoundError, ValueError):  # its owner has just ended, or was killed as it wrote
        return
    if host != socket.gethostname():
        remedy = f" If the process {pid} on {host} has ended, remove {marker}."
        raise _in_use(marker.parent, remedy)
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return
    except PermissionError:  # it is another user's
        pass
    if pid != os.getpid() or marker in _owned:  # in containers, each run may get the same pid
        raise _in_use(marker.parent, f" If the process {pid} is no such run, remove {marker}.")


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    """Stands in for flock, with a file that names this process."""
    marker = folder.resolve() / ".owner"
    if marker.exists():
        _require_abandoned(marker)
        marker.unlink(missing_ok=True)
    try:
        with marker.open("x") as file:
            json.dump([socket.gethostname(), os.getpid(), os.fstat(file.fileno()).st_ino], file)
    except FileExistsError:
        raise _in_use(folder) from None
    _owned.add(marker)
    try:
        yield
    finally:
        _owned.discard(marker)
        marker.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock ends with the process, even if that is killed."""
    with ExitStack() as cleanup:
        with files.explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock = cleanup.enter_context((folder / LOCK).open("a"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _in_use(folder) from None
        except OSError as error:
            if error.errno not in NO_FLOCK:
                raise
            cleanup.enter_context(_owning(folder))
        files.remove_leftovers(folder)
        yield
