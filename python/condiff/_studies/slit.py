"""Builds a slit of electrolyte in one call."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import ArrayLike

from .._actors.electrostatics.p3m import Electrostatics
from .._actors.fields import ElectricField
from .._actors.ions import IonSpecies
from .._actors.surfaces.wall import Wall
from .._actors.thermostat import DPDThermostat
from .._base import checks
from .._geometry.patterns import PatternLike, pattern
from .._model.fluid.slip import likely_table
from .._runtime.view import MESH_SPACING, REAL_SPACE_CUTOFF, SystemView
from .._system import System
from ..shapes import Plane

#: The wall friction at which the paper's model has no slip.
STICKY = 5.26
#: The mobility of the paper's ions.
MOBILITY = 0.26
#: The coupling mesh's spacing across a slit of point ions.
FINE_SPACING = 0.2


def _ion_counts(
    wall_total: float, valences: list[int], cations: int | None, anions: int | None
) -> tuple[int, int]:
    count = checks.optional(checks.integer(0))
    cations, anions = count(cations, "cations"), count(anions, "anions")
    (positive, negative), excess = valences, round(wall_total)  # the ions must cancel this charge
    if cations is None:
        cations = max(math.ceil(((anions or 0) * negative - excess) / positive), 0)
    if anions is None:
        anions = max(round((cations * positive + excess) / negative), 0)
    return cations, anions


def electrostatics_for(ion_model: str, shortest_edge: float) -> Electrostatics:
    """The solver of an ion model in a slit."""
    if ion_model == "mean_field":
        return Electrostatics(slab="elc", interval=None)
    if ion_model == "smeared":
        return Electrostatics(smearing=1.0, mesh_spacing=MESH_SPACING, slab="elc", coupling="paper")
    # For point charges, the smearing only splits the Ewald sum between real space and the mesh.
    smearing = min(1.0, shortest_edge / (2 * REAL_SPACE_CUTOFF))
    return Electrostatics(
        smearing=smearing,
        mesh_spacing=MESH_SPACING * smearing,
        slab="elc",
        point_charges=True,
        coupling_spacing=(MESH_SPACING, MESH_SPACING, FINE_SPACING),
    )


def ions_for(
    ion_model: str, name: str, valence: int, count: float, mobility: float, pseudo_per_ion: float
) -> IonSpecies:
    """A species of an ion model. Point ions have a core of diameter 1, and feel wall friction."""
    ions = IonSpecies(name, valence, count, mobility, pseudo_per_ion)
    if ion_model == "point":
        ions.diameter, ions.wall_friction = 1.0, True
    return ions


def _add_explicit_ions(system: System, ions: list[tuple[str, int, int]]) -> None:
    for types in ((1, 1), (1, 2), (2, 2)):
        system.non_bonded_inter[types].wca.set_params(epsilon=1, sigma=1)
    for kind, (_, valence, count) in enumerate(ions, start=1):
        system.part.fill(count, type=kind, q=valence)


def slit(
    width: float = 8.0,
    area: ArrayLike = (10.0, 10.0),
    *,
    density: float = 3.75,
    wall_charge: PatternLike = -0.05,
    wall_friction: PatternLike | None = None,
    slip_length: PatternLike | None = None,
    cations: int | None = None,
    anions: int | None = None,
    valences: tuple[int, int] = (1, 1),
    ion_model: str = "mean_field",
    pseudo_per_ion: float | None = None,
    field: ArrayLike = (0.0, 0.0, 0.0),
    time_step: float = 0.01,
    seed: int | None = None,
    threads: int | None = None,
    comm: Any = None,
    permittivity: float = 1.0,
    device: str = "cpu",
) -> System:
    """Make a slit of electrolyte between two like walls, with the fluid of Medina et al.

    The cutoff, kT, a fluid particle's mass and the Bjerrum length are 1. The walls' planes are at
    z = 0 and z = width + 2. The species are named ``"cation"`` and ``"anion"``.

    Args:
        width: The width that the fluid fills [length].
        area: The edges along x and y [length].
        density: Fluid particles per volume [1 / length^3].
        wall_charge: The charge density of each wall [charge / length^2], or a pattern.
        wall_friction: The friction of each wall [mass / time], or a pattern. By default it gives no
            slip: about 4.5 for mean-field ions, and otherwise the paper's 5.26.
        slip_length: The slip length of each wall [length], or a pattern, instead of the friction.
        cations: The number of real cations. By default, as many as make the slit neutral.
        anions: Likewise, of anions.
        valences: The charges of a cation and of an anion, without their signs [charge].
        ion_model: ``"mean_field"`` gives the results of Poisson-Boltzmann theory, and
            ``"smeared"`` is the paper's model. ``"point"`` matches explicit ions: point
            charges with cores of diameter 1, which feel the walls' friction, on a fine mesh.
            ``"explicit"`` has no species: its ions are particles of the types 1 and 2, with such
            cores, and count towards the density.
        pseudo_per_ion: Pseudo-ions for each real ion. By default it is 10, or what mean-field
            ions need. Point ions need 1.
        field: The applied electric field [energy / (charge length)].
        time_step: As for ``System``.
        seed: As for ``System``.
        threads: As for ``System``.
        comm: As for ``System``.
        permittivity: That of both walls, over the fluid's.
        device: As for ``System``.

    Returns:
        An ordinary ``System``, filled and ready to run.
    """
    height = checks.positive(width, "width") + 2
    x, y = checks.several(checks.positive, 2, area, "area")
    charge = pattern(checks.real)(wall_charge, "wall_charge")
    friction = checks.optional(pattern(checks.non_negative))(wall_friction, "wall_friction")
    checks.choice("mean_field", "smeared", "point", "explicit")(ion_model, "ion_model")
    sizes = checks.several(checks.integer(1, 100), 2, valences, "valences")
    point = ion_model in ("point", "explicit")
    chooses = pseudo_per_ion is None and ion_model == "mean_field"
    if pseudo_per_ion is None:
        pseudo_per_ion = 1 if point else 10
    if point and checks.positive(pseudo_per_ion, "pseudo_per_ion") != 1:
        raise ValueError(
            f'ion_model="{ion_model}" has one pseudo-ion per ion. Leave pseudo_per_ion out.'
        )
    system = System(
        (x, y, height), (True, True, False), time_step, seed, threads, comm=comm, device=device
    )
    system.actors.add(DPDThermostat())
    view, density = SystemView(system), checks.non_negative(density, "density")
    if friction is None and slip_length is None:
        friction = STICKY
        if ion_model == "mean_field":
            friction = round(float(likely_table(view.fluid, density).friction(0)), 2)
    for plane in (Plane((0, 0, 1), 0), Plane((0, 0, -1), -height)):
        system.actors.add(
            Wall(plane, friction, charge, slip_length=slip_length, permittivity=permittivity)
        )
    counts = _ion_counts(
        sum(wall.charge for wall in system.actors.of_type(Wall)), sizes, cations, anions
    )
    ions = list(zip(("cation", "anion"), (sizes[0], -sizes[1]), counts, strict=True))
    if ion_model == "explicit":
        _add_explicit_ions(system, ions)
    else:
        for name, valence, count in ions:
            system.actors.add(ions_for(ion_model, name, valence, count, MOBILITY, pseudo_per_ion))
    solver = system.actors.add(electrostatics_for(ion_model, min(x, y)))
    if ion_model == "explicit":
        solver.coupling_spacing = None
    system.actors.add(ElectricField(checks.vector(field, "field")))
    if chooses:
        for species in system.species.values():
            species.pseudo_per_ion = view.pseudo_per_ion(least=10)
    view.require_ready()
    total = round(density * system.fluid_volume())
    system.part.fill(max(total - len(system.part), 0))
    return system
