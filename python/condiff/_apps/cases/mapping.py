"""What users should know about how a case became a simulation."""

import math

import numpy as np

from condiff import System

from ..._runtime.view import DEFAULT_FLUID, SystemView
from . import chemistry
from .case import Case
from .reservoir import Reservoir
from .scales import Scales
from .sections import SALT
from .solutes import solutes_of
from .study import Study

WATER_DENSITY = 1000  # kg/m^3
#: The most work that the field may do over a double layer, in kT, for a linear response.
LINEAR = 0.5
#: The factor between the true reservoir and electrolyte.concentration that earns a warning.
OTHER_SALT = 1.25


def _charges(study: Study, system: System) -> tuple[float, float, float]:
    """The walls' mean charge density as wanted and as rounded, and the largest anywhere."""
    wanted, walls = study.charge_tables(), SystemView(system).flat_walls().values()
    used = [wall.charge_density.mean() for wall in walls] or [0]
    largest = max(np.abs(table).max() for table in wanted)
    return float(np.mean([t.mean() for t in wanted])), float(np.mean(used)), float(largest)


def layer_thickness(study: Study, system: System) -> float:
    """The Debye length of all ions, counterions included."""
    strength = sum(ions.valence**2 * ions.count for ions in system.species.values())
    kappa = math.sqrt(4 * math.pi * study.scales.bjerrum_length * strength / study.volume(system))
    return 1 / kappa if kappa else math.inf


def report(study: Study, system: System, reservoir: Reservoir | None) -> list[str]:
    scales, case = study.scales, study.case
    counts = ", ".join(
        f"{ions.count:,} {name}s" if name in SALT else f"{ions.count:,} of {name}"
        for name, ions in system.species.items()
    )
    for each in solutes_of(study):
        counts += f", {each.number:,} of {each.name}" + f" with {each.beads:,} beads" * bool(
            each.beads
        )
    fluid = len(system.part.select(type=0))
    lines = [f"{fluid:,} fluid particles, {counts}; {case['model.ions']} ions."]
    lines += case.notes + chemistry.report(case)
    if case.with_sites:
        lines[0] += " The reservoir changes their numbers."
    elif reservoir:
        lines.append(
            "By Poisson-Boltzmann theory, these ions are in equilibrium with a reservoir of "
            f"{scales.text(reservoir.concentration, 'concentration', 3)}. The reservoir's Debye "
            f"length is {scales.text(reservoir.debye_length, 'length', 3)}."
        )
    wanted, used, _ = _charges(study, system)
    if not math.isclose(wanted, used, rel_tol=1e-3, abs_tol=1e-12):
        lines.append(
            "For whole numbers of ions, the walls' mean charge is "
            f"{scales.text(used, 'charge density')} "
            f"and not {scales.text(wanted, 'charge density')}."
        )
    if charges := SystemView(system).curved_wall_charges():
        total = sum(charges)
        lines.append(f"With whole numbers of ions, the solids carry {total:.4g} charges in all.")
    return lines + units_report(case, scales)


def units_report(case: Case, scales: Scales) -> list[str]:
    if not case.laboratory:
        return []
    point = case["model.ions"] == "point"
    mobility = case["electrolyte.diffusivity"][0] / scales.size("diffusivity")
    origin = "model.resolution" if case["model.resolution"] else "the Bjerrum length"
    real = case["electrolyte.viscosity"] / (WATER_DENSITY * case["electrolyte.diffusivity"][0])
    ours = scales.viscosity / (DEFAULT_FLUID.density * mobility)
    return [
        f"The unit of length is {scales.text(1, 'length')} ({origin}). It is also the size "
        f"of the ions' {'cores' if point else 'clouds'}.",
        f"The unit of time is {scales.time * 1e12:.4g} ps, which matches the viscosity. The "
        "units of energy and charge are kT and e.",
        "Matched: the ratios of the width and of the Debye, Bjerrum, Gouy-Chapman and slip "
        "lengths; the field's work over them, in kT; and the ions' Peclet number.",
        f"Not matched: the Schmidt number ({ours:.2g}, and {real:.3g} at the density of water), "
        f"the Reynolds number ({real / ours:.3g} times too high), and the Mach number. So steady, "
        "slow flows carry over, but not how they start.",
    ]


def _other_reservoir(study: Study, system: System, reservoir: Reservoir | None) -> list[str]:
    given = study.reservoir[0] / study.formula[0]
    if not (reservoir and given) or 1 / OTHER_SALT <= reservoir.concentration / given <= OTHER_SALT:
        return []
    cause = "The number of ions is rounded, and follows from the walls' mean charge."
    if study.has_solids or any(system.species[name].valence for name in study.species[2:]):
        cause = "With solids or further ions, that key sets the co-ions' mean concentration inside."
    true, wanted = (
        study.scales.text(c, "concentration", 3) for c in (reservoir.concentration, given)
    )
    return [
        f"The reservoir has {true}, and not the {wanted} of electrolyte.concentration. {cause} "
        "Adjust the key until this reservoir is the one that you want."
    ]


def unresolved(case: Case, scales: Scales, layer: float) -> list[str]:
    """A warning if the Debye length is too short for the ions' size."""
    point = case["model.ions"] == "point"
    remedy = "a smaller model.resolution" if scales.laboratory else "fewer ions"
    return [
        f"The Debye length, {scales.text(layer, 'length')}, is not resolved at a resolution of "
        f"{scales.text(1, 'length')}. Use {remedy}{'' if point else ', or point ions'}."
    ] * (layer < (0.5 if point else 1))


def warnings(study: Study, system: System, reservoir: Reservoir | None) -> list[str]:
    layer = layer_thickness(study, system)
    found = unresolved(study.case, study.scales, layer) + chemistry.warnings(study.case)
    work = np.linalg.norm(study.field) * min(layer, min(study.edges) / 2)
    if work > LINEAR and math.isfinite(layer):
        found.append(
            f"The field does {work:.2g} kT of work over a Debye length, which may be beyond linear "
            f"response. Compare with a field that does under {LINEAR}."
        )
    wanted, used, largest = _charges(study, system)
    few = [
        name
        for name, density in zip(SALT, study.reservoir, strict=True)
        if density and system.species[name].count < 5 and not study.case.with_sites
    ]
    if abs(used - wanted) > 0.03 * largest + 1e-12 or few:
        found.append(
            "There are so few ions that rounding their number changes the charge or the "
            "concentration. Use a larger area or box."
        )
    return found + _other_reservoir(study, system, reservoir)
