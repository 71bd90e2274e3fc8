"""A case's further species and its reactions: the sections [species.NAME] and [reactions.NAME]."""

from collections.abc import Iterable, Mapping
from typing import Any

from condiff import Estimate, Reaction, System, observables

from ...._base import checks
from ...._base.checks import Check
from ...._studies.slit import ions_for
from ..case import Case
from ..reading import quantities as q
from ..reading.source import spelling
from ..reading.values import ValueReader
from ..table import Table


def keys(reader: ValueReader, prefix: str) -> dict[str, Check[Any]]:
    return {
        "valence": checks.integer(-10, 10),
        "concentration": reader.quantity(q.CONCENTRATION, checks.non_negative),
        "diffusivity": reader.quantity(q.DIFFUSIVITY, checks.positive),
    }


def _name(value: Any, key: str) -> str:
    return spelling(checks.label(value, key))


def _names(value: Any, key: str) -> list[str]:
    return [_name(each, key) for each in (value if isinstance(value, list) else [value])]


def _rate_dimension(order: int, at_wall: bool) -> q.Dimension:
    name, power = f"a rate with {order} reactants", 3 * (order - 1)
    unit = ("mM/s", "s^-1", "M^-1 s^-1")[order]
    if at_wall:
        name, power, unit = f"{name} at a wall", power + 1, f"m {unit}"
    return q.Dimension(name, f"mol^{1 - order}*m^{power}/s", f"1e6 {unit}")


def reaction_keys(reader: ValueReader, prefix: str) -> dict[str, Check[Any]]:
    entries = reader.source.entries
    reactants = entries.get(f"{prefix}.reactants", [])
    order = min(len(reactants), 2) if isinstance(reactants, list) else 1
    rate = reader.quantity(_rate_dimension(order, f"{prefix}.wall" in entries), checks.non_negative)
    return {"reactants": _names, "products": _names, "rate": rate, "wall": _name}


def check(case: Case) -> None:
    error = case.source.error
    for prefix in (f"reactions.{name}" for name in case.names("reactions")):
        if case[f"{prefix}.rate"] is None:
            raise error(prefix, f"{prefix} needs a rate.")
        if case[f"{prefix}.wall"] not in (None, *case.surfaces):
            remedy = f"Use one of {', '.join(case.surfaces)}" if case.surfaces else "Add a solid"
            raise error(
                f"{prefix}.wall", f"the case has no such wall. {remedy}, or remove this key."
            )
        for key, most in ((f"{prefix}.reactants", 2), (f"{prefix}.products", 4)):
            if len(case[key] or []) > most:
                raise error(key, f"{key} may list {most} species.")
            if unknown := [name for name in case[key] or [] if name not in case.species]:
                name = unknown[0]
                hint = checks.suggestion(name, case.species) or f" Add [species.{name}]."
                raise error(key, f"there is no species {name!r}.{hint}")


def add(case: Case, system: System) -> None:
    """The geometry rounds their amounts and sets their pseudo-ions, when it adds the salt."""
    volume = system.fluid_volume()
    of_cation = case.reduced("electrolyte.diffusivity", "diffusivity")[0]
    for name in case.names("species"):
        valence, amount = case[f"species.{name}.valence"] or 0, case.density(name) * volume
        mobility = case.reduced(f"species.{name}.diffusivity", "diffusivity", of_cation)
        count = amount if case.is_mean_field else round(amount)
        system.actors.add(ions_for(case["model.ions"], name, valence, count, mobility, 1))


def add_reactions(case: Case, system: System) -> None:
    scales, walls = case.scales, case.walls_of(system)
    for prefix in (f"reactions.{name}" for name in case.names("reactions")):
        reactants, products = (case[f"{prefix}.{side}"] or [] for side in ("reactants", "products"))
        wall = walls.get(case[f"{prefix}.wall"])
        unit = scales.size("concentration") ** (1 - len(reactants)) / scales.time
        rate = case[f"{prefix}.rate"] / (unit * (scales.length if wall else 1))
        system.actors.add(Reaction(reactants, products, rate, wall=wall))


def amounts(names: Iterable[str]) -> dict[str, observables.Observable]:
    return {f"amount of {name}": observables.Amount(name) for name in names}


def add_results(table: Table, case: Case, raw: Mapping[str, Estimate], volume: float) -> None:
    """The mean concentration of each species whose amount was measured."""
    for name in case.species:
        if (amount := f"amount of {name}") in raw:
            table.add_measured(f"concentration of {name}", "concentration", raw, amount, 1 / volume)
