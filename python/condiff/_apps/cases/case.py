"""A case: the checked values of a case file, and what they come to in simulation units."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from condiff import Finding, Stripes, System, Wall, shapes

from ..._base.checks import AXES, Array
from ..._formulas.electrolyte import inverse_debye_length
from ..._model.fluid.slip import HARD_WALL
from .reading.source import Source
from .scales import Scales

SALT = "cation", "anion"
PH = "electrolyte.ph"
#: The keys of a wall or a solid that say what it is made of.
MATERIAL = "permittivity", "site_density", "pka", "site_kind"


def section_names(keys: Iterable[str], section: str) -> list[str]:
    """The names in such keys as "solids.NAME.radius", for the section "solids"."""
    parts = (key.removeprefix("sweep.").split(".") for key in keys)
    return sorted({each[1] for each in parts if each[0] == section and len(each) > 2})


def pattern_values(pattern: Any) -> Array:
    """The values that a number, a table or stripes take, in the case's units."""
    if pattern is None:
        return np.zeros(1)
    return np.ravel(pattern["values"] if isinstance(pattern, dict) else pattern)


def curved_walls(system: System) -> list[Wall]:
    return [w for w in system.actors.of_type(Wall) if not isinstance(w.shape, shapes.Plane)]


def curved_charges(system: System) -> list[float]:
    """The total charge of each curved wall that carries any, even if it sums to 0."""
    return [wall.charge for wall in curved_walls(system) if np.any(np.asarray(wall.charge_density))]


def _digest(table: Any) -> str:
    """A short stand-in for a table, for the JSON record of a case."""
    return f"table {table.shape} {hashlib.sha256((table + 0.0).tobytes()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Case:
    """``case[key]`` is a value as the file has it, or None. The properties are in simulation units.

    Values with a dimension are in SI units if `laboratory` is set.
    """

    #: By dotted key, with the defaults.
    values: dict[str, Any]
    laboratory: bool
    source: Source
    #: The names of the geometry's own walls.
    walls: tuple[str, ...]
    #: For each given key with a dimension, its kind in `scales.KINDS`.
    kinds: dict[str, str]
    #: How the tables of numbers were read, and where they could be read in another way.
    notes: list[str]
    findings: list[Finding]
    #: The keys that the file leaves out, and whose values follow from its other keys.
    chosen: frozenset[str] = frozenset()

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key)

    @property
    def given(self) -> list[str]:
        """The keys that the file has, in its order."""
        return [key for key in self.source.entries if key in self.values]

    def names(self, section: str) -> list[str]:
        return section_names(self.values, section)

    def refuse(self, prefixes: tuple[str, ...], where: str) -> None:
        """Raises ValueError if the file has a key that starts with any of the prefixes."""
        for key in self.given:
            if key.startswith(prefixes):
                raise self.source.error(key, f"{key} has no meaning in {where}. Remove it.")

    def identity(self) -> dict[str, Any]:
        """The values that affect the results, in the form of JSON."""
        values = {k: value for k, value in self.values.items() if k != "run.checkpoint_seconds"}
        text = json.dumps(values | {"laboratory": self.laboratory}, default=_digest, sort_keys=True)
        return dict(json.loads(text))

    @cached_property
    def scales(self) -> Scales:
        return Scales.of(self.values, self.laboratory)

    def reduced(self, key: str, kind: str, default: Any = None) -> Any:
        """A number or a list in simulation units."""
        if self[key] is None:
            return default
        return np.divide(self[key], self.scales.size(kind)).tolist()

    # The model and the run.

    @property
    def is_mean_field(self) -> bool:
        return bool(self["model.ions"] == "mean_field")

    @property
    def has_point_ions(self) -> bool:
        return bool(self["model.ions"] == "point")

    @property
    def depth(self) -> float:
        """The distance from a solid's Wall to the liquid. For mean-field ions it is exact."""
        return HARD_WALL if self.is_mean_field else 1

    @property
    def steps_key(self) -> str:
        """The key that limits the length of the measurement."""
        return "run.steps" if self["run.steps"] else "run.max_steps"

    @property
    def warm_up(self) -> int:
        """The steps before the measurement."""
        given = self["run.warm_up"]
        return int((self["run.steps"] or 0) // 4 if given is None else given)

    # The surfaces and the bodies.

    @property
    def surfaces(self) -> list[str]:
        """The geometry's walls, and then "solids" if there are any."""
        return [*self.walls, "solids"] if self.names("solids") else list(self.walls)

    def walls_of(self, system: System) -> dict[str, Wall]:
        """The Wall of each surface, in a system that was built from this case."""
        return dict(zip(self.surfaces, system.actors.of_type(Wall), strict=False))

    def surface(self, surface: str, name: str) -> Any:
        """One of a surface's keys, such as "pka". Those of the solids are the first solid's."""
        if surface == "solids":
            return self[f"solids.{self.names('solids')[0]}.{name}"]
        return self.values.get(f"walls.{surface}.{name}", self[f"walls.{name}"])

    def pattern(self, wall: str, name: str, factor: float = 1) -> Any:
        """A wall's "charge" or "slip_length" times a factor, as a Wall takes it."""
        value = self.surface(wall, name)
        size = self.scales.size("charge density" if name == "charge" else "length") / factor
        if not isinstance(value, dict):
            return 0.0 if value is None else value / size
        period, values = value["period"] / self.scales.length, np.divide(value["values"], size)
        return Stripes(period, value["fraction"], values, value["axis"])

    def relative_permittivity(self, given: float | None) -> float:
        """Over the fluid's. With units, a case gives both over that of the vacuum."""
        return 1.0 if given is None else float(given / (self["electrolyte.permittivity"] or 1))

    @property
    def with_sites(self) -> list[str]:
        """The surfaces that have sites."""
        return [surface for surface in self.surfaces if self.surface(surface, "site_density")]

    @property
    def has_obstacles(self) -> bool:
        return bool(self.names("solids") or self.names("colloids"))

    # The electrolyte.

    @property
    def species(self) -> list[str]:
        return [*SALT, *self.names("species")]

    @property
    def valences(self) -> Array:
        """Of the cation and the anion, with their signs."""
        return np.asarray(np.multiply(self["electrolyte.valences"], (1, -1)))

    @property
    def formula(self) -> Array:
        """The numbers of cations and anions in one unit of the salt."""
        return np.asarray(np.abs(self.valences[::-1]) // math.gcd(*self["electrolyte.valences"]))

    @property
    def salt(self) -> float:
        """Units of salt per volume, in the reservoir."""
        return float(self.reduced("electrolyte.concentration", "concentration"))

    def density(self, name: str) -> float:
        """That of a further species, as the case gives it."""
        return float(self.reduced(f"species.{name}.concentration", "concentration", 0.0))

    def bath_of(self, salt: float) -> dict[str, float]:
        """Each species' density in a reservoir. The salt's ions balance the further species."""
        bath = dict(zip(SALT, (self.formula * salt).tolist(), strict=True))
        excess = 0.0
        for name in self.names("species"):
            bath[name] = self.density(name)
            excess += (self[f"species.{name}.valence"] or 0) * bath[name]
        counterion = 1 if excess > 0 else 0
        bath[SALT[counterion]] -= float(excess / self.valences[counterion])
        return bath

    def debye_length(self, salt: float) -> float:
        strength = self.valences**2 @ (self.formula * salt)
        return 1 / inverse_debye_length(self.scales.bjerrum_length, float(strength))

    @property
    def zeta_per_mobility(self) -> float:
        """Smoluchowski's factor from a mobility to a potential."""
        return -4 * math.pi * self.scales.bjerrum_length * self.scales.viscosity

    # The drives.

    @property
    def field(self) -> Array:
        return np.array(self.reduced("drive.field", "field"))

    @property
    def force_density(self) -> Array:
        return -np.array(self.reduced("drive.pressure_gradient", "pressure gradient"))

    @property
    def sole_field(self) -> float:
        """The field's strength if nothing else drives, so that results per field have a meaning."""
        return 0.0 if self.force_density.any() else float(np.linalg.norm(self.field))

    @property
    def driven_axes(self) -> str:
        """The axes along which any drive has a component."""
        drives = zip(AXES, self["drive.field"], self["drive.pressure_gradient"], strict=True)
        return "".join(axis for axis, field, gradient in drives if field or gradient)

    @property
    def direction(self) -> tuple[Array, str]:
        """The unit vector of the field, or else of the pressure's force, and words for it."""
        drive, words = self.field, "along the field"
        if not drive.any():
            drive, words = self.force_density, "down the pressure gradient"
        if not drive.any():
            return np.eye(3)[0], "along +x"
        unit, (axis, *others) = drive / np.linalg.norm(drive), np.flatnonzero(drive)
        if others:
            return unit, f"{words}, ({', '.join(f'{part + 0:.2g}' for part in unit)})"
        return unit, f"{words}, {'+' if unit[axis] > 0 else '-'}{AXES[axis]}"
