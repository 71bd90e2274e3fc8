"""Builds a membrane with a pore between two baths in one call."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._actors.electrostatics.p3m import Electrostatics
from .._actors.reservoirs.partition import Partition
from .._actors.reservoirs.reservoir import Reservoir
from .._actors.surfaces.wall import Wall
from .._actors.thermostat import DPDThermostat
from .._base import checks
from .._base.checks import Array, Check
from .._geometry.lattice import Lattice
from .._runtime.view import SystemView
from .._system import System
from ..shapes import ConicalPore, Slab
from .slit import electrostatics_for, ions_for

#: The depth of the reservoir at the far end of each bath.
RESERVOIR = 2.0
#: The pseudo-ions that a reservoir should have in its outermost cutoff.
IN_LAYER = 11
#: The least radius, membrane thickness and depth of a bath.
NARROWEST, THINNEST, SHALLOWEST = 0.5, 3.0, 4.0
#: The charge of a mouth lies within this distance of the wall's edge.
EDGE = 0.5


def _two(check: Check[float], value: Any, name: str) -> list[float]:
    return checks.several(check, 2, value if np.iterable(value) else (value, value), name)


def _require_room(radii: list[float], length: float, area: list[float], bath: float) -> None:
    if min(radii) < NARROWEST:
        raise ValueError(
            f"A pore of radius {min(radii):g} is closed at this resolution. Make the radius at "
            f"least {NARROWEST:g}."
        )
    if length < THINNEST:
        raise ValueError(
            f"length must be at least {THINNEST:g}, not {length:g}: the liquid ends one sigma from "
            "each face, and the solid between must be a cutoff thick."
        )
    if bath < SHALLOWEST:
        raise ValueError(f"bath must be at least {SHALLOWEST:g}, not {bath:g}.")
    if min(area) < (least := 2 * max(radii) + 4):
        raise ValueError(
            f"The pore would meet its images. Make both edges of area at least {least:g}."
        )


def _membrane(system: System, radii: list[float], length: float) -> ConicalPore:
    """Its surface lies one sigma behind the one at which the liquid ends."""
    slope = (radii[1] - radii[0]) / length
    wider = np.add(radii, math.hypot(1, slope)) + slope * np.array([1, -1])
    return ConicalPore(np.divide(system.box_l, 2), "z", wider, length - 2)


def _charge_pattern(
    system: System, wall: Wall, radii: list[float], length: float, pore: float, faces: float
) -> Array:
    """The wall's density that gives the wetted side and faces theirs.

    The wall's side is wider than the pore, and shorter. What that leaves out goes on its two edges.
    """
    shape, lattice = wall.shape, Lattice(system.box_l, system.periodicity, 1)
    assert isinstance(shape, ConicalPore)
    wall.charge_density = 1
    areas = SystemView(system).curved_walls()[0].charges
    x, y, z = (lattice.coordinate(axis) - shape.center[axis] for axis in range(3))
    r, half, slant = np.hypot(x, y), shape.length / 2, math.hypot(1, (radii[1] - radii[0]) / length)
    side = np.interp(z, (-half, half), shape.radii)
    on_side = (r - side) / slant < half - np.abs(z)
    pattern = np.where(on_side, pore * (1 - 1 / (slant * side)), faces)
    for sign, mouth, rim in zip((-1, 1), radii, shape.radii, strict=True):
        wetted = np.pi * (mouth + np.mean(radii)) * slant * length / 2
        whole = pore * wetted + faces * (math.prod(system.box_l[:2]) - np.pi * mouth**2)
        missing = whole - np.sum(pattern * areas * (1 + np.sign(sign * z)) / 2)
        edge = np.hypot(r - rim, z - sign * half) < EDGE
        pattern = pattern + edge * missing / np.sum(areas * edge)
    return pattern


def salt_counts(charge: float, salt: float, valences: list[int]) -> list[int]:
    """Whole numbers of cations and anions that cancel a charge and add about `salt` units."""
    unit, (positive, negative) = math.gcd(*valences), valences
    wanted = -unit * round(charge / unit)
    anions = round(salt * positive / unit) + math.ceil(max(-wanted, 0) / negative)
    while (wanted + anions * negative) % positive:
        anions += 1
    return [(wanted + anions * negative) // positive, anions]


def nanopore(
    radius: ArrayLike = 3.0,
    length: float = 8.0,
    area: ArrayLike = (14.0, 14.0),
    bath: float = 8.0,
    *,
    concentration: ArrayLike = 0.05,
    voltage: float | None = 0.0,
    wall_charge: float = 0.0,
    face_charge: float | None = None,
    slip_length: float = 0.0,
    valences: tuple[int, int] = (1, 1),
    mobilities: ArrayLike = 0.26,
    bjerrum_length: float = 1.0,
    density: float = 3.75,
    ion_model: str = "mean_field",
    pseudo_per_ion: int | None = None,
    time_step: float = 0.01,
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    permittivity: float = 1.0,
    device: str = "cpu",
) -> System:
    """Make a membrane across z, with one pore in the middle of the box and a bath on each side.

    Each bath ends in a ``Reservoir``, the lower one first. A ``Partition`` lies between the two, so
    that the fluid returns from one to the other and the ions do not. The cutoff, kT and a fluid
    particle's mass are 1, and the species are named ``"cation"`` and ``"anion"``. Lengths and
    charge densities are those of the surface at which the liquid ends.

    Args:
        radius: The pore's radius [length]; or for a cone, that at its lower and at its upper end.
        length: The membrane's thickness [length], at least 3.
        area: The box's edges along x and y [length].
        bath: The depth of each bath [length], at least 4. Its last 2 are the reservoir.
        concentration: Units of salt per volume [1 / length^3] in both baths, or in the lower and
            the upper one.
        voltage: The potential of the lower bath, less that of the upper [energy / charge], so that
            it drives a current up z. None leaves the circuit open.
        wall_charge: The charge density in the pore [charge / length^2]. It is shifted a little, so
            that a whole number of ions cancels the membrane's charge.
        face_charge: That on the membrane's two faces. By default it is the same.
        slip_length: That of the whole membrane [length]. It is left out if there is no fluid.
        valences: The charges of a cation and of an anion, without their signs [charge].
        mobilities: Of both ions, or of the cation and the anion [time / mass].
        bjerrum_length: As for ``Electrostatics``.
        density: Fluid particles per volume [1 / length^3]. With 0, nothing flows, which is faster.
        ion_model: ``"mean_field"``, ``"smeared"`` or ``"point"``, as for ``slit``.
        pseudo_per_ion: As for ``slit``, but a whole number.
        time_step: As for ``System``.
        seed: As for ``System``.
        threads: As for ``System``.
        comm: As for ``System``.
        permittivity: The membrane's, over the fluid's. Its solid ends one sigma behind the liquid.
        device: As for ``System``.

    Returns:
        An ordinary ``System``, filled and ready to run.
    """
    radii, edges = _two(checks.real, radius, "radius"), _two(checks.positive, area, "area")
    length, bath = checks.positive(length, "length"), checks.positive(bath, "bath")
    _require_room(radii, length, edges, bath)
    salts = _two(checks.positive, concentration, "concentration")
    voltage = checks.optional(checks.real)(voltage, "voltage")
    pore = checks.real(wall_charge, "wall_charge")
    faces = pore if face_charge is None else checks.real(face_charge, "face_charge")
    sizes = checks.several(checks.integer(1, 10), 2, valences, "valences")
    point = checks.choice("mean_field", "smeared", "point")(ion_model, "ion_model") == "point"
    given = checks.optional(checks.integer(1))(pseudo_per_ion, "pseudo_per_ion")
    if point and given not in (None, 1):
        raise ValueError('ion_model="point" has one pseudo-ion per ion. Leave pseudo_per_ion out.')
    density, height = checks.non_negative(density, "density"), length + 2 * bath

    system = System(
        (*edges, height), time_step=time_step, seed=seed, threads=threads, comm=comm, device=device
    )
    system.actors.add(DPDThermostat())
    shape, view = _membrane(system, radii, length), SystemView(system)
    slip = checks.or_infinite(checks.non_negative)(slip_length, "slip_length")
    wall = system.actors.add(
        Wall(shape, slip_length=slip if density else None, permittivity=permittivity)
    )
    pattern = _charge_pattern(system, wall, radii, length, pore, faces) if pore or faces else 0.0
    wall.charge_density = pattern
    charge = wall.charge
    counts = salt_counts(charge, float(np.mean(salts)) * system.fluid_volume(), sizes)
    if net := charge + counts[0] * sizes[0] - counts[1] * sizes[1]:
        wall.charge_density = pattern - net / wall.area
    signed = {"cation": sizes[0], "anion": -sizes[1]}
    both_mobilities = _two(checks.non_negative, mobilities, "mobilities")
    per_ion = given or (1 if point else 10)
    for name, count, mobility in zip(signed, counts, both_mobilities, strict=True):
        system.actors.add(ions_for(ion_model, name, signed[name], count, mobility, per_ion))
    solver = electrostatics_for(ion_model, min(edges))
    if ion_model == "smeared":
        solver = Electrostatics(coupling="paper")
    solver.slab, solver.coupling_spacing, solver.bjerrum_length = None, None, bjerrum_length
    system.actors.add(solver)
    if ion_model == "mean_field" and not given:
        chosen = view.pseudo_per_ion(
            least=max(10, math.ceil(IN_LAYER / math.prod(edges) / min(salts)))
        )
        for species in system.species.values():
            species.pseudo_per_ion = chosen
    system.actors.add(Partition("z"))
    formula = np.array(sizes[::-1]) // math.gcd(*sizes)
    potentials = (None, None) if voltage is None else (voltage, 0.0)
    for start, salt, potential in zip((0, height - RESERVOIR), salts, potentials, strict=True):
        held = dict(zip(signed, salt * formula, strict=True))
        system.actors.add(Reservoir(held, Slab("z", start, start + RESERVOIR), voltage=potential))
    system.part.fill(density=density)
    return system
