"""Values with laboratory units, such as "10 nm"."""

import functools
import math
import re
from typing import Any, NamedTuple


class Dimension(NamedTuple):
    name: str
    si: str
    example: str


LENGTH = Dimension("a length", "m", "10 nm")
CHARGE_DENSITY = Dimension("a charge per area", "C/m^2", "-20 mC/m^2")
CONCENTRATION = Dimension("a concentration", "mol/m^3", "50 mM")
TEMPERATURE = Dimension("a temperature", "K", "298 K")
FIELD = Dimension("an electric field", "V/m", "10 mV/nm")
PRESSURE_GRADIENT = Dimension("a pressure per length", "Pa/m", "1 bar/nm")
VISCOSITY = Dimension("a viscosity", "Pa*s", "0.89 mPa s")
DIFFUSIVITY = Dimension("a diffusivity", "m^2/s", "2e-9 m^2/s")

_VALUE = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Names with one-digit powers, and nothing else: pint would evaluate any arithmetic.
_FACTOR = r"\(?[A-Za-z_µμÅÅ°]+(?:\^-?\d)?\)?"
_UNIT = re.compile(rf"{_FACTOR}(?:(?: ?[*/·] ?| ){_FACTOR})*")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def to_si(number: float, unit: str, dimension: Dimension) -> float:
    import pint

    spelt = " ".join(unit.split()).replace("**", "^").translate(str.maketrans("⁻¹²³", "-123"))
    spelt = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", spelt)
    spelt = re.sub(r"^1? ?/", "dimensionless/", spelt)
    advice = f'Write it like "{dimension.example}". Letter case matters: mM is not mm.'
    if len(spelt) > 60 or not _UNIT.fullmatch(spelt):
        raise ValueError(f"cannot read the unit {unit[:60]!r}. {advice}")
    try:
        value = _registry().Quantity(number, spelt).to(dimension.si).magnitude
    except pint.DimensionalityError:
        raise ValueError(f"{unit!r} is not the unit of {dimension.name}. {advice}") from None
    except Exception:  # pint's parser raises all kinds
        raise ValueError(f"the unit {unit!r} is unknown. {advice}") from None
    return float(f"{value:.12g}")  # so that "10 nm" and "0.01 um" are the same


def parse(text: str, dimension: Dimension) -> float:
    """The value in SI units."""
    if re.match(r"\s*[+-]?\d*,\d", text):
        raise ValueError(f"{text[:60]!r} has a comma. Use a decimal point, and no other marks.")
    match = _VALUE.fullmatch(text[:200])
    if not match or not match[2] or not math.isfinite(float(match[1])):
        raise ValueError(
            f'{text[:60]!r} is not a number with a unit, such as "{dimension.example}". A number '
            "in simulation units has no quotes."
        )
    return to_si(float(match[1]), match[2], dimension)
