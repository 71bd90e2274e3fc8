"""Upgrades the records of case files."""

from collections.abc import Collection
from typing import Any

Tree = dict[str, Any]

#: A record of version 1 leaves out the values that equal these, so they must never change.
_DEFAULTS = {
    "geometry.shape": "slit",
    "electrolyte.concentration": 0.0,
    "electrolyte.valences": [1, 1],
    "drive.field": [0.0, 0.0, 0.0],
    "drive.pressure_gradient": [0.0, 0.0, 0.0],
    "model.ions": "smeared",
    "model.coupling": "paper",
    "model.time_step": 0.01,
    "run.only_voltage": False,
    "run.mode": "direct",
    "run.seed": 1,
    "run.relative_error": 0.05,
    "run.max_steps": 10**7,
    "output.bins": 30,
}
_IN_SIMULATION_UNITS = {
    "electrolyte.bjerrum_length": 1.0,
    "electrolyte.diffusivity": [0.26, 0.26],
    "walls.stern_thickness": 1.016,
}
_IN_LABORATORY_UNITS = {
    "electrolyte.temperature": 298.15,
    "electrolyte.permittivity": 78.4,
    "electrolyte.viscosity": 0.89e-3,
    "electrolyte.diffusivity": [2e-9, 2e-9],
    "walls.stern_thickness": 0.71e-9,
}
_WATER_AT_ANY_TEMPERATURE = {
    "electrolyte.permittivity": 78.4,
    "electrolyte.viscosity": "0.89 mPa s",
    "electrolyte.diffusivity": "2e-9 m^2/s",
}


def _defaults_for(identity: Tree) -> Tree:
    defaults: Tree = _DEFAULTS | (
        _IN_LABORATORY_UNITS if identity["laboratory"] else _IN_SIMULATION_UNITS
    )
    ions = identity.get("model.ions")
    if ions == "mean_field":  # the next two settings were recorded whenever they were given
        return defaults
    per_ion = 1.0
    if ions != "point" and any(key.endswith((".ph", ".site_density")) for key in identity):
        per_ion = 20.0
    elif ions != "point" and identity.get("geometry.shape") == "nanopore":
        per_ion = 10.0
    return defaults | {"model.pseudo_per_ion": per_ion, "model.interval": 1}


def complete_identity(earlier: Tree, present: Tree) -> Tree:
    """Fills in what a version 1 record of a case or its sweep left out, for the keys of `present`.

    A sweep's record has no swept keys and no chosen ones, and only `present` tells which those are.
    """
    empty_lists = {key: value for key, value in present.items() if value == []}
    left_out = _defaults_for(earlier) | empty_lists
    identity = {key: value for key, value in left_out.items() if key in present} | earlier
    if "model.coupling" not in present:  # a sweep recorded it even if it was chosen
        identity.pop("model.coupling", None)
    return identity


def implied_entries(record: Tree | None, ions: str | None, keys: Collection[str]) -> Tree:
    """The entries that a case file is read with in an earlier folder, unless it gives them itself.

    A folder keeps the meaning that its case had when it was begun. `ions` is the file's model.ions,
    if it has one, and `keys` are those that it gives or sweeps.
    """
    if record is None or record["format_version"] > 2:
        return {}
    implied: Tree = {"electrolyte.counted_inside": True}
    if "electrolyte.temperature" in keys:
        implied |= _WATER_AT_ANY_TEMPERATURE
    is_paper = record["format_version"] == 1 and ions != "mean_field"
    if is_paper and "model.coupling" not in record.get("identity", {}):
        implied["model.coupling"] = "paper"
    return implied


def upgrade_record(record: Tree) -> Tree:
    """Upgrades a case.json of version 1. A run among solids keeps the profiles that it began with.

    The first release took them along z, and had none of the fluid's density.
    """
    if record.get("identity", {}).get("run.mode") == "linear":
        return record
    axis = record.get("pore_axis")
    return record | {"profiles": {"axis": "xyz".index(axis or "z"), "of_fluid": bool(axis)}}


def finding_from_text(text: str) -> Tree:
    """A stored finding for a warning that was stored as bare text, whose kind is not known."""
    return {
        "code": "earlier_warning",
        "message": text,
        "category": "ShortRunWarning",
        "affects": [],
        "details": {},
    }
