"""The keys of a case file, their defaults, and the step from a file's entries to a Case.

The checks are those of the Python interface, and not a schema library's. A library such as pydantic
gives no line and no suggestion, and reports one error for each form that a value could have taken.
"""

from contextlib import suppress
from typing import Any

from ..._actors.chemistry.sites import acidity
from ..._base import checks
from ..._base.checks import Check
from ..._model.fluid.slip import HARD_WALL
from . import contents, settings
from .case import PH, Case
from .geometries import GEOMETRIES, geometry_of
from .protocols import protocol_of
from .protocols.protocol import WRITERS
from .reading import quantities as q
from .reading.source import Source
from .reading.values import ValueReader
from .scales import Scales

FORMAT = 1
#: A folder's record holds these too, so a new or changed default needs a migration of the records.
DEFAULTS: dict[str, Any] = {
    "geometry.shape": "slit",
    "electrolyte.concentration": 0.0,
    "electrolyte.counted_inside": False,
    "electrolyte.valences": [1, 1],
    "drive.field": [0.0, 0.0, 0.0],
    "drive.pressure_gradient": [0.0, 0.0, 0.0],
    "run.only_voltage": False,
    "run.mode": "direct",
    "run.seed": 1,
    "run.relative_error": 0.05,
    "run.max_steps": 10**7,
    "run.checkpoint_seconds": 60.0,
    "output.bins": 30,
}
IN_SIMULATION_UNITS: dict[str, Any] = {
    "electrolyte.bjerrum_length": 1.0,
    "electrolyte.diffusivity": [0.26, 0.26],
    "walls.stern_thickness": HARD_WALL,
}
#: For KCl in water.
IN_LABORATORY_UNITS: dict[str, Any] = {
    "electrolyte.temperature": 298.15,
    "electrolyte.permittivity": 78.4,
    "electrolyte.viscosity": 0.89e-3,
    "electrolyte.diffusivity": [2e-9, 2e-9],
    "walls.stern_thickness": 0.71e-9,
}


def _common_keys(reader: ValueReader) -> dict[str, Check[Any]]:
    """Those that every geometry takes."""
    quantity, several, positive = reader.quantity, reader.several, checks.positive
    modes = dict.fromkeys(mode for geometry in GEOMETRIES.values() for mode in geometry.protocols)
    return {
        "format": checks.integer(1),
        "geometry.shape": reader.word(*GEOMETRIES),
        "walls.stern_thickness": reader.length,
        "electrolyte.concentration": quantity(q.CONCENTRATION, checks.non_negative),
        "electrolyte.counted_inside": checks.flag,
        PH: acidity,
        "electrolyte.valences": several(checks.integer(1, 10), 2),
        "electrolyte.diffusivity": several(quantity(q.DIFFUSIVITY, positive), 2),
        "electrolyte.temperature": quantity(q.TEMPERATURE, positive),
        "electrolyte.permittivity": positive,
        "electrolyte.viscosity": quantity(q.VISCOSITY, positive),
        "electrolyte.bjerrum_length": reader.length,
        "model.ions": reader.word("mean_field", "smeared", "point"),
        "model.coupling": reader.word("consistent", "paper"),
        "model.pseudo_per_ion": positive,
        "model.resolution": reader.length,
        "model.time_step": positive,
        "model.interval": checks.integer(1, 100),
        "run.mode": reader.word(*modes),
        "run.seed": checks.integer(0, 2**63 - 1),
        "run.relative_error": checks.fraction,
        "run.max_steps": checks.integer(2),
        "run.steps": checks.integer(2),
        "run.warm_up": checks.integer(0),
        "run.checkpoint_seconds": positive,
        "output.bins": checks.integer(1, 2000),
        **{f"output.{kind}_every": checks.integer(1) for kind in WRITERS},
        **contents.keys(reader),
    }


def known_keys(source: Source) -> list[str]:
    """Those of any geometry, and of the named sections that the file has."""
    reader = ValueReader(source)
    of_geometries = (key for geometry in GEOMETRIES.values() for key in geometry.keys(reader))
    return list(dict.fromkeys([*_common_keys(reader), *of_geometries]))


def _as_given_or_unquoted(check: Check[Any], value: Any, key: str) -> Any:
    """A key without a dimension takes a number in quotes. One with a dimension needs its unit."""
    try:
        return check(value, key)
    except TypeError:
        if (plain := _unquoted(value)) == value:
            raise
        return check(plain, key)


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_unquoted, value))
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return value


def _read_value(reader: ValueReader, table: dict[str, Check[Any]], key: str) -> Any:
    reader.key = key
    try:
        return _as_given_or_unquoted(table[key], reader.source.entries[key], key)
    except (TypeError, ValueError) as error:
        raise reader.source.error(key, str(error)) from None


def _read_values(reader: ValueReader) -> dict[str, Any]:
    """The given values, checked one by one. Those with units are converted to SI."""
    source, table, shape = reader.source, _common_keys(reader), DEFAULTS["geometry.shape"]
    if "geometry.shape" in source.entries:
        shape = _read_value(reader, table, "geometry.shape")
    table |= GEOMETRIES[shape].keys(reader)
    values = {}
    for key in source.entries:
        if key in table:
            values[key] = _read_value(reader, table, key)
        elif not key.startswith("sweep."):
            raise source.error(key, f"{key} has no meaning in a {shape} case. Remove it.")
    if reader.with_units and reader.bare:
        raise source.error(
            reader.bare[0],
            f"{reader.bare[0]} has no unit, but {reader.with_units[0]} has. Give units to all "
            "quantities, or to none.",
        )
    values.pop("format", None)
    return values


def _check_common_keys(case: Case) -> None:
    error, ions = case.source.error, case["model.ions"]
    if case.is_mean_field and case["model.coupling"] == "paper":
        message = 'mean-field ions need the consistent coupling. Set model.ions to "smeared".'
        raise error("model.coupling", message)
    if not case.is_mean_field and (key := "walls.stern_thickness") in case.given:
        raise error(key, f"{ions} ions lie one unit of length from the walls. Remove it.")
    if case.has_point_ions and case["model.pseudo_per_ion"] not in (None, 1):
        raise error("model.pseudo_per_ion", "point ions need model.pseudo_per_ion = 1.")
    if case.laboratory:
        case.refuse(("electrolyte.bjerrum_length",), "a case in laboratory units")
    else:
        keys = *(IN_LABORATORY_UNITS.keys() - IN_SIMULATION_UNITS.keys()), "model.resolution"
        case.refuse(keys, "a case in simulation units")
    if case["run.steps"]:
        case.refuse(("run.relative_error", "run.max_steps"), "a run of a fixed number of steps")


def read_case(source: Source) -> Case:
    """Checks the entries, apart from those in [sweep], and fills in what they leave out."""
    version = source.entries.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise source.error(
            "format", f"the format {version} is newer than {FORMAT}. Upgrade Condiff."
        )
    source.require_known(known_keys(source))
    given = _read_values(reader := ValueReader(source))
    laboratory = bool(reader.with_units)
    values = DEFAULTS | (IN_LABORATORY_UNITS if laboratory else IN_SIMULATION_UNITS) | given
    walls = GEOMETRIES[values["geometry.shape"]].walls
    case = Case(values, laboratory, source, walls, reader.kinds, reader.notes, reader.findings)
    case = settings.with_ion_model(case)
    _check_common_keys(case)
    geometry_of(case).check()
    protocol_of(case).check()
    contents.check(case)
    try:
        case = settings.with_settings(settings.with_water_at_temperature(case))
        Scales.of(case.values, laboratory)  # refuses units that are absurd
    except ValueError as error:
        raise source.error("", str(error)) from None
    return case
