"""Builds the System that a case describes: its geometry, its contents, its salt and its drives."""

import re

from condiff import DeviceError, ElectricField, Electrostatics, PressureGradient, System

from ..._model.fluid.slip import DEFAULT_FLUID
from ..._runtime.view import SystemView
from .case import SALT, Case
from .contents import sites, solids, solutes, species
from .geometries import geometry_of

#: How a case file says what the messages of scripts name.
AS_KEYS = {
    "n_polymers": "The count of polymers",
    "beads_per_chain": "The beads of polymers",
    "other start_positions or ": "or ",
    "charge_density": "charge",
    "time_step": "model.time_step",
    "pseudo_per_ion": "model.pseudo_per_ion",
    "any Partition": "any membrane",
    "a Partition": "a membrane",
}


def _build(case: Case, seed: int, threads: int | None, device: str) -> System:
    geometry, time_step = geometry_of(case), case["model.time_step"]
    system = geometry.create(time_step=time_step, seed=seed, threads=threads, device=device)
    view, (solver,) = SystemView(system), system.actors.of_type(Electrostatics)
    solver.coupling, solver.interval = case["model.coupling"], case["model.interval"]
    solver.bjerrum_length = case.scales.bjerrum_length
    mobilities = case.reduced("electrolyte.diffusivity", "diffusivity")
    for name, valence, mobility in zip(SALT, case.valences, mobilities, strict=True):
        system.species[name].valence, system.species[name].mobility = valence, mobility

    solids.add(case, system, geometry.floor)
    solutes.add(case, system)
    beads = sum(each.number * each.beads for each in solutes.solutes_of(case))
    system.part.fill(max(round(DEFAULT_FLUID.density * system.fluid_volume()) - beads, 0))
    species.add(case, system)
    geometry.add_salt(system)
    species.add_reactions(case, system)
    sites.add(case, system)

    for field in system.actors.of_type(ElectricField):
        field.value = case.field
    if case.force_density.any():
        system.actors.add(PressureGradient(-case.force_density))
    view.require_ready()
    return system


def build_system(
    case: Case, threads: int | None = None, device: str = "cpu", seed: int | None = None
) -> System:
    """A system that is ready to run at the case's drive, by default with the case's seed."""
    try:
        return _build(case, case["run.seed"] if seed is None else seed, threads, device)
    except DeviceError:  # the case is not at fault
        raise
    except (TypeError, ValueError) as error:
        text = re.sub(r"\b(" + "|".join(AS_KEYS) + r")\b", lambda m: AS_KEYS[m[0]], str(error))
        message = f"{case.source.path}: {text}"
        if case.laboratory:
            message += f" Lengths there are in units of {case.scales.text(1, 'length')}."
        raise ValueError(message) from None
