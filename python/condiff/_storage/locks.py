"""Lets one process at a time use a folder."""

import errno
import fcntl
import json
import os
import socket
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._base import files

#: What flock fails with on a file system that lacks it, such as some mounts of Lustre and NFS.
NO_FLOCK = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL

#: The owners' files that this process holds.
_owned: set[Path] = set()


def _in_use(folder: Path, more: str = "") -> ValueError:
    return ValueError(
        f"Another run is using {folder}. Wait for it to end, or use another folder.{more}"
    )


def _require_abandoned(marker: Path) -> None:
    """Raises ValueError if the process that an owner's file names is still running."""
    try:
        host, pid, path = json.loads(marker.read_bytes())
    except (FileNotFoundError, ValueError):  # its owner has just ended, or was killed as it wrote
        return
    if path != str(marker):  # it came with a copy of the folder
        return
    if host != socket.gethostname():
        warnings.warn(
            f"{marker.parent} cannot be locked on this file system, and a run on {host} did not "
            "release it. That run is taken to be dead. If it is not, stop one of the two.",
            stacklevel=2,
        )
        return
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
            json.dump([socket.gethostname(), os.getpid(), str(marker)], file)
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
            lock = cleanup.enter_context((folder / ".lock").open("a"))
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
