"""How water's properties follow its temperature, from the formulations of the IAPWS."""

import functools

#: In kelvin and MPa.
ROOM, FREEZING, BOILING, ATMOSPHERE = 298.15, 273.15, 373.12, 0.101325
KEYS = "electrolyte.permittivity", "electrolyte.viscosity", "electrolyte.diffusivity"


@functools.cache
def _properties(temperature: float) -> tuple[float, float]:
    from iapws import IAPWS95

    water = IAPWS95(T=temperature, P=ATMOSPHERE)
    return float(water.epsilon), float(water.mu)


def factors_at(temperature: float) -> dict[str, float]:
    """The factors on the values at 25 °C, by key. Ions follow Stokes and Einstein's law."""
    permittivity = viscosity = 1.0
    if temperature != ROOM:
        if not FREEZING <= temperature <= BOILING:
            raise ValueError(
                f"Water is not liquid at {temperature:g} K. Give electrolyte.permittivity, "
                "electrolyte.viscosity and electrolyte.diffusivity too."
            )
        (permittivity, viscosity), usual = _properties(temperature), _properties(ROOM)
        permittivity, viscosity = permittivity / usual[0], viscosity / usual[1]
    diffusivity = temperature / ROOM / viscosity
    return dict(zip(KEYS, (permittivity, viscosity, diffusivity), strict=True))
