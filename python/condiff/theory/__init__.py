"""Continuum theory, to set beside simulations."""

from ._continuum import Solution, solve_slit
from ._counterions import CounterionSlit
from ._cylinder import CylinderSolution, solve_cylinder
from ._impedance import impedance
from ._of_system import solve
from ._pore.cone import solve_pore
from ._pore.problem import PoreSolution

__all__ = [
    "CounterionSlit",
    "CylinderSolution",
    "PoreSolution",
    "Solution",
    "impedance",
    "solve",
    "solve_cylinder",
    "solve_pore",
    "solve_slit",
]
