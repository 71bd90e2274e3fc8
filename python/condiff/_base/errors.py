"""The exception of a failed run. The core defines it, since the core raises it."""

from .._core import SimulationError

__all__ = ["SimulationError"]

SimulationError.__module__ = "condiff"
SimulationError.__doc__ = "A run that cannot go on. The system is as it was before the call."
