"""The exceptions that the core defines, and the warning of a doubtful run."""

from .._core import DeviceError, SimulationError

__all__ = ["CoarseStepWarning", "DeviceError", "SimulationError"]

SimulationError.__module__ = DeviceError.__module__ = "condiff"
SimulationError.__doc__ = "A run that cannot go on. The system is as it was before the call."
DeviceError.__doc__ = "A ValueError for a GPU that is missing, too small, or not able to do this."


class CoarseStepWarning(UserWarning):
    """A step is too long for what it must resolve, so results may be off by over 2%."""
