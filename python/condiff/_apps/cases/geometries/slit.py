"""A slit between two flat walls across z, which may be electrodes."""

import math
from typing import Any

import numpy as np

from condiff import Electrodes, System, shapes, slit, theory

from ...._base.checks import Array, Check
from ...._formulas.electrolyte import driven_charge, screening_length, site_charge
from ...._geometry.patterns import tabulate
from ...._model.fluid.slip import DEFAULT_FLUID, HARD_WALL
from ...._runtime.view import FREE_MOVE, MESH_SPACING, SCREENED_MOVE, SMOOTH_SPACING, SystemView
from ..case import MATERIAL, PH, SALT, Case, pattern_values
from ..contents.solutes import solutes_of
from ..layout import Layout, axis_among_solids
from ..reading import quantities as q
from ..reading.values import ValueReader
from ..reservoir import Bath
from .geometry import Geometry, shifted, wall_keys

#: In units of length: the least width, period of stripes, and cell of a table.
WIDTH, PERIOD, CELL = 15.0, 16.0, 1.0
#: The edges of a slit that gives no area: with fixed charge, and with sites, which are counted.
AREA, AREA_WITH_SITES = 5.0, 10.0
#: Rough costs of a mesh node and of a pseudo-ion in one step, over that of a fluid particle.
NODE_COST, ION_COST = 0.4, 2.5
#: The fluid's excess flow through a slit, times the squared width.
SLIT_ERROR = 2.0
#: Below this density, no box would hold a single ion.
MIN_DENSITY = 1e-8
PREFIXES = "walls", "walls.lower", "walls.upper"


def _screening_length(case: Case) -> float:
    """An estimate of the thinner double layer's thickness, in the case's units."""
    scales, sizes = case.scales, case["electrolyte.valences"]
    strength = case["electrolyte.concentration"] * sum(sizes) * math.lcm(*sizes)
    for prefix in (f"species.{name}" for name in case.names("species")):
        strength += (case[f"{prefix}.valence"] or 0) ** 2 * (case[f"{prefix}.concentration"] or 0)
    bjerrum, strength = scales.bjerrum_length, strength / scales.size("concentration")
    stern = case.reduced("walls.stern_thickness", "length")
    charges = (np.abs(pattern_values(case.surface(wall, "charge"))).max() for wall in case.walls)
    density = float(max(charges)) / scales.size("charge density")
    if voltage := abs(case.reduced("electrodes.voltage", "potential", 0)):
        of_salt = strength * case["geometry.width"] / scales.length / 2
        most = min(of_salt, voltage / (bjerrum * stern))
        density = driven_charge(bjerrum, strength, stern, lambda _: voltage / 2, most)
    for surface in case.with_sites:
        sites = case.surface(surface, "site_density") * scales.length**2
        odds = math.log(10) * (case[PH] - case.surface(surface, "pka"))
        odds *= -1 if case.surface(surface, "site_kind") == "base" else 1
        density += site_charge(bjerrum, strength, stern, sites, odds) / len(case.with_sites)
    return screening_length(bjerrum, strength, density * max(sizes)) * scales.length


class Slit(Geometry):
    walls = "lower", "upper"
    required = ("geometry.width",)

    @classmethod
    def keys(cls, reader: ValueReader) -> dict[str, Check[Any]]:
        return {
            "geometry.width": reader.length,
            "geometry.area": reader.several(reader.length, 2),
            "electrodes.voltage": reader.quantity(q.VOLTAGE),
            **wall_keys(reader, *PREFIXES),
            **super().keys(reader),
        }

    def _patterns(self) -> list[Any]:
        """The stripes and the tables on the walls."""
        given = (self.case.surface(w, key) for w in self.walls for key in ("charge", "slip_length"))
        return [each for each in given if not isinstance(each, float | None)]

    @property
    def _is_uniform(self) -> bool:
        """Whether nothing has a size along the walls."""
        return not (self.case.has_obstacles or self.case.names("polymers") or self._patterns())

    def check(self) -> None:
        super().check()
        case, error = self.case, self.case.source.error
        if not case["geometry.area"] and not (case.is_mean_field and self._is_uniform):
            raise error("geometry.area", "a slit case needs geometry.area.")
        if case["electrodes.voltage"] is not None:
            keys = tuple(f"{prefix}.{key}" for prefix in PREFIXES for key in ("charge", *MATERIAL))
            case.refuse(keys, "a case with electrodes, which find their own charge")
        for key in ("drive.field", "drive.pressure_gradient"):
            if case[key][2]:
                raise error(key, f"{key} must lie along the walls. Set its third value to 0.")

    @property
    def curved_surfaces(self) -> list[str]:
        return [surface for surface in self.case.surfaces if surface not in self.walls]

    def coarsest_resolution(self) -> float:
        limits = [super().coarsest_resolution(), self.case["geometry.width"] / WIDTH]
        for each in self._patterns():
            if isinstance(each, dict):
                limits.append(each["period"] / PERIOD)
            else:
                cells = zip(self.case["geometry.area"], each.shape, strict=True)
                limits += [edge / count / CELL for edge, count in cells if count > 1]
        return float(min(limits))

    def best_resolution(self) -> float | None:
        """The cheapest. A coarse unit saves particles, but needs a fine mesh and more ion moves."""
        case, scales = self.case, self.case.scales
        if case.has_obstacles:
            return None
        units = self.coarsest_resolution() * np.geomspace(0.05, 1, 60)
        width, length = case["geometry.width"] / units, _screening_length(case) / units
        diffusivity = max(case.reduced("electrolyte.diffusivity", "diffusivity"))
        spread = diffusivity * units / scales.length * case["model.time_step"]
        moves = np.ceil(spread / np.minimum(FREE_MOVE, SCREENED_MOVE * length**2))
        nodes = 1 / (SMOOTH_SPACING**2 * np.minimum(length, MESH_SPACING))
        ions = np.maximum(0.3 * DEFAULT_FLUID.density, 0.1 / np.maximum(length, 1e-3))
        per_volume = DEFAULT_FLUID.density + moves * (NODE_COST * nodes + ION_COST * ions)
        area = units**-2.0 if case["geometry.area"] else 1
        steps = width**2 + 20**2  # the viscous time, and a least time for any width
        return float(units[np.argmin(per_volume * area * width * steps)])

    def chosen_values(self) -> dict[str, Any]:
        case = self.case
        edge = AREA * case.scales.length
        if case.with_sites:  # their trial moves must reach the liquid
            edge = max(AREA_WITH_SITES * case.scales.length, 4 * case["walls.stern_thickness"])
        return {"geometry.area": [edge, edge]}

    @property
    def width(self) -> float:
        return float(self.case.reduced("geometry.width", "length"))

    @property
    def area(self) -> list[float]:
        """The two edges along the walls."""
        return list(self.case.reduced("geometry.area", "length"))

    @property
    def _stern(self) -> float:
        """The distance from a wall's charge to the liquid."""
        case = self.case
        return float(case.reduced("walls.stern_thickness", "length")) if case.is_mean_field else 1

    @property
    def floor(self) -> float:
        return max(self._stern, self.case.depth)

    def create(self, **options: Any) -> System:
        case, width = self.case, self.width + 2 * (self.floor - 1)
        system = slit(
            width, self.area, density=0, wall_charge=0, ion_model=case["model.ions"], **options
        )
        if case.is_mean_field:
            inset, (lower, upper) = self.floor - self._stern, case.walls_of(system).values()
            lower.shape = shapes.Plane((0, 0, 1), inset)
            upper.shape = shapes.Plane((0, 0, -1), inset - system.box_l[2])
            lower.stern_thickness = upper.stern_thickness = self._stern
        self.apply_wall_keys(system)
        if (voltage := case.reduced("electrodes.voltage", "potential")) is not None:
            system.actors.add(Electrodes(voltage))
        return system

    def volume(self, system: System) -> float:
        if self.case.has_obstacles:
            return super().volume(system)
        return math.prod([*self.area, self.width])

    def _charge_tables(self) -> list[Array]:
        """Each wall's charge density as the case gives it, in equal cells."""
        box_l = self.area[0], self.area[1], self.width
        return [tabulate(self.case.pattern(wall, "charge"), box_l, 2, 1) for wall in self.walls]

    def _mean_charges(self) -> tuple[float, float]:
        lower, upper = (float(table.mean()) for table in self._charge_tables())
        return lower, upper

    def flat_wall_charge(self, system: System) -> float:
        return math.prod(self.area) * sum(self._mean_charges())

    def coion_density(self, system: System, coion: int) -> float:
        """Without charged contents, it follows from Donnan's equilibrium with the reservoir."""
        from scipy.optimize import brentq

        case, charges = self.case, self._mean_charges()
        bath, sizes = case.formula * case.salt, np.abs(case.valences)
        most, width = float(bath[coion]), self.width + 2 * case.depth - 2 * HARD_WALL
        has_contents = case.names("solids") or self.content_charge(system)
        if has_contents or most < 10 * MIN_DENSITY or abs(self.flat_wall_charge(system)) < 1e-9:
            return most

        def profiles(densities: Array, **options: Any) -> Array:
            ions, bjerrum = (
                list(zip(case.valences, densities, strict=True)),
                case.scales.bjerrum_length,
            )
            return theory.solve_slit(
                width, ions, charges, viscosity=1, bjerrum_length=bjerrum, **options
            ).densities

        if case.is_mean_field:
            return float(profiles(bath, reservoir=True)[coion].mean())
        smearing = SystemView(system).charge_width()

        def excess(logarithm: float) -> float:
            """The salt's chemical potential over the reservoir's, at a trial co-ion density."""
            densities = np.full(2, most * math.exp(logarithm))
            counter_charge = sizes[coion] * densities[coion] + abs(sum(charges)) / width
            densities[1 - coion] = counter_charge / sizes[1 - coion]
            inside = profiles(densities, smearing=smearing, charge_depth=HARD_WALL)
            # This sum of chemical potentials has no electric part, so it is the same everywhere.
            return float(np.log(inside[:, inside.shape[1] // 2] / bath) @ (1 / sizes))

        least = math.log(MIN_DENSITY / most)
        if excess(least) > 0:
            return 0.0
        if excess(2) < 0:
            raise ValueError(
                "The walls' charge is too high for the model to find the reservoir's ions. Use a "
                "smaller walls.charge, or point ions."
            )
        return most * math.exp(brentq(excess, least, 2, xtol=1e-4))

    def amounts_inside(self, system: System, bath: dict[str, float]) -> dict[str, float]:
        case, tables = self.case, self._charge_tables()
        if case.names("solids") or solutes_of(case) or any(np.ptp(table) for table in tables):
            return super().amounts_inside(system, bath)
        if bath.keys() <= set(SALT) or not any(self._mean_charges()):
            return {}
        ions = [(system.species[name].valence, c) for name, c in bath.items()]
        options: Any = {"bjerrum_length": case.scales.bjerrum_length, "reservoir": True}
        found = theory.solve_slit(self.width, ions, self._mean_charges(), viscosity=1, **options)
        return dict(zip(bath, found.densities.mean(axis=1) * self.volume(system), strict=True))

    def absorb_charge(self, system: System, net: float) -> None:
        for name in self.walls:
            wall = self.case.walls_of(system)[name]
            wall.charge_density = shifted(wall.charge_density, -net / (2 * math.prod(self.area)))

    def layout(self, system: System) -> Layout:
        if not self.case.names("solids"):
            return Layout("slit", 2, self.floor, self.width)
        axis = axis_among_solids(self.case, system)
        return Layout("solids", axis, self.floor, self.width, of_fluid=True)

    @property
    def fluid_error(self) -> float:
        return SLIT_ERROR / self.width**2

    def bath(self, system: System) -> Bath | None:
        case = self.case
        if case["electrodes.voltage"]:
            return None
        if case.is_mean_field and case.salt and self._is_uniform and not case.names("species"):
            return Bath(case.salt, case.debye_length(case.salt))  # its ions follow from that
        return super().bath(system)

    def _wanted_and_used_charge(self, system: System) -> tuple[float, float]:
        """The walls' mean charge density, before and after the numbers of ions were rounded."""
        used = [wall.charge_density.mean() for wall in SystemView(system).flat_walls().values()]
        return float(np.mean(self._mean_charges())), float(np.mean(used))

    def notes(self, system: System) -> list[str]:
        (wanted, used), text = self._wanted_and_used_charge(system), self.case.scales.text
        if math.isclose(wanted, used, rel_tol=1e-3, abs_tol=1e-12):
            return super().notes(system)
        note = (
            f"For whole numbers of ions, the walls' mean charge is {text(used, 'charge density')} "
            f"and not {text(wanted, 'charge density')}."
        )
        return [note, *super().notes(system)]

    def is_coarsely_rounded(self, system: System) -> bool:
        wanted, used = self._wanted_and_used_charge(system)
        largest = max(np.abs(table).max() for table in self._charge_tables())
        return abs(used - wanted) > 0.03 * largest + 1e-12 or super().is_coarsely_rounded(system)
