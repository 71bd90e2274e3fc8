"""A folder of results, which belongs to one study and is locked by one process at a time."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .._base import files
from .._base.processes.ranks import SINGLE_RANK, Ranks
from .._migrations import folders as migrations
from . import results
from .locks import LOCK, locked

#: That of every JSON record.
VERSION = 3
Record = dict[str, Any]


def _read_record(path: Path) -> Record:
    try:
        record = json.loads(path.read_bytes())
        if (version := record["format_version"]) <= VERSION:
            return migrations.upgrade_record(record, path)
    except (LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged. Remove it, or use another folder.") from error
    raise ValueError(f"{path} has the newer format version {version}. Upgrade Condiff.")


def _write_record(path: Path, record: Record) -> None:
    files.write(path, json.dumps(record | {"format_version": VERSION}, indent=1) + "\n")


def _first_output(folder: Path, outputs: Iterable[str]) -> Path | None:
    """An empty subfolder, or one with nothing but its lock, is none."""
    for path in (path for pattern in outputs for path in folder.glob(pattern)):
        if not path.is_dir() or any(p.is_file() and p.name != LOCK for p in path.rglob("*")):
            return path
    return None


def _give_up_if_unused(marker: Path, outputs: Iterable[str]) -> None:
    if not _first_output(marker.parent, outputs):
        marker.unlink(missing_ok=True)


def _claim(marker: Path, identity: Record, outputs: Iterable[str]) -> None:
    if not marker.exists():
        if path := _first_output(marker.parent, outputs):
            raise ValueError(
                f"{path} is from another study, and would be lost. Use another folder."
            )
        _write_record(marker, {"identity": identity})
        return
    earlier = migrations.comparable_identity(_read_record(marker), identity)
    changed = sorted(key for key in {*earlier, *identity} if earlier.get(key) != identity.get(key))
    if changed:
        changed = [key for key in changed if not key.startswith("state of")] or changed
        raise ValueError(
            f"{marker.parent} belongs to a different case: {', '.join(changed)} changed. Undo the "
            f"change, or use another folder. {marker.name} has the earlier values."
        )


class StudyFolder:
    """The files of one study, by their names. Each is replaced whole, so a kill damages none.

    All ranks must make the same calls, and the first one reads and writes for them. Without a path
    the folder stores nothing, so a study needs no second way to run.
    """

    def __init__(self, path: Path | None, ranks: Ranks = SINGLE_RANK) -> None:
        self.path, self.ranks = path, ranks

    @contextmanager
    def claimed(self, name: str, identity: Record, outputs: Iterable[str]) -> Iterator[None]:
        """Locks the folder, and makes sure that it is this study's.

        A study that is refused before it has stored anything leaves the folder free.

        Args:
            name: The record that holds the identity.
            identity: What tells this study from others, as JSON values. A folder that has another
                identity is refused.
            outputs: The globs of the study's files. A new folder that has any of them is refused.
        """
        with ExitStack() as cleanup:
            if path := self.path:
                self.ranks.on_first(lambda: cleanup.enter_context(locked(path)))
                self.ranks.on_first(lambda: _claim(path / name, identity, outputs))
            try:
                yield
            except (TypeError, ValueError):
                if path and self.ranks.rank == 0:
                    _give_up_if_unused(path / name, outputs)
                raise

    def file(self, name: str) -> Path:
        assert self.path, "This folder stores nothing."
        return self.path / name

    def subfolder(self, name: str) -> "StudyFolder":
        """It is created if need be, and shares this folder's lock."""
        self.ranks.on_first(lambda: self.file(name).mkdir(parents=True, exist_ok=True))
        return StudyFolder(self.file(name), self.ranks)

    def has(self, name: str) -> bool:
        return self.path is not None and self.ranks.on_first(self.file(name).exists)

    def read(self, name: str) -> Record | None:
        """A JSON record in its present form, or None if there is none."""
        if not self.has(name):
            return None
        return self.ranks.on_first(lambda: _read_record(self.file(name)))

    def write(self, name: str, record: Record) -> None:
        if self.path:
            self.ranks.on_first(lambda: _write_record(self.file(name), record))

    def read_results(self, name: str) -> results.Results:
        return self.ranks.on_first(lambda: results.read(self.file(name)))

    def write_results(self, name: str, found: results.Results) -> None:
        self.ranks.on_first(lambda: files.write(self.file(name), results.to_bytes(found)))
