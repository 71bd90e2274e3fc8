"""A case's polymers and colloids, and its electrodes."""

import itertools
import math
from typing import NamedTuple

from condiff import Colloid, Electrodes, System, interactions, observables, polymer

from ..._runtime.view import DEFAULT_FLUID
from . import chemistry
from .study import Study

CHARGE = "electrode charge"


class Solute(NamedTuple):
    name: str
    #: The start of its keys.
    prefix: str
    type: int
    number: int
    #: Of a chain, or 0 for a colloid.
    beads: int
    charge: int


def solutes_of(study: Study) -> list[Solute]:
    """In the order of their particles' ids."""
    case, found = study.case, list[Solute]()
    for section in ("colloids", "polymers"):
        for name in case.names(section):
            count, beads, charge = (
                case[f"{section}.{name}.{key}"] for key in ("count", "beads", "charge")
            )
            found.append(
                Solute(
                    name, f"{section}.{name}", len(found) + 1, count or 1, beads or 0, charge or 0
                )
            )
    return found


def _add_colloids(study: Study, system: System, colloids: Solute) -> None:
    case, length = study.case, study.scales.length
    radius = case[f"{colloids.prefix}.radius"] / length
    slip = (case[f"{colloids.prefix}.slip_length"] or 0) / length
    permittivity = chemistry.relative(case, case[f"{colloids.prefix}.permittivity"])
    system.actors.add(Colloid(colloids.type, radius, slip_length=slip, permittivity=permittivity))
    mass = DEFAULT_FLUID.density * 4 / 3 * math.pi * radius**3
    system.part.fill(colloids.number, type=colloids.type, q=colloids.charge, mass=mass)


def add(study: Study, system: System) -> None:
    """Chains are those of Kremer and Grest, with beads of one unit of length."""
    solutes = solutes_of(study)
    for pair in itertools.combinations_with_replacement((s.type for s in solutes if s.beads), 2):
        system.non_bonded_inter[pair].wca.set_params(epsilon=1, sigma=1)
    for each in solutes:
        if not each.beads:
            _add_colloids(study, system, each)
            continue
        bond = interactions.FeneBond(30, 1.5)
        polymer.add_chains(system, each.number, each.beads, bond, type=each.type, q=each.charge)
    if (voltage := study.case["electrodes.voltage"]) is not None:
        system.actors.add(Electrodes(voltage / study.scales.size("potential")))


def observables_of(study: Study) -> dict[str, observables.Observable]:
    wanted, first = dict[str, observables.Observable](), 0
    for each in solutes_of(study):
        wanted[f"velocity of {each.name}"] = observables.MeanVelocity(each.type)
        if each.beads:
            wanted[f"size of {each.name}"] = observables.ChainSize(first, each.number, each.beads)
        first += each.number * (each.beads or 1)
    if study.case["electrodes.voltage"] is not None:
        wanted[CHARGE] = observables.ElectrodeCharge()
    return wanted


def main_observable(study: Study) -> str | None:
    """That of the first solute that has something to show, or else the electrodes' charge."""
    solutes = solutes_of(study)
    driven = (s for s in solutes if (s.charge and study.field.any()) or study.force_density.any())
    names = [f"velocity of {each.name}" for each in driven]
    if not study.driven_axes:
        names += [f"size of {each.name}" for each in solutes if each.beads]
        names += [CHARGE] * bool(study.case["electrodes.voltage"])
    return next(iter(names), None)
