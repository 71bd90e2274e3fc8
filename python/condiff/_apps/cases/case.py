"""The keys of a case file, and their checked values."""

import hashlib
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.checks import Check
from . import quantities as q
from . import sections
from .pattern_table import read_table
from .source import Source, spelling

FORMAT = 1


def _digest(table: Any) -> str:
    """Stands for a table in a file that people read."""
    return f"table {table.shape} {hashlib.sha256((table + 0.0).tobytes()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Case:
    """Values by dotted key. Those with a dimension are in SI units if `laboratory` is set."""

    values: dict[str, Any]
    laboratory: bool
    source: Source

    @property
    def _defaults(self) -> dict[str, Any]:
        return LABORATORY if self.laboratory else REDUCED

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key, self._defaults.get(key))

    def wall(self, side: str, name: str) -> Any:
        return self.values.get(f"walls.{side}.{name}", self.values.get(f"walls.{name}", 0.0))

    def names(self, section: str) -> list[str]:
        return sections.names(self.values, section)

    def identity(self) -> dict[str, Any]:
        """All that the results depend on and that is not a default, as plain values."""
        values = {
            key: value
            for key, value in self.values.items()
            if key != "run.checkpoint_seconds"
            and not np.array_equal(value, self._defaults.get(key, []))
        }
        return dict(
            json.loads(json.dumps({**values, "laboratory": self.laboratory}, default=_digest))
        )


#: The defaults, which no later version may change. Those in the laboratory are for KCl in water.
COMMON = {
    "geometry.shape": "slit",
    "electrolyte.concentration": 0.0,
    "electrolyte.valences": [1, 1],
    "drive.field": [0.0, 0.0, 0.0],
    "drive.pressure_gradient": [0.0, 0.0, 0.0],
    "model.ions": "smeared",
    "model.pseudo_per_ion": 1.0,
    "model.time_step": 0.01,
    "run.seed": 1,
    "run.relative_error": 0.05,
    "run.max_steps": 10**7,
    "run.checkpoint_seconds": 60.0,
    "output.bins": 30,
}
REDUCED = COMMON | {"electrolyte.bjerrum_length": 1.0, "electrolyte.diffusivity": [0.26, 0.26]}
LABORATORY = COMMON | {
    "electrolyte.temperature": 298.15,
    "electrolyte.permittivity": 78.4,
    "electrolyte.viscosity": 0.89e-3,
    "electrolyte.diffusivity": [2e-9, 2e-9],
}
ONLY_LABORATORY = (*(LABORATORY.keys() - REDUCED.keys()), "model.resolution")


class _Reader:
    """It notes which keys have units, and which have bare numbers."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.key = ""
        self.with_units: list[str] = []
        self.bare: list[str] = []

    def quantity(self, dimension: q.Dimension, sign: Check[float] = checks.real) -> Check[float]:
        def check(value: Any, name: str) -> float:
            if not isinstance(value, str):
                number = sign(value, name)
                self.bare += [self.key] * (number not in (0, math.inf))
                return number
            try:
                number = q.parse(value, dimension)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
            sign(np.sign(number), f"The sign of {name}")
            self.with_units.append(self.key)
            return number

        return check

    @staticmethod
    def word(*options: str) -> Check[str]:
        return lambda value, name: checks.choice(*options)(
            spelling(checks.label(value, name)), name
        )

    @staticmethod
    def several(check: Check[float], count: int, rest: float | None = None) -> Check[list[float]]:
        """A single value serves for all, or is followed by `rest`."""

        def check_all(value: Any, name: str) -> list[float]:
            if isinstance(value, list):
                return checks.several(check, count, value, name)
            first = check(value, name)
            return [first] + [first if rest is None else rest] * (count - 1)

        return check_all

    def _table(self, given: dict[str, Any], name: str, dimension: q.Dimension) -> Any:
        file = checks.label(given["table"], f"{name}.table").replace("\\", "/")
        table = read_table(self._source.path.parent / file)
        if "unit" not in given:
            self.bare.append(self.key)
            return table
        self.with_units.append(self.key)
        return table * q.to_si(1, checks.label(given["unit"], f"{name}.unit"), dimension)

    def pattern(self, dimension: q.Dimension, sign: Check[float]) -> Check[Any]:
        one = self.quantity(dimension, sign)

        def check(value: Any, name: str) -> Any:
            if not isinstance(value, dict):
                return one(value, name)
            given = {spelling(key): item for key, item in value.items()}
            known = (
                ("table", "unit") if "table" in given else ("period", "values", "fraction", "axis")
            )
            for key in given.keys() - known:
                hint = checks.suggestion(key, (*known, "table"))
                raise ValueError(f"{name} has no key {key!r}, only {', '.join(known)}.{hint}")
            if "table" in given:
                return self._table(given, name, dimension)
            if not given.keys() >= {"period", "values"}:
                raise ValueError(f"{name} needs a period and two values, or a table.")
            return {
                "period": self.quantity(q.LENGTH, checks.positive)(
                    given["period"], f"{name}.period"
                ),
                "fraction": checks.non_negative(given.get("fraction", 0.5), f"{name}.fraction"),
                "values": checks.several(one, 2, given["values"], f"{name}.values"),
                "axis": self.word("x", "y")(given.get("axis", "x"), f"{name}.axis"),
            }

        return check

    def by_key(self) -> dict[str, Check[Any]]:
        quantity, several, positive = self.quantity, self.several, checks.positive
        length, steps = quantity(q.LENGTH, positive), checks.integer(1)
        wall = {
            "charge": self.pattern(q.CHARGE_DENSITY, checks.real),
            "slip_length": self.pattern(q.LENGTH, checks.or_infinite(checks.non_negative)),
        }
        return {
            "format": checks.integer(1),
            "geometry.shape": self.word("slit", "bulk"),
            "geometry.width": length,
            "geometry.area": several(length, 2),
            "geometry.box": several(length, 3),
            **{
                f"walls.{side}{key}": check
                for side in ("", "lower.", "upper.")
                for key, check in wall.items()
            },
            "electrolyte.concentration": quantity(q.CONCENTRATION, checks.non_negative),
            "electrolyte.valences": several(checks.integer(1, 10), 2),
            "electrolyte.diffusivity": several(quantity(q.DIFFUSIVITY, positive), 2),
            "electrolyte.temperature": quantity(q.TEMPERATURE, positive),
            "electrolyte.permittivity": positive,
            "electrolyte.viscosity": quantity(q.VISCOSITY, positive),
            "electrolyte.bjerrum_length": length,
            "drive.field": several(quantity(q.FIELD), 3, rest=0.0),
            "drive.pressure_gradient": several(quantity(q.PRESSURE_GRADIENT), 3, rest=0.0),
            "model.ions": self.word("smeared", "point"),
            "model.pseudo_per_ion": positive,
            "model.resolution": length,
            "model.time_step": positive,
            "run.seed": checks.integer(0, 2**63 - 1),
            "run.relative_error": checks.fraction,
            "run.max_steps": checks.integer(2),
            "run.steps": checks.integer(2),
            "run.warm_up": checks.integer(0),
            "run.checkpoint_seconds": positive,
            "output.bins": checks.integer(1, 2000),
            **{f"output.{kind}_every": steps for kind in ("gsd", "h5md", "vtk")},
            **sections.keys(self, self._source),
        }


def known_keys(source: Source) -> list[str]:
    return list(_Reader(source).by_key())


def _require_consistent(case: Case) -> None:
    values, error = case.values, case.source.error
    slit = case["geometry.shape"] == "slit"
    for key in ("geometry.width", "geometry.area") if slit else ("geometry.box",):
        if key not in values:
            raise error(key, f"a {case['geometry.shape']} case needs {key}.")
    misplaced = {
        f"a {case['geometry.shape']} case": ("geometry.box",)
        if slit
        else ("geometry.width", "geometry.area", "walls.")
        + ("drive.pressure_gradient",) * (not case.names("solids")),
        "a case in laboratory units" if case.laboratory else "a case in simulation units": (
            ("electrolyte.bjerrum_length",) if case.laboratory else ONLY_LABORATORY
        ),
        "a run of a fixed number of steps": ("run.relative_error", "run.max_steps")
        * ("run.steps" in values),
    }
    for kind, prefixes in misplaced.items():
        for key in values:
            if key.startswith(prefixes):
                raise error(key, f"{key} has no meaning in {kind}. Remove it.")
    for key in ("drive.field", "drive.pressure_gradient"):
        if slit and case[key][2]:
            raise error(key, f"{key} must lie along the walls. Set its third value to 0.")
    if case["model.ions"] == "point" and case["model.pseudo_per_ion"] != 1:
        raise error("model.pseudo_per_ion", "point ions need model.pseudo_per_ion = 1.")


def read_case(source: Source) -> Case:
    """Leaves out what is in [sweep]."""
    version = source.entries.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise source.error(
            "format", f"the format {version} is newer than {FORMAT}. Upgrade Condiff."
        )
    reader, values = _Reader(source), {}
    table = reader.by_key()
    source.require_known(table)
    for key, value in source.entries.items():
        reader.key = key
        try:
            if key in table:
                values[key] = table[key](value, key)
        except (TypeError, ValueError) as error:
            raise source.error(key, str(error)) from None
    values.pop("format", None)
    if reader.with_units and reader.bare:
        raise source.error(
            reader.bare[0],
            f"{reader.bare[0]} has no unit, but {reader.with_units[0]} has. Give units to all "
            "quantities, or to none.",
        )
    case = Case(values, bool(reader.with_units), source)
    _require_consistent(case)
    sections.require_consistent(case)
    return case
