"""The exception of a failed run, which the core defines, and the warning of a doubtful one."""

from .._core import SimulationError

__all__ = ["CoarseStepWarning", "SimulationError"]

SimulationError.__module__ = "condiff"
SimulationError.__doc__ = "A run that cannot go on. The system is as it was before the call."


class CoarseStepWarning(UserWarning):
    """A step is too long for what it must resolve, so results may be off by over 2%."""
