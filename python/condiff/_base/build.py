"""What was built, and what it will run on."""

from __future__ import annotations

import os
from importlib.metadata import version
from typing import Any

from .. import _core
from . import checks
from .processes import ranks

__version__ = version("condiff")
CORE_FILE = _core.extension.__file__
DEVICES = "cpu", "cuda"


def chosen_simd() -> str:
    """The instruction set for a new system: the best, unless CONDIFF_SIMD names another."""
    return _core.select_simd(os.environ.get("CONDIFF_SIMD", "").strip())


def device_of(value: object, name: str) -> str:
    """Checks the name of a device. Tests also use "emulated", a GPU's logic on the CPU."""
    return (
        "emulated"
        if isinstance(value, str) and value == "emulated"
        else checks.choice(*DEVICES)(value, name)
    )


def build_info() -> dict[str, Any]:
    """Describe this installation.

    Returns:
        ``"simd"``, the instruction set that a new system will use; ``"simd_available"``, all that
        this processor can run; ``"threads"``, the default number of threads; ``"mpi"`` and
        ``"cuda"``, whether the build has them; ``"ranks"``, the number that mpiexec or srun has
        started; ``"rank"``, which of them this process is; ``"version"``; and ``"compiler"``.
    """
    return {
        "simd": chosen_simd(),
        "simd_available": _core.available_simd(),
        "threads": ranks.default_threads(),
        "mpi": _core.has_mpi,
        "cuda": _core.has_cuda,
        "ranks": ranks.launched(),
        "rank": ranks.launched_rank(),
        "version": __version__,
        "compiler": _core.compiler,
    }
