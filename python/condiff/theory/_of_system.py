"""Sets up the continuum problem from a System's parameters."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from .._actors.chemistry.reaction import Reaction
from .._actors.electrostatics.electrodes import Electrodes
from .._actors.electrostatics.p3m import DEFAULT_CAO, Electrostatics
from .._actors.fields import BodyForce, ElectricField, ElectricPotential, PressureGradient
from .._actors.ions import IonSpecies
from .._actors.reservoirs.reservoir import Reservoir
from .._actors.surfaces.wall import Wall
from .._base.checks import LARGEST, Array
from .._geometry.patterns import Stripes, stripe_cells
from .._model.fluid.slip import HARD_WALL, SlipTable
from .._runtime.view import FlatWall, SystemView
from .._system import System
from ..shapes import Plane
from ._continuum import solve_slit
from ._of_actors import pH_of, site_rows
from ._pore.of_system import SystemPore
from ._shown import named


def _slip_length(wall: FlatWall, table: SlipTable) -> Any:
    friction, slip_length = wall.parameters.friction, wall.parameters.slip_length
    given = friction if slip_length is None else slip_length

    def length(value: float) -> float:
        slip = table.slip_length(value) if slip_length is None else value
        return min(max(slip, 0.0), LARGEST)

    if isinstance(given, Stripes):
        return Stripes(given.period, given.fraction, [length(v) for v in given.values], given.axis)
    return length(given) if isinstance(given, float) else given


def _force_share(
    species: list[IonSpecies], walls: list[FlatWall], table: SlipTable, cells: int, z: Array
) -> Array:
    """The part of each species' force that reaches the fluid, and is not lost to wall friction."""
    half = (walls[1].position - walls[0].position) / 2 + walls[0].in_core.recess
    friction = np.zeros((cells, len(z)))
    for wall, distance in zip((w.parameters for w in walls), (half + z, half - z), strict=True):
        given: Any = wall.friction if wall.slip_length is None else wall.slip_length
        convert = np.asarray if wall.slip_length is None else table.friction
        along = (
            stripe_cells(given, cells, convert) if isinstance(given, Stripes) else convert([given])
        )
        friction += np.outer(along, np.maximum(1 - distance / wall.friction_range, 0))
    return np.array([1 / (1 + s.wall_friction * s.mobility * friction) for s in species])


def _total(actors: list[ElectricField] | list[BodyForce] | list[PressureGradient]) -> list[float]:
    return [math.fsum(actor.value[a] for actor in actors) for a in range(3)]


def _is_pore(system: System) -> bool:
    return all(system.periodicity) and bool(system.actors.of_type(Wall))


def require_solvable(system: System, view: SystemView) -> None:
    of_type, pore = system.actors.of_type, _is_pore(system)
    if not (pore or system.periodicity == (True, True, False)) or not of_type(Electrostatics):
        raise ValueError(
            "The theory needs Electrostatics, in a slit that is open along z only, or in a "
            "periodic box with a pore."
        )
    view.require_ready()
    if view.has_solutes() or any(isinstance(a, Reaction | Electrodes) for a in system.actors):
        raise ValueError(
            "The theory is for pseudo-ions among charged walls. Remove solutes, reactions and "
            "electrodes."
        )
    curved = any(not isinstance(wall.shape, Plane) for wall in of_type(Wall))
    if not pore and (curved or len(of_type(Reservoir)) > 1):
        raise ValueError(
            "The theory of a slit is for flat walls and one salt. Remove curved walls, and all "
            "reservoirs but one."
        )
    forces, gradients = of_type(BodyForce), of_type(PressureGradient)
    if any(actor.waveform for actor in (*of_type(ElectricField), *forces, *gradients)):
        raise ValueError("The theory is for a steady field. Remove the waveforms.")
    if any(_total(forces) + _total(gradients)) or any(any(w.velocity) for w in of_type(Wall)):
        raise ValueError(
            "The theory is for electro-osmosis. Remove body forces, pressure gradients and sliding."
        )
    if of_type(ElectricPotential):
        raise ValueError("The theory is for a uniform field. Remove the ElectricPotential.")
    for wall in view.flat_walls().values():
        wall.parameters.require_calibrated(view.fluid)


def solve(
    system: System,
    *,
    smeared: bool | None = None,
    polarization: bool = True,
    field_in_walls: bool = True,
) -> Any:
    """Solve the continuum equations for a slit or a pore, with the system's own parameters.

    A slit gets Poisson-Boltzmann and Stokes, and a pore steady Poisson-Nernst-Planck and Stokes.

    The viscosity and the slip lengths come from the same calibration as ``Wall(slip_length=...)``.
    Friction beyond that of no slip counts as no slip. See ``solve_slit`` for what is left out.

    Args:
        system: A slit across z, with electrostatics, between uniform or striped walls at rest. Or
            a membrane whose pore has an axis of symmetry, as ``nanopore`` makes it, or without
            reservoirs in a field along that axis.
        smeared: Whether charges are smeared, and their force spread by the mesh and taken by the
            walls' friction, as far as the simulation does so. If not, the ions are points at
            a sharp wall. That is the default, but for ``coupling="paper"``.
        polarization: Whether to include how a drive across stripes distorts the double layer, as it
            does in the simulation. The paper's theory leaves that out. A pore always has it.
        field_in_walls: If not, all walls get the permittivity 0 in place of their own.

    Returns:
        A slit's ``Solution``, with z measured from the middle, or a ``PoreSolution`` in the box's
        coordinates. The species are in the order of their names, and those without ions are left
        out.
    """
    view = SystemView(system)
    with view.locked():
        require_solvable(system, view)
        smeared = not view.is_consistent if smeared is None else smeared
        if _is_pore(system):
            pore = SystemPore(system, smeared=smeared, field_in_walls=field_in_walls)
            return named(pore.solve(), pore.species)
        table = view.slip_table()
    lower, upper = walls = [view.flat_walls()[2, side] for side in (1, -1)]
    cutoff, (solver,) = view.fluid.cutoff, system.actors.of_type(Electrostatics)
    if not math.isclose(depth := lower.parameters.edge, upper.parameters.edge):
        raise ValueError("The theory needs the same stern_thickness at both walls.")
    width = upper.position - lower.position - 2 * depth
    volume = width * math.prod(system.box_l[:2])
    salt = view.grand_canonical_salt() or {}
    species = [ions for name, ions in sorted(system.species.items()) if ions.amount or name in salt]
    sites = site_rows(system, walls)
    if len(species) > len(salt):  # the slit is closed to some, so all keep their present amounts
        salt = {}
    if sites and not salt:
        raise ValueError(
            "The theory of sites needs a Reservoir without a region, with all species."
        )
    charges: Any = [wall.parameters.charge_density for wall in walls]
    solution = solve_slit(
        width,
        [(ions.valence, salt.get(ions.name, ions.amount / volume)) for ions in species],
        charges,
        viscosity=table.viscosity,
        slip_length=(_slip_length(lower, table), _slip_length(upper, table)),
        field=_total(system.actors.of_type(ElectricField)),
        bjerrum_length=solver.bjerrum_length,
        smearing=view.charge_width() if smeared else 0.0,
        charge_depth=depth,
        boundary=width / 2 - (table.boundary - HARD_WALL) * cutoff,
        mesh_spacing=np.divide(system.box_l, solver.chosen["coupling_mesh"]) if smeared else None,
        cao=solver.cao or DEFAULT_CAO,
        ion_mobilities=[ions.mobility for ions in species],
        kT=view.fluid.kT,
        polarization=polarization,
        field_in_walls=field_in_walls,
        permittivity=[wall.parameters.permittivity for wall in walls],
        reservoir=bool(salt),
        sites=sites,
        pH=pH_of(system),
        _share=partial(_force_share, species, walls, table) if smeared else None,
    )
    return named(solution, species)
