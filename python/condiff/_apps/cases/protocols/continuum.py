"""The theory that stands beside the results of a slit, an endless pore or bulk salt."""

import math
from collections.abc import Mapping

import numpy as np

from condiff import Estimate, System, Wall, theory

from ...._formulas.coulomb import screened_potential
from ...._formulas.electrolyte import inverse_debye_length
from ...._model.fluid.slip import BOUNDARY, HARD_WALL
from ...._runtime.view import SystemView
from ....theory._of_actors import site_rows
from ..case import PH, SALT, Case, pattern_values
from ..contents.solutes import solutes_of
from ..geometries.geometry import Geometry
from ..layout import Layout
from ..table import THEORY, Table


def present_species(system: System) -> list[str]:
    """Those that a theory's solution has, in its order."""
    held = SystemView(system).grand_canonical_salt() or {}
    return sorted(name for name, ions in system.species.items() if ions.count or name in held)


def solve_slit(system: System, layout: Layout) -> theory.Solution:
    if layout.name != "slit":
        raise ValueError("It is for a slit, an endless pore or a nanopore, with no other solids.")
    solution: theory.Solution = theory.solve(system)
    return solution


def solve_pore(
    case: Case, system: System, pore: Layout, field: float = 1
) -> theory.CylinderSolution:
    wall = pore.radius + case.depth
    species = [system.species[name] for name in present_species(system)]
    volume = math.pi * (wall - HARD_WALL) ** 2 * system.box_l[pore.axis]
    view, (solid,) = SystemView(system), system.actors.of_type(Wall)
    salt = view.grand_canonical_salt() or {}
    if salt and len(salt) < len(species):
        raise ValueError("With sites, it is for the salt alone.")
    sites = site_rows(system, view.curved_walls())
    return theory.solve_cylinder(
        wall - HARD_WALL,
        [(ions.valence, salt.get(ions.name, ions.count / volume)) for ions in species],
        wall_charge=solid.charge / solid.area if salt else None,
        sites=[(valence, pKa, each[0]) for valence, pKa, each in sites],
        pH=case[PH],
        viscosity=case.scales.viscosity,
        slip_length=solid.slip_length,  # type: ignore[arg-type]
        field=field,
        bjerrum_length=case.scales.bjerrum_length,
        smearing=0 if view.is_consistent else view.charge_width(),
        charge_depth=HARD_WALL,
        boundary=wall - (HARD_WALL if view.is_consistent else BOUNDARY),
        ion_mobilities=[ions.mobility for ions in species],
    )


def add_nernst_einstein(
    table: Table, geometry: Geometry, system: System, amounts: Mapping[str, float]
) -> None:
    """The conductivity of free ions. `amounts` are their mean numbers, where a bath sets those."""
    if any(each.charge for each in solutes_of(geometry.case)):  # they conduct too
        return
    free = sum(
        ions.valence**2 * ions.mobility * amounts.get(name, ions.count)
        for name, ions in system.species.items()
    )
    table.add("conductivity, Nernst-Einstein", "conductivity", free / geometry.volume(system))


def add_debye_hueckel(table: Table, case: Case, system: System, name: str, rdf: Estimate) -> None:
    """The pair distribution of the cation and the ion `name`, in the bins of `rdf`."""
    species, bjerrum = system.species, case.scales.bjerrum_length
    strength = sum(ions.valence**2 * ions.count for ions in species.values())
    kappa = inverse_debye_length(bjerrum, strength / math.prod(system.box_l))
    core, smearing = (1.0, 0.0) if case.has_point_ions else (0.0, 1.0)
    charges = species["cation"].valence * species[name].valence * species[name].weight
    energy = bjerrum * charges * screened_potential(rdf.centers, kappa, smearing)
    boltzmann = np.exp(-np.where(rdf.centers > core, energy, np.inf))
    table.add(f"cation-{name}{THEORY}", "number", boltzmann, 0, rdf.edges)


def add_smoluchowski(table: Table, case: Case) -> None:
    """Smoluchowski's mobility and Grahame's potential, for like, uniform walls without slip."""
    from scipy.optimize import brentq

    charges, slips = (
        np.concatenate([pattern_values(case.surface(wall, key)) for wall in case.walls])
        for key in ("charge", "slip_length")
    )
    is_plain = not (case.with_sites or slips.any() or np.ptp(charges)) and case.species == [*SALT]
    if not (is_plain and case.salt and charges[0]):
        return
    charge, bath = charges[0] / case.scales.size("charge density"), case.formula * case.salt
    pressure, sign = 2 * math.pi * case.scales.bjerrum_length * charge**2, np.sign(charge)
    zeta = sign * brentq(lambda u: bath @ np.expm1(-case.valences * sign * u) - pressure, 0, 60)
    table.add("central mobility, Smoluchowski", "mobility", zeta / case.zeta_per_mobility)
    table.add("zeta potential, Grahame", "potential", zeta)
