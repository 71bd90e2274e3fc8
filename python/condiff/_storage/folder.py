"""A folder of results, which belongs to one study and is locked by one process at a time."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._base import files
from .locks import locked

__all__ = ["claim", "locked", "read_record", "write_record"]

VERSION = 1


def read_record(path: Path) -> dict[str, Any]:
    """A small, versioned JSON file."""
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"] + 0
    except (LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged. Remove it, or use another folder.") from error
    if version > VERSION:
        raise ValueError(f"{path} has the newer format version {version}. Upgrade Condiff.")
    return dict(record)


def write_record(path: Path, record: dict[str, Any]) -> None:
    files.write(path, json.dumps({"format_version": VERSION, **record}, indent=1) + "\n")


def claim(marker: Path, identity: dict[str, Any], outputs: Iterable[str]) -> None:
    """Records the study's identity in `marker`, or checks it. `outputs` are its files' globs."""
    folder = marker.parent
    if not marker.exists():
        for path in (path for pattern in outputs for path in folder.glob(pattern)):
            raise ValueError(
                f"{path} is from another study, and would be lost. Use another folder."
            )
        write_record(marker, {"identity": identity})
        return
    earlier = read_record(marker).get("identity", {})
    changed = sorted(key for key in {*earlier, *identity} if earlier.get(key) != identity.get(key))
    if changed:
        raise ValueError(
            f"{folder} belongs to a different case: {', '.join(changed)} changed. Undo the change, "
            f"or use another folder. {marker.name} has the earlier values."
        )
