"""Upgrades the JSON records in the folders of studies, and finds where old checkpoints lay."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.files import is_same_file, relative_folder
from . import cases
from .cases import Tree

#: The arguments that actors left out of the digest in a record of version 1, at these values.
_LEFT_OUT: dict[str, Tree] = {
    "Colloid": {"permittivity": 1},
    "DPDThermostat": {"weight_function": 1, "trans_gamma": 0, "trans_weight_function": 1},
    "Electrostatics": {"accuracy": None, "r_cut": None, "interval": 1, "coupling": "paper"},
    "Wall": {"permittivity": 1, "stern_thickness": None},
}


def _digest_of_actors(actors: list[Tree]) -> str:
    """The digest by which a record of version 1 knew these actors."""
    earlier = []
    for actor in actors:
        arguments = dict(actor["arguments"])
        for name, value in _LEFT_OUT.get(actor["class"], {}).items():
            if name in arguments and arguments[name] == value:
                del arguments[name]
        if actor["class"] == "Wall" and arguments.get("slip_length") is not None:
            arguments.pop("friction", None)
        earlier.append({"class": actor["class"], "arguments": arguments})
    return hashlib.sha256(json.dumps(earlier).encode()).hexdigest()[:16]


def comparable_identity(record: Tree, present: Tree) -> Tree:
    """The identity in a folder's record, in a form that equals `present` for the same study."""
    earlier: Tree = record.get("identity", {})
    if record["format_version"] < 3:  # it had no states, and counted a case's ions inside
        states = {key: value for key, value in present.items() if key.startswith("state of")}
        inside = {"electrolyte.counted_inside": True} if "laboratory" in earlier else {}
        earlier = states | inside | earlier
    if record["format_version"] > 1:
        return earlier
    if "laboratory" in earlier:
        return cases.complete_identity(earlier, present)
    if "actors" in present and earlier.get("actors") == _digest_of_actors(present["actors"]):
        return earlier | {"actors": present["actors"]}
    return earlier


def _is_of_case(sweep: Path) -> bool:
    record = sweep / "sweep.json"
    return record.exists() and b'"laboratory"' in record.read_bytes()


def _split_unit(quantity: str, is_of_case: bool) -> tuple[str, str]:
    """The sweep of a case file named its quantities like "mobility [um cm/(V s)]"."""
    if not is_of_case:
        return quantity, ""
    name, _, unit = quantity.partition(" [")
    return name, unit.removesuffix("]")


def _upgrade_point(record: Tree, is_of_case: bool) -> Tree:
    quantities = []
    for quantity, mean, error in record["quantities"]:
        name, unit = _split_unit(quantity, is_of_case)
        quantities.append([name, mean, error, unit])
    findings = [cases.finding_from_text(record["warning"])] if record.get("warning") else []
    return {"tables": {}} | record | {"quantities": quantities, "findings": findings}


def _upgrade_table(record: Tree, is_of_case: bool) -> Tree:
    rows: list[dict[str, Any]] = []
    for row in record["rows"]:
        name, unit = _split_unit(row["quantity"] or "", is_of_case)
        rows.append({"unit": unit, "warning": None} | row | {"quantity": name or None})
    panels = {
        _split_unit(quantity, is_of_case)[0]: _split_unit(label, is_of_case)[0]
        for quantity, label in (record.get("panels") or {}).items()
    }
    return record | {"rows": rows, "panels": panels}


def upgrade_record(record: Tree, path: Path) -> Tree:
    """Upgrades the record that was read from `path`. It keeps the stored `format_version`."""
    if record["format_version"] > 1:
        return record
    if path.name == "case.json":
        return cases.upgrade_record(record)
    if path.name == "table.json":
        return _upgrade_table(record, _is_of_case(path.parent))
    if "quantities" in record:
        return _upgrade_point(record, _is_of_case(path.parents[1]))
    return record


def likely_origin(checkpoint: Path, files: Sequence[tuple[Path, bool]]) -> Path:
    """Where a checkpoint of the first release was saved, which it does not say itself.

    `files` has each writer's main file, and whether that is a checkpoint. With no sign that the
    checkpoint was moved or copied, it is taken to lie where it was saved.
    """
    here = checkpoint.parent
    for path, is_checkpoint in files:
        if is_checkpoint and path.name == checkpoint.name:
            return path
    paths = [path for path, _ in files]
    if any(is_same_file(here, path.parent) for path in paths):
        return checkpoint

    def files_found(folder: Path) -> int:
        """How many files lie around this checkpoint as their originals lie around `folder`."""
        twins = ((here / relative_folder(path.parent, folder) / path.name, path) for path in paths)
        return sum(
            os.path.exists(twin) and twin.resolve() != path.resolve() for twin, path in twins
        )

    outer = [folder for path in paths for folder in path.parents]
    inner = [path.parent / here.name for path in paths]
    # A folder counts only if it holds the original checkpoint, or if the originals are gone.
    gone = not any(map(os.path.exists, paths))
    likely = [f for f in outer + inner if gone or os.path.exists(f / checkpoint.name)]
    beside = [path.parent for path in paths if os.path.exists(here / path.name)]
    return max([here, *likely, *beside], key=files_found) / checkpoint.name
