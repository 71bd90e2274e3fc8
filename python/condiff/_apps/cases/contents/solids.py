"""A case's solids, which are the sections [solids.NAME]."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from condiff import System, Wall, shapes

from ...._base import checks
from ...._base.checks import Array, Check
from ...._base.processes.ranks import SINGLE_RANK
from ...._geometry.lattice import FINENESS, Lattice, volume_table
from ...._geometry.shapes import cached_distance, signed_distance
from ...._model.fluid.slip import HARD_WALL
from ..case import MATERIAL, Case
from ..reading import quantities as q
from ..reading.values import ValueReader
from .sites import material_keys

#: For each shape: its required keys, and its optional ones besides those that all shapes have.
SHAPES = {
    "sphere": (("radius",), ("center",)),
    "cylinder": (("radius",), ("center", "axis", "length")),
    "conical_pore": (("radii", "length"), ("center", "axis")),
    "distance": (("table",), ("unit",)),
}
MAX_TABLE_BYTES = 2**27
#: A Wall lies some depth inside its solid. A point counts as lost if it is this many depths inside,
#: and yet that many from the Wall, which is more than the rounding of a corner leaves.
NOTABLE, ROUNDING = 0.2, 2.0
#: The most of a thin part's half thickness that the depth may take.
KEPT = 0.8
#: A wall counts as wetted if there is fluid within this many nodes of it along each axis.
WET_REACH = 2 * FINENESS


def keys(reader: ValueReader, prefix: str) -> dict[str, Check[Any]]:
    def distance_table(value: Any, name: str) -> Any:
        path = reader.source.path.parent / checks.label(value, name).replace("\\", "/")
        if not path.is_file() or path.stat().st_size > MAX_TABLE_BYTES:
            raise ValueError(f"{name} must name a file of at most {MAX_TABLE_BYTES >> 20} MiB.")
        try:  # memory-mapped, so that a false header cannot claim more memory than the file has
            stored = np.lib.format.open_memmap(path, mode="r")
        except Exception:  # NumPy's parser raises all kinds
            raise ValueError(f"{name}: write {path.name} with numpy.save, as numbers.") from None
        checks.real(np.abs(table := volume_table(stored, name)).max(), name)
        return table

    return {
        "shape": reader.word(*SHAPES),
        "center": reader.several(reader.quantity(q.LENGTH), 3),
        "axis": reader.word("x", "y", "z"),
        "radius": reader.length,
        "radii": reader.several(reader.length, 2),
        "length": reader.length,
        "table": distance_table,
        "unit": lambda value, key: reader.length(f"1 {checks.label(value, key)}", key),
        "hollow": checks.flag,
        "charge": reader.quantity(q.CHARGE_DENSITY),
        "slip_length": reader.slip_length,
        **material_keys(reader),
    }


def check(case: Case) -> None:
    error = case.source.error
    for prefix in (f"solids.{name}" for name in case.names("solids")):
        if (shape := case[f"{prefix}.shape"]) is None:
            raise error(prefix, f"{prefix} needs a shape: one of {', '.join(SHAPES)}.")
        needed, optional = map(set, SHAPES[shape])
        if shape == "distance" and case.laboratory:
            needed.add("unit")
        given = {key.rpartition(".")[2] for key in case.values if key.startswith(f"{prefix}.")}
        if missing := needed - given:
            raise error(prefix, f"a {shape} needs {prefix}.{min(missing)}.")
        allowed = {*needed, *optional, "shape", "hollow", "charge", "slip_length", *MATERIAL}
        if unused := given - allowed:
            key = f"{prefix}.{min(unused)}"
            raise error(key, f"{key} has no meaning for a {shape}. Remove it.")
        for key in MATERIAL:
            if case[f"{prefix}.{key}"] != case.surface("solids", key):
                raise error(prefix, f"all solids are one material. Give them the same {key}.")


def _longest_depth(distance: Array, edges: Any, depth: float) -> float:
    """How much may be shaved off each face, up to `depth`, without losing a thin part."""
    from scipy.ndimage import distance_transform_edt

    spacings, deep = np.divide(edges, distance.shape), distance < -NOTABLE * depth
    margins = np.minimum(np.ceil(ROUNDING * depth / spacings), distance.shape).astype(int)
    inner = tuple(slice(m, m + n) for m, n in zip(margins, distance.shape, strict=True))
    while True:
        shaved, lost = np.pad(distance >= -depth, np.c_[margins, margins], "wrap"), deep
        if not shaved.all():
            lost = deep & (distance_transform_edt(shaved, spacings)[inner] > ROUNDING * depth)
        if not lost.any():
            return depth
        depth = KEPT * float(-distance[lost].min())


def coarsest_unit(case: Case, edges: Any) -> float:
    """The longest unit of length, up to the case's, that keeps all of its tables of distance.

    It and the box's `edges` are in the case's units.
    """
    depth = case.depth * case.scales.length
    for prefix in (f"solids.{name}" for name in case.names("solids")):
        if (table := case[f"{prefix}.table"]) is not None:
            sign = -1 if case[f"{prefix}.hollow"] else 1
            depth = _longest_depth(sign * table * (case[f"{prefix}.unit"] or 1), edges, depth)
    return depth / case.depth


def _require_resolved(case: Case, system: System) -> None:
    unit = coarsest_unit(case, np.multiply(system.box_l, case.scales.length)) / case.scales.length
    if unit < 0.999:
        remedy = f"Set model.resolution to {case.scales.text(0.95 * unit, 'length', 2)} or less"
        raise ValueError(
            "A part of the solids is too thin to resolve, and would let the fluid through. "
            f"{remedy if case.laboratory else f'Make all lengths {1.05 / unit:.2g} times as long'}."
        )


def _shape(case: Case, system: System, name: str, floor: float) -> shapes.Shape:
    """A case gives the surface at which the fluid ends. The Wall's lies one sigma behind it."""

    def given(key: str) -> Any:
        return case[f"solids.{name}.{key}"]

    def reduced(key: str, growth: float = 0) -> Any:
        value = np.divide(given(key), case.scales.length) + growth
        if key != "center" and np.min(value) <= 0:
            raise ValueError(
                f"solids.{name}.{key} is too small to resolve. It must be over {-growth:g}."
            )
        return value

    kind, axis = given("shape"), given("axis") or "x"
    growth = case.depth if given("hollow") else -case.depth
    centre = np.divide(system.box_l, 2)
    if given("center"):
        centre = np.add(reduced("center"), (0, 0, floor))
    shape: shapes.Shape
    if kind == "sphere":
        shape = shapes.Sphere(centre, reduced("radius", growth))
    elif kind == "cylinder":
        length = given("length") and reduced("length", 2 * growth)
        shape = shapes.Cylinder(centre, axis, reduced("radius", growth), length)
    elif kind == "conical_pore":
        slope = np.diff(given("radii"))[0] / given("length")
        radii = reduced("radii", -growth * math.hypot(1, slope))
        radii += growth * slope * np.array([-1, 1])
        shape = shapes.ConicalPore(centre, axis, radii, reduced("length", 2 * growth))
    else:
        shape = shapes.SignedDistance(
            given("table") * (given("unit") or 1) / case.scales.length - growth
        )
    return ~shape if given("hollow") else shape


def add(case: Case, system: System, floor: float) -> None:
    """Adds one Wall for all solids, so that buried surfaces carry no charge.

    Their centres count from the height `floor`, at which the liquid begins.
    """
    if not (names := case.names("solids")):
        return
    _require_resolved(case, system)
    parts = [_shape(case, system, name, floor) for name in names]
    wall = system.actors.add(Wall(parts[0] if len(parts) == 1 else shapes.Union(parts)))
    lattice = Lattice(system.box_l, system.periodicity, 1)
    distance = cached_distance(wall.shape, lattice)

    def values(key: str, kind: str) -> Array:
        given = [case[f"solids.{name}.{key}"] or 0 for name in names]
        return np.divide(given, case.scales.size(kind))

    charges, slips = values("charge", "charge density"), values("slip_length", "length")
    owners = None
    if len(set(charges)) > 1 or len(set(slips)) > 1:
        owners = _nearest_part(parts, lattice, distance.shape)
    wall.slip_length = slips[owners] if len(set(slips)) > 1 else slips[0]
    wall.permittivity = case.relative_permittivity(case.surface("solids", "permittivity"))
    if charges.any():
        wanted = charges[owners] if len(set(charges)) > 1 else charges[0]
        wall.charge_density = _charge_on_wall(system, wall.shape, distance, wanted, case.depth)


def _nearest_part(parts: list[shapes.Shape], lattice: Lattice, size: tuple[int, ...]) -> Any:
    """For each node, the index of the part that it is nearest to, or deepest in."""
    least, owners = np.full(size, np.inf), np.zeros(size, np.int8)
    for index, part in enumerate(parts):
        own = signed_distance(part, lattice)
        least, owners = np.minimum(least, own), np.where(own < least, index, owners)
    return owners


def _charge_on_wall(
    system: System, shape: shapes.Shape, distance: Array, wanted: Any, depth: float
) -> Any:
    """The Wall's charge density that gives each solid the charge of its wetted surface.

    Solids that touch leave a dry gap between their walls, whose faces get none.
    """
    from scipy.ndimage import maximum_filter

    def surface(of: shapes.Shape) -> Callable[[Any], float]:
        scratch = System(system.box_l, system.periodicity, comm=SINGLE_RANK)
        wall = scratch.actors.add(Wall(of))

        def area(where: Any) -> float:
            if where.all():
                return wall.area
            wall.charge_density = where.astype(float)
            return wall.charge

        return area

    modes = ["wrap" if periodic else "nearest" for periodic in system.periodicity]
    wet: Any = maximum_filter(distance, 2 * WET_REACH + 1, mode=modes) > HARD_WALL
    if wet[np.abs(distance) < 0.5].all():
        wet = np.True_
    wetted_area, wall_area = surface(shapes.SignedDistance(distance - depth)), surface(shape)
    density: Any = 0.0
    for value in set(np.unique(wanted)) - {0}:
        own = np.equal(wanted, value)
        if area := wall_area(own & wet):
            density = density + value * (wetted_area(own) / area) * (own & wet)
    return density
