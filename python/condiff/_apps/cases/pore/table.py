"""The table of a nanopore's sweep, in which every number stands apart from its unit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._studies.sweeps.table import UNIT, Row
from ..case import Case
from ..scales import KINDS
from ..unit_table import THEORY

#: The kind of each key with a dimension, by the key's last word.
KIND_BY_WORD = {
    **dict.fromkeys(("radius", "length", "area", "bath", "resolution"), "length"),
    "charge": "charge density",
    "density": "site density",
    "concentration": "concentration",
    "diffusivity": "diffusivity",
    "voltage": "potential",
    "temperature": "temperature",
    "viscosity": "viscosity",
}
UNITS = KINDS | {
    "temperature": ("K", 1, ""),
    "viscosity": ("mPa s", 1e-3, ""),
    "site density": ("1/nm^2", 1e18, "1/sigma^2"),
}


def plain(case: Case, key: str) -> tuple[Any, str] | None:
    """A key's value in the unit of the results, and that unit; or None if it has no dimension."""
    kind = KIND_BY_WORD.get(key.replace("_", ".").rpartition(".")[2])
    if kind is None or isinstance(case[key], bool):
        return None
    laboratory, size, reduced = UNITS[kind]
    numbers = [float(f"{each / size**case.laboratory:.12g}") for each in np.ravel(case[key])]
    return numbers if len(set(numbers)) > 1 else numbers[
        0
    ], laboratory if case.laboratory else reduced


def tidy(keys: list[str], case_at: Callable[[dict[str, Any]], Case], row: Row) -> Row:
    row = dict(row)
    for key in keys:
        if found := plain(case_at({key: row[key]}), key):
            row[key], row[f"{key} {UNIT}"] = found
    name, _, unit = (row["quantity"] or "").removesuffix("]").partition(" [")
    return row | {"quantity": name or None, UNIT: unit}


def panels(rows: list[Row]) -> dict[str, str]:
    """The measured quantities, with the current first."""
    units = {row["quantity"]: row[UNIT] for row in rows if row["quantity"]}
    return {
        name: f"{name} [{unit}]" if unit else name
        for name, unit in sorted(units.items(), key=lambda item: item[0] != "current")
        if not name.endswith(THEORY)
    }
