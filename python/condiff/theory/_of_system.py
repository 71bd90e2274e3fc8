"""Reads the continuum problem off a System."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._actors.electrostatics import Electrostatics
from .._actors.ions import IonSpecies
from .._actors.wall import Wall
from .._base.checks import LARGEST, Array
from .._geometry.patterns import Stripes
from .._model.model import Setup
from .._model.slip import BOUNDARY, HARD_WALL, SlipTable
from .._system import System
from ..waveforms import _steady_part
from ._continuum import Solution, solve_slit


def _slip_length(wall: Wall, table: SlipTable) -> Any:
    given = wall.friction if wall.slip_length is None else wall.slip_length

    def length(value: float) -> float:
        slip = table.slip_length(value) if wall.slip_length is None else value
        return min(max(slip, 0.0), LARGEST)

    if isinstance(given, Stripes):
        return Stripes(given.period, given.fraction, [length(v) for v in given.values], given.axis)
    return length(given) if isinstance(given, float) else given


def _force_share(
    species: list[IonSpecies],
    walls: list[Wall],
    setup: Setup,
    table: SlipTable,
    cells: int,
    z: Array,
) -> Array:
    """What the walls' friction leaves of each species' force, over one period of any stripes."""
    half = (walls[1]._placement()[2] - walls[0]._placement()[2]) / 2
    friction = np.zeros((cells, len(z)))
    for wall, distance in zip(walls, (half + z, half - z), strict=True):
        given: Any = wall.friction if wall.slip_length is None else wall.slip_length
        convert = np.asarray if wall.slip_length is None else table.friction
        along = given._cells(cells, convert) if isinstance(given, Stripes) else convert([given])
        friction += np.outer(along, np.maximum(1 - distance / wall._lengths(setup)[1], 0))
    return np.array([1 / (1 + s.wall_friction * s.mobility * friction) for s in species])


def solve(system: System, *, smeared: bool = True) -> Solution:
    """Solve Poisson-Boltzmann and Stokes for a slit, with the system's own parameters.

    The viscosity and the slip lengths come from the same calibration as ``Wall(slip_length=...)``.
    Friction beyond that of no slip counts as no slip. See ``solve_slit`` for what is left out.

    Args:
        system: A slit across z, with electrostatics, between uniform or striped walls at rest.
        smeared: Whether charges are smeared, and their force spread by the mesh and taken by the
            walls' friction, as far as the simulation does so. If not, the ions are plain points.

    Returns:
        The solution, with z measured from the middle, and the species in the order of their names.
        Species without ions are left out.
    """
    if not isinstance(system, System):
        raise TypeError(f"Expected a System, not {system!r}.")
    engine = system._engine
    with engine:
        setup, solvers = engine.setup, system.actors.of_type(Electrostatics)
        if system.periodicity != (True, True, False) or not solvers:
            raise ValueError(
                "The theory needs Electrostatics, in a slit that is open along z only."
            )
        setup.require_ready()
        if setup.curved_walls or setup.solutes or setup.reactions or setup.electrodes:
            raise ValueError(
                "The theory is for pseudo-ions between flat, charged walls. Remove curved walls, "
                "solutes, reactions and electrodes."
            )
        if any(form for _, form in setup.electric_fields + setup.body_forces):
            raise ValueError("The theory is for a steady field. Remove the waveforms.")
        walls = sorted(system.actors.of_type(Wall), key=lambda wall: -wall._placement()[1])
        if any(_steady_part(setup.body_forces)) or any(any(wall.velocity) for wall in walls):
            raise ValueError("The theory is for electro-osmosis. Remove body forces and sliding.")
        if setup.potentials:
            raise ValueError("The theory is for a uniform field. Remove the ElectricPotential.")
        for wall in walls:
            wall._require_calibrated_shape(setup)
        table = engine.slip_table()
    lower, upper = (wall._placement()[2] for wall in walls)
    width = upper - lower - 2 * HARD_WALL * setup.cutoff
    volume = width * math.prod(system.box_l[:2])
    species = [ions for _, ions in sorted(setup.species.items()) if ions.amount]
    (solver,) = solvers
    nodes = solver._mesh(setup, setup.coupling_spacing or setup.spacing())
    return solve_slit(
        width,
        [(ions.valence, ions.amount / volume) for ions in species],
        (walls[0].charge_density, walls[1].charge_density),  # type: ignore[arg-type]
        viscosity=table.viscosity,
        slip_length=(_slip_length(walls[0], table), _slip_length(walls[1], table)),
        field=_steady_part(setup.electric_fields),
        bjerrum_length=solver.bjerrum_length,
        smearing=solver._cloud(setup) * smeared,
        charge_depth=HARD_WALL * setup.cutoff,
        boundary=(upper - lower) / 2 - BOUNDARY * setup.cutoff,
        mesh_spacing=np.divide(system.box_l, nodes) if smeared else None,
        cao=solver.cao,
        _share=partial(_force_share, species, walls, setup, table) if smeared else None,
    )
