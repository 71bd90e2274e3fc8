"""Upgrades a checkpoint's tree to the present version. docs/formats.md lists the versions.

Version 2 gained entries without a new number, so most steps go by what a tree lacks.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._model.fluid.slip import is_long
from .buried_charge import keep_total_charges

Tree = dict[str, Any]
WRITERS = "GSDWriter", "H5MDWriter", "VTKWriter"


def _entries(entries: list[Tree], *classes: str) -> Iterator[Tree]:
    return (entry for entry in entries if entry["class"] in classes)


def _add_solutes(tree: Tree) -> None:
    widths = {
        "type": 1,
        "q": 1,
        "mass": 1,
        "fix": 3,
        "ext_force": 3,
        "ext_torque": 3,
        "rotation": 7,
    }
    ids = {name: np.zeros(0, np.int64) for name in ("id", "colloid_id")}
    tree.setdefault("solutes", ids | {name: np.zeros((0, n)) for name, n in widths.items()})
    tree.setdefault("removed_ids", np.zeros(0, np.int64))
    tree.setdefault("surfaces", {"sites": [], "induced": np.zeros(0)})


def _add_wanted_counts(tree: Tree) -> None:
    """A species whose count was edited just before saving still has pseudo-ions to place."""
    species = _entries(tree["actors"], "IonSpecies", "NeutralSpecies")
    arguments = {entry["arguments"]["name"]: entry["arguments"] for entry in species}
    for group in (group for group in tree["species"] if "wanted" not in group):
        own, stored = arguments[group["name"]], group["order"].shape[0]
        initial = max(1, round(own["count"] * own["pseudo_per_ion"])) if own["count"] else 0
        group["wanted"] = stored if group.get("placed", stored) == initial else initial


def _drop_outdated_slip_table(tree: Tree) -> None:
    """One for a long step that lacks the mark was measured with the integrator of short steps."""
    if tree["slip"] and "long_steps" not in tree["slip"]:
        _, kT, _, cutoff, mass, time_step, *_ = tree["slip"]["fluid"]
        if is_long(time_step / (cutoff * math.sqrt(mass / kT))):
            tree["slip"] = None


def _add_writers_checks(tree: Tree) -> None:
    for entry in _entries(tree["actors"], *WRITERS):
        entry["state"] = {"checksum": None, "origin": None} | entry["state"]


def _add_accumulators_history(tree: Tree) -> None:
    """Old states did not count empty bins, nor keep what it takes to judge their error."""
    for entry in _entries(tree["accumulators"], "MeanVarianceCalculator"):
        if not (state := entry["state"]["samples"]):
            continue
        blocks = state[3] = [[*block, 0.0][:3] for block in state[3]]
        if len(state) == 4:
            every, time_step = entry["arguments"]["delta_N"], tree["system"]["time_step"]
            last_step = tree["step"] - (tree["step"] - entry["state"]["first_step"]) % every
            duration = sum(block[0] for block in blocks) * every * time_step
            state.append([last_step, duration, time_step, 0.0, [0.0, "", 0.0]])


def _name_the_coupling(tree: Tree) -> None:
    """Files that name none are of the paper's."""
    tree.setdefault("coupling", "paper")
    for entry in _entries(tree["actors"], "Electrostatics"):
        entry["arguments"].setdefault("coupling", "paper")


def upgrade(tree: Tree, version: int) -> None:
    """Changes the tree in place."""
    if version < 3:
        _add_solutes(tree)
        _add_wanted_counts(tree)
        _drop_outdated_slip_table(tree)
        _add_writers_checks(tree)
        _add_accumulators_history(tree)
        keep_total_charges(tree)
    if version < 4:
        tree["surfaces"]["source_charge"] = 0.0
        for sites in tree["surfaces"]["sites"]:  # the core then takes the present colloids
            sites["carriers"] = np.zeros(0, np.int64)
        for entry in _entries(tree["actors"], *WRITERS):
            entry["state"]["owns_file"] = True
        for entry in _entries((tree["measurement"] or {}).get("observables", []), "Function"):
            entry["class"] = "EarlierFunction"
    _name_the_coupling(tree)
    if tree["measurement"]:
        tree["measurement"].setdefault("carried", [])
    tree["stored_version"] = version  # for `measurements`, which needs the restored system
