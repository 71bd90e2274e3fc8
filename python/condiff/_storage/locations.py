"""Finds the files of a checkpoint's writers after its folder was moved or copied.

The rule is that a copy never writes to the files of its original.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

#: Each writer's main file, and whether that is a checkpoint.
Files = Sequence[tuple[Path, bool]]


def _relative(folder: Path, start: Path) -> str:
    if folder.is_relative_to(start) and ".." not in folder.relative_to(start).parts:
        return str(folder.relative_to(start))
    return os.path.relpath(folder.resolve(), start.resolve())


def describe(checkpoint: Path, files: Files) -> dict[str, Any]:
    """Where a checkpoint is saved, and each writer's folder as seen from there."""
    return {
        "path": str(checkpoint.parent.resolve() / checkpoint.name),
        "folders": [_relative(path.parent, checkpoint.parent) for path, _ in files],
    }


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _infer(checkpoint: Path, files: Files) -> Path:
    """Where a checkpoint that does not say so was saved. With no sign of a move, that is here."""
    here = checkpoint.parent
    for path, is_checkpoint in files:
        if is_checkpoint and path.name == checkpoint.name:
            return path

    def files_found(folder: Path) -> int:
        """How many files lie around this checkpoint as their originals lie around `folder`."""
        twins = ((here / _relative(path.parent, folder) / path.name, path) for path, _ in files)
        return sum(
            os.path.exists(twin) and twin.resolve() != path.resolve() for twin, path in twins
        )

    folders = [folder for path, _ in files for folder in path.parents]
    if any(_same(here, path.parent) for path, _ in files):
        return checkpoint
    inner = [path.parent / here.name for path, _ in files]
    # A folder counts only if it holds the original checkpoint, or if the originals are gone.
    gone = not any(os.path.exists(path) for path, _ in files)
    likely = [f for f in folders + inner if gone or os.path.exists(f / checkpoint.name)]
    beside = [p.parent for p, _ in files if os.path.exists(here / p.name)]
    best = max([here, *likely, *beside], key=files_found)
    return best / checkpoint.name


def folders_of(checkpoint: Path, location: dict[str, Any] | None, files: Files) -> list[Path]:
    """The folder in which each writer goes on. `location` is from `describe`, if it was stored."""
    location = location or describe(_infer(checkpoint, files), files)
    saved, here = Path(location["path"]), checkpoint.parent.resolve()
    if checkpoint.name != saved.name:  # it may be a link, such as one to the latest checkpoint
        here = checkpoint.resolve().parent
    moved = not _same(here, saved.parent)
    folders = []
    for (path, _), relative in zip(files, location["folders"], strict=True):
        folder = Path(os.path.normpath(here / relative))
        if not folder.is_relative_to(here) and not os.path.exists(folder / path.name):
            folder = path.parent  # it lay outside, and did not come along
        if _same(folder, path.parent) or folder == path.parent:
            folder = here if moved and os.path.exists(saved) else path.parent
        folders.append(folder)
    return folders
