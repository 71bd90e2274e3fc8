"""Continuum theory, to set beside simulations."""

from ._counterions import CounterionSlit

__all__ = ["CounterionSlit"]
