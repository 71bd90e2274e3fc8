"""What users should know about how a case became a simulation."""

from condiff import Electrostatics, Reservoir, System

from ...._model.fluid.slip import DEFAULT_FLUID
from ..case import PH, SALT, Case
from ..contents.solutes import solutes_of
from ..geometries.geometry import Geometry
from ..reservoir import Bath

WATER_DENSITY = 1000  # kg/m^3


def _on_contents(case: Case, system: System) -> str:
    counts = [f"{len(system.part.select(type=0)):,} fluid particles"]
    for name, ions in system.species.items():
        amount = f"{round(ions.count, 2):,}"
        counts.append(f"{amount} {name}s" if name in SALT else f"{amount} of {name}")
    for each in solutes_of(case):
        beads = f" with {each.beads:,} beads" if each.beads else ""
        counts.append(f"{each.number:,} of {each.name}{beads}")
    note = f"{', '.join(counts)}; {case['model.ions'].replace('_', '-')} ions."
    if system.actors.of_type(Reservoir):
        note += " Exchange with a reservoir changes their numbers."
    return note


def _on_sites(geometry: Geometry) -> str:
    case, depth = geometry.case, 1
    if case.is_mean_field and not geometry.has_curved_stern_layer:
        depth = case.reduced("walls.stern_thickness", "length")
    return (
        f"The sites are in equilibrium with a pH of {case[PH]:g}. Their charge lies "
        f"{case.scales.text(depth, 'length', 2)} behind the edge of the liquid, which acts as a "
        "Stern layer."
    )


def _on_settings(geometry: Geometry, system: System) -> str:
    text, chosen = geometry.case.scales.text, system.actors.of_type(Electrostatics)[0].chosen
    per_ion = max(ions.pseudo_per_ion for ions in system.species.values())
    note = (
        f"Settings: a time step of {system.time_step:g}, {per_ion:g} pseudo-ions per ion, a mesh "
        f"of {' x '.join(map(str, chosen['mesh']))}, an interval of {chosen['interval']}, and "
        f"{chosen['sub_steps']} of the ions' moves in it."
    )
    if "geometry.area" in geometry.case.chosen:
        note += f" The walls' edges are {text(system.box_l[0], 'length')}."
    if (error := chosen["model_error"]) is not None:
        note += (
            f" The thinnest double layer is {text(chosen['screening_length'], 'length', 2)} thick, "
            f"and these settings cost an error of about {error + geometry.fluid_error:.1%}."
        )
    return note


def _on_units(case: Case) -> list[str]:
    scales, diffusivity = case.scales, case["electrolyte.diffusivity"][0]
    origin = "model.resolution" if case["model.resolution"] else "the Bjerrum length"
    if "model.resolution" in case.chosen:
        origin = "chosen; model.resolution sets it"
    length = f"The unit of length is {scales.text(1, 'length')} ({origin})."
    if not case.is_mean_field:
        length += (
            f" It is also the size of the ions' {'cores' if case.has_point_ions else 'clouds'}."
        )
    # The Schmidt numbers of the real liquid and of the simulated one.
    real = case["electrolyte.viscosity"] / (WATER_DENSITY * diffusivity)
    ours = scales.viscosity / (DEFAULT_FLUID.density * diffusivity / scales.size("diffusivity"))
    return [
        length,
        f"The unit of time is {scales.time * 1e12:.4g} ps, which matches the viscosity. The "
        "units of energy and charge are kT and e.",
        "Matched: the ratios of the width and of the Debye, Bjerrum, Gouy-Chapman and slip "
        "lengths; the field's work over them, in kT; and the ions' Peclet number.",
        f"Not matched: the Schmidt number ({ours:.2g}, and {real:.3g} at the density of water), "
        f"the Reynolds number ({real / ours:.3g} times too high), and the Mach number. So steady, "
        "slow flows carry over, but not how they start.",
    ]


def notes_on(geometry: Geometry, system: System, bath: Bath | None) -> list[str]:
    case, text = geometry.case, geometry.case.scales.text
    notes = [_on_contents(case, system), *case.notes]
    if case.with_sites:
        notes.append(_on_sites(geometry))
    elif bath:
        notes.append(
            "By Poisson-Boltzmann theory, these ions are in equilibrium with a reservoir of "
            f"{text(bath.concentration, 'concentration', 3)}. The reservoir's Debye length is "
            f"{text(bath.debye_length, 'length', 3)}."
        )
    notes += geometry.notes(system)
    if case.is_mean_field:
        notes.append(_on_settings(geometry, system))
    return notes + _on_units(case) if case.laboratory else notes
