"""Builds a case's solids, further species and reactions."""

import math
from typing import Any

import numpy as np

from condiff import IonSpecies, Reaction, System, Wall, shapes

from ..._base.checks import Array
from ..._base.ranks import SINGLE_RANK
from ..._runtime.view import SystemView
from .study import Study


def _shape(study: Study, system: System, name: str) -> shapes.Shape:
    """A case gives the surface at which the fluid ends. The Wall's lies one sigma behind it."""

    def given(key: str) -> Any:
        return study.case[f"solids.{name}.{key}"]

    def reduced(key: str, growth: float = 0) -> Any:
        value = np.divide(given(key), study.scales.length) + growth
        if key != "center" and np.min(value) <= 0:
            raise ValueError(
                f"solids.{name}.{key} is too small to resolve. It must be over {-growth:g}."
            )
        return value

    kind, axis, growth = given("shape"), given("axis") or "x", 1 if given("hollow") else -1
    centre = np.divide(system.box_l, 2)
    if given("center"):
        centre = np.add(reduced("center"), (0, 0, study.is_slit))
    shape: shapes.Shape
    if kind == "sphere":
        shape = shapes.Sphere(centre, reduced("radius", growth))
    elif kind == "cylinder":
        length = given("length") and reduced("length", 2 * growth)
        shape = shapes.Cylinder(centre, axis, reduced("radius", growth), length)
    elif kind == "conical_pore":
        slope = np.diff(given("radii"))[0] / given("length")
        radii = reduced("radii", -growth * math.hypot(1, slope)) + growth * slope * np.array(
            [-1, 1]
        )
        shape = shapes.ConicalPore(centre, axis, radii, reduced("length", 2 * growth))
    else:
        shape = shapes.SignedDistance(
            given("table") * (given("unit") or 1) / study.scales.length - growth
        )
    return ~shape if given("hollow") else shape


def add_solids(study: Study, system: System) -> Wall | None:
    """Adds one Wall for all solids, so that buried surfaces carry no charge."""
    if not (names := study.case.names("solids")):
        return None
    parts = [_shape(study, system, name) for name in names]
    wall = system.actors.add(Wall(parts[0] if len(parts) == 1 else shapes.Union(parts)))
    view = SystemView(system)
    distance = view.signed_distance(wall.shape)
    for key, parameter, kind in (
        ("charge", "charge_density", "charge density"),
        ("slip_length", "slip_length", "length"),
    ):
        values = [
            (study.case[f"solids.{name}.{key}"] or 0) / study.scales.size(kind) for name in names
        ]
        pattern: Any = values[0]
        for part, value in zip(parts, values, strict=True):
            if value != values[0]:
                pattern = np.where(view.signed_distance(part) <= distance, value, pattern)
        if key == "charge":
            pattern = pattern * _area_ratio(system, wall, distance)
        setattr(wall, parameter, pattern)
    return wall


def _area_ratio(system: System, wall: Wall, distance: Array) -> float:
    """The area where the fluid ends, over the Wall's area. It converts the charge density."""
    scratch = System(system.box_l, system.periodicity, comm=SINGLE_RANK)
    return scratch.actors.add(Wall(shapes.SignedDistance(distance - 1))).area / wall.area


def add_species(study: Study, system: System) -> None:
    case, volume = study.case, SystemView(system).fluid_volume()
    for name in case.names("species"):
        density = (case[f"species.{name}.concentration"] or 0) / study.scales.size("concentration")
        diffusivity = case[f"species.{name}.diffusivity"] or case["electrolyte.diffusivity"][0]
        system.actors.add(
            IonSpecies(
                name,
                case[f"species.{name}.valence"] or 0,
                round(density * volume),
                diffusivity / study.scales.size("diffusivity"),
                case["model.pseudo_per_ion"],
                diameter=1 if study.point else None,
                wall_friction=study.point,
            )
        )


def add_reactions(study: Study, system: System, walls: dict[str, Wall | None]) -> None:
    case, scales = study.case, study.scales
    for prefix in (f"reactions.{name}" for name in case.names("reactions")):
        reactants, products = (case[f"{prefix}.{side}"] or [] for side in ("reactants", "products"))
        wall = walls.get(case[f"{prefix}.wall"])
        unit = scales.size("concentration") ** (1 - len(reactants)) / scales.time
        rate = case[f"{prefix}.rate"] / (unit * (scales.length if wall else 1))
        system.actors.add(Reaction(reactants, products, rate, wall=wall))
