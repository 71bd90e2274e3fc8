"""Continuum theory, to set beside simulations."""

from ._continuum import Solution, solve_slit
from ._counterions import CounterionSlit
from ._of_system import solve

__all__ = ["CounterionSlit", "Solution", "solve", "solve_slit"]
