"""Checkpoints, trajectories, fields and results. The writers are actors."""

from ._checkpointer import Checkpointer
from ._gsd import GSDWriter
from ._h5md import H5MDWriter
from ._results import Results, load_results, save_results
from ._vtk import VTKWriter
from ._walls import save_walls

__all__ = [
    "Checkpointer",
    "GSDWriter",
    "H5MDWriter",
    "Results",
    "VTKWriter",
    "load_results",
    "save_results",
    "save_walls",
]
