"""Continuum theory, to set beside simulations."""

from ._continuum import Solution, solve_slit
from ._counterions import CounterionSlit
from ._cylinder import CylinderSolution, solve_cylinder
from ._of_system import solve

__all__ = [
    "CounterionSlit",
    "CylinderSolution",
    "Solution",
    "solve",
    "solve_cylinder",
    "solve_slit",
]
