"""Factors that vary with ``system.time``, for fields, forces and voltages."""

from ._model.waveforms import Schedule, Sine

__all__ = ["Schedule", "Sine"]
