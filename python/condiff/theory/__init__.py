"""Continuum theory, to set beside simulations."""

from ._continuum import Solution, solve_slit
from ._counterions import CounterionSlit

__all__ = ["CounterionSlit", "Solution", "solve_slit"]
