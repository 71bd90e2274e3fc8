"""Saving and loading measured results."""

from collections.abc import Mapping
from os import PathLike

from .._base import checks, files
from .._base.statistics import Estimate
from .._runtime.view import SystemView
from .._storage.results import Results, csv_text, parameters_of, read, to_bytes
from .._system import System

__all__ = ["Results", "load_results", "save_results"]


def save_results(
    path: str | PathLike[str], results: Mapping[str, Estimate], system: System
) -> None:
    """Write estimates, with the system's parameters and seed and Condiff's version.

    Args:
        path: A file that ends in ``.csv``, or in ``.h5`` or ``.hdf5``. It is replaced.
        results: What ``system.measure`` returned.
        system: The system that was measured.
    """
    target = files.path_of(path, "path")
    ending = checks.choice(".csv", ".h5", ".hdf5")(target.suffix.lower() or "none", "The ending")
    ranks = SystemView(system).ranks
    if not isinstance(results, Mapping) or not all(
        isinstance(value, Estimate) for value in results.values()
    ):
        raise TypeError("results must be a dict of estimates, as system.measure returns.")
    named = {checks.label(name, "A result's name"): value for name, value in results.items()}
    whole = Results(named, parameters_of(system))
    encode = csv_text if ending == ".csv" else to_bytes
    ranks.on_first(lambda: files.write(target, encode(whole)))


def load_results(path: str | PathLike[str]) -> Results:
    """Read an HDF5 file that ``save_results`` or ``condiff run`` wrote."""
    return read(files.path_of(path, "path"))
