"""The sections of a case file that users name, such as [solids.NAME] and [polymers.NAME]."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Check
from ..._geometry.lattice import volume_table
from . import quantities as q
from .source import Source, spelling
from .values import ValueReader

SALT = "cation", "anion"
MAX_SECTIONS, MAX_TABLE_BYTES = 50, 2**27
#: The keys of a wall or a solid that all solids must share.
MATERIAL = "permittivity", "site_density", "pka", "site_kind"
#: For each shape: its required keys, and its optional ones besides those that all shapes have.
SHAPES = {
    "sphere": (("radius",), ("center",)),
    "cylinder": (("radius",), ("center", "axis", "length")),
    "conical_pore": (("radii", "length"), ("center", "axis")),
    "distance": (("table",), ("unit",)),
}


def names(keys: Iterable[str], section: str) -> list[str]:
    parts = (key.removeprefix("sweep.").split(".") for key in keys)
    return sorted({each[1] for each in parts if each[0] == section and len(each) > 2})


def _species_names(value: Any, name: str) -> list[str]:
    given = value if isinstance(value, list) else [value]
    return [spelling(checks.label(each, name)) for each in given]


def _distance_table(source: Source) -> Check[Any]:
    def check(value: Any, name: str) -> Any:
        path = source.path.parent / checks.label(value, name).replace("\\", "/")
        if not path.is_file() or path.stat().st_size > MAX_TABLE_BYTES:
            raise ValueError(f"{name} must name a file of at most {MAX_TABLE_BYTES >> 20} MiB.")
        try:  # memory-mapped, so that a false header cannot claim more memory than the file has
            stored = np.lib.format.open_memmap(path, mode="r")
        except Exception:  # NumPy's parser raises all kinds
            raise ValueError(f"{name}: write {path.name} with numpy.save, as numbers.") from None
        checks.real(np.abs(table := volume_table(stored, name)).max(), name)
        return table

    return check


def rate_dimension(order: int, at_wall: bool) -> q.Dimension:
    length, examples = 3 * (order - 1) + at_wall, ("mM/s", "s^-1", "M^-1 s^-1")
    example = f"1e6 {'m ' * at_wall}{examples[order]}"
    name = f"a rate with {order} reactants{' at a wall' * at_wall}"
    return q.Dimension(name, f"mol^{1 - order}*m^{length}/s", example)


def keys(
    reader: ValueReader, source: Source, of_surfaces: dict[str, Check[Any]]
) -> dict[str, Check[Any]]:
    quantity, several, word = reader.quantity, reader.several, reader.word
    length = quantity(q.LENGTH, checks.positive)
    slip_length = quantity(q.LENGTH, checks.or_infinite(checks.non_negative))
    table: dict[str, Check[Any]] = {}
    for section in ("solids", "species", "reactions", "polymers", "colloids"):
        for count, name in enumerate(names(source.entries, section)):
            prefix = f"{section}.{name}"
            if count >= MAX_SECTIONS:
                raise source.error(prefix, f"a case may have {MAX_SECTIONS} {section}.")
            if not re.fullmatch(r"[a-z0-9][a-z0-9_+]{0,29}", name) or name in SALT:
                raise source.error(
                    prefix,
                    f"{name[:40]!r} cannot be a name. Use up to 30 letters, digits, _ and +, and "
                    "neither cation nor anion.",
                )
            reactants = source.entries.get(f"{prefix}.reactants", [])
            order = min(len(reactants), 2) if isinstance(reactants, list) else 1
            own: dict[str, dict[str, Check[Any]]] = {
                "solids": {
                    "shape": word(*SHAPES),
                    "center": several(quantity(q.LENGTH), 3),
                    "axis": word("x", "y", "z"),
                    "radius": length,
                    "radii": several(length, 2),
                    "length": length,
                    "table": _distance_table(source),
                    "unit": lambda value, key: length(f"1 {checks.label(value, key)}", key),
                    "hollow": checks.flag,
                    "charge": quantity(q.CHARGE_DENSITY),
                    "slip_length": slip_length,
                    **of_surfaces,
                },
                "polymers": {
                    "count": checks.integer(1, 10**5),
                    "beads": checks.integer(2, 10**5),
                    "charge": checks.integer(-10, 10),
                },
                "colloids": {
                    "count": checks.integer(1, 10**4),
                    "radius": length,
                    "charge": checks.integer(-(10**6), 10**6),
                    "slip_length": slip_length,
                    "permittivity": of_surfaces["permittivity"],
                },
                "species": {
                    "valence": checks.integer(-10, 10),
                    "concentration": quantity(q.CONCENTRATION, checks.non_negative),
                    "diffusivity": quantity(q.DIFFUSIVITY, checks.positive),
                },
                "reactions": {
                    "reactants": _species_names,
                    "products": _species_names,
                    "rate": quantity(
                        rate_dimension(order, f"{prefix}.wall" in source.entries),
                        checks.non_negative,
                    ),
                    "wall": word("lower", "upper", "solids"),
                },
            }
            table |= {f"{prefix}.{key}": check for key, check in own[section].items()}
    return table
