"""A case in simulation units, and the system that it describes."""

import math
from typing import Any

import numpy as np

from ... import theory
from ..._actors.electrostatics import Electrostatics
from ..._actors.fields import BodyForce, ElectricField
from ..._actors.ions import IonSpecies
from ..._actors.thermostat import DPDThermostat
from ..._actors.wall import Wall
from ..._geometry.patterns import Stripes, tabulate
from ..._runtime.view import DEFAULT_FLUID, HARD_WALL, SystemView
from ..._studies.slit import electrostatics_for, slit
from ..._system import System
from . import additions
from .case import Case
from .scales import Scales

SIDES = "lower", "upper"
#: A density of ions that no box would hold one of.
FEWEST = 1e-8


def _shifted(pattern: Any, offset: float) -> Any:
    if isinstance(pattern, Stripes):
        values = np.add(pattern.values, offset)
        return Stripes(pattern.period, pattern.fraction, values, pattern.axis)
    return pattern + offset


class Study:
    def __init__(self, case: Case) -> None:
        self.case, self.scales = case, Scales.of(case)
        self.is_slit, self.point = case["geometry.shape"] == "slit", case["model.ions"] == "point"
        self.has_solids = bool(case.names("solids"))
        self.species = ["cation", "anion", *case.names("species")]
        #: Of the space that the fluid fills.
        edges = (
            [*case["geometry.area"], case["geometry.width"]]
            if self.is_slit
            else case["geometry.box"]
        )
        self.edges = np.divide(edges, self.scales.length)
        self.field = self._reduced("drive.field", "field")
        self.push = -self._reduced("drive.pressure_gradient", "pressure gradient")
        self.mobilities = self._reduced("electrolyte.diffusivity", "diffusivity")
        self.valences = np.multiply(case["electrolyte.valences"], (1, -1))
        formula = np.abs(self.valences[::-1]) // np.gcd(*self.valences)
        #: The densities of cations and anions in the reservoir.
        self.reservoir = formula * self._reduced("electrolyte.concentration", "concentration")

    @property
    def pore(self) -> tuple[int, float] | None:
        """The axis and the radius, if the case is one endless cylindrical pore."""
        names = self.case.names("solids")
        if self.is_slit or len(names) != 1:
            return None
        shape, hollow, length, center, axis, radius = (
            self.case[f"solids.{names[0]}.{key}"]
            for key in ("shape", "hollow", "length", "center", "axis", "radius")
        )
        if shape != "cylinder" or not hollow or length or center:
            return None
        along, radius = "xyz".index(axis or "x"), radius / self.scales.length
        return (along, radius) if radius + 1 <= np.delete(self.edges, along).min() / 2 else None

    def volume(self, system: System) -> float:
        """That the fluid fills."""
        return SystemView(system).fluid_volume() if self.has_solids else math.prod(self.edges)

    def _reduced(self, key: str, kind: str) -> Any:
        return np.divide(self.case[key], self.scales.size(kind))

    def pattern(self, side: str, name: str) -> Any:
        value = self.case.wall(side, name)
        size = self.scales.size("charge density" if name == "charge" else "length")
        if not isinstance(value, dict):
            return value / size
        period, values = value["period"] / self.scales.length, np.divide(value["values"], size)
        return Stripes(period, value["fraction"], values, value["axis"])

    def charge_tables(self) -> list[Any]:
        box_l = tuple(self.edges)
        return [tabulate(self.pattern(side, "charge"), box_l, 2, 1) for side in SIDES]

    @property
    def kappa(self) -> float:
        """One over the reservoir's Debye length."""
        return math.sqrt(
            4 * math.pi * self.scales.bjerrum_length * self.valences**2 @ self.reservoir
        )

    def _coion_density(self, coion: int, charges: list[float], smearing: float) -> float:
        """The mean in a slit that is in equilibrium with the reservoir (Donnan)."""
        from scipy.optimize import brentq

        most, sizes = float(self.reservoir[coion]), np.abs(self.valences)
        if most < 10 * FEWEST or not sum(charges):
            return most
        width = self.edges[2] + 2 - 2 * HARD_WALL

        def excess(logarithm: float) -> float:
            densities = np.full(2, most * math.exp(logarithm))
            densities[1 - coion] = (
                sizes[coion] * densities[coion] + abs(sum(charges)) / width
            ) / sizes[1 - coion]
            inside = theory.solve_slit(
                width,
                list(zip(self.valences, densities, strict=True)),
                (charges[0], charges[1]),
                viscosity=1,
                bjerrum_length=self.scales.bjerrum_length,
                smearing=smearing,
                charge_depth=HARD_WALL,
            ).densities
            # This sum of chemical potentials has no electric part, so it is the same everywhere.
            return float(np.log(inside[:, inside.shape[1] // 2] / self.reservoir) @ (1 / sizes))

        least = math.log(FEWEST / most)
        return 0.0 if excess(least) > 0 else most * math.exp(brentq(excess, least, 2, xtol=1e-4))

    def _ions(self, system: System, smearing: float) -> tuple[list[int], float]:
        """Whole numbers of cations and anions, and the charge that their rounding leaves over."""
        area = math.prod(self.edges[:2])
        charges = [float(table.mean()) for table in self.charge_tables()]
        others = sum(SystemView(system).curved_wall_charges())
        others += sum(ions.valence * ions.count for ions in system.species.values())
        total, sizes = area * sum(charges) + others, np.abs(self.valences)
        charges = [0.0, 0.0] if abs(total) < 1e-9 or others or self.has_solids else charges
        coion = int(total < 0)
        wanted = self.volume(system) * self._coion_density(coion, charges, smearing)
        options = []
        for coions in range(
            max(round(wanted) - sizes[1 - coion], 0), round(wanted) + sizes[1 - coion]
        ):
            counts = [coions, coions]
            counts[1 - coion] = round((coions * sizes[coion] + abs(total)) / sizes[1 - coion])
            net = float(self.valences @ counts + total)
            options.append((round(abs(net), 6), abs(coions - wanted), counts, net))
        *_, counts, net = min(options)
        return counts, net

    def _empty_system(self, threads: int | None) -> System:
        case = self.case
        options = {
            "time_step": case["model.time_step"],
            "seed": case["run.seed"],
            "threads": threads,
        }
        if self.is_slit:
            width, area = self.edges[2], self.edges[:2]
            return slit(
                width, area, density=0, wall_charge=0, ion_model=case["model.ions"], **options
            )
        system = System(self.edges, **options)
        system.actors.add(DPDThermostat())
        for name in ("cation", "anion"):
            system.actors.add(
                IonSpecies(
                    name,
                    1,
                    0,
                    diameter=1 if self.point else None,
                    wall_friction=self.point and self.has_solids,
                )
            )
        solver = electrostatics_for(self.point, min(self.edges))
        solver.slab = solver.coupling_spacing = None
        system.actors.add(solver)
        system.actors.add(ElectricField((0, 0, 0)))
        return system

    def build(self, threads: int | None) -> System:
        system = self._empty_system(threads)
        flat = dict(zip(SIDES, system.actors.of_type(Wall), strict=False))
        solids = additions.add_solids(self, system)
        system.part.fill(density=DEFAULT_FLUID.density)
        additions.add_species(self, system)
        (solver,) = system.actors.of_type(Electrostatics)
        solver.bjerrum_length = self.scales.bjerrum_length
        system.actors.of_type(ElectricField)[0].value = self.field
        if self.push.any():
            system.actors.add(BodyForce(self.push / DEFAULT_FLUID.density))
        counts, net = self._ions(system, SystemView(system).charge_width())
        if solids and not flat:
            solids.charge_density = _shifted(solids.charge_density, -net / solids.area)
        for side, wall in flat.items():
            offset = -net / (2 * math.prod(self.edges[:2]))
            wall.charge_density = _shifted(self.pattern(side, "charge"), offset)
            wall.slip_length = self.pattern(side, "slip_length")
        for k, name in enumerate(("cation", "anion")):
            ions = system.species[name]
            ions.valence, ions.mobility = self.valences[k], self.mobilities[k]
            ions.pseudo_per_ion, ions.count = self.case["model.pseudo_per_ion"], counts[k]
        additions.add_reactions(self, system, {**flat, "solids": solids})
        SystemView(system).require_ready()
        return system
