"""What was built, and what it will run on."""

import os
from importlib.metadata import version
from typing import Any

from . import _core

__version__ = version("condiff")


def chosen_simd() -> str:
    """The instruction set for a new system: the best, unless CONDIFF_SIMD names another."""
    return _core.select_simd(os.environ.get("CONDIFF_SIMD", "").strip())


def build_info() -> dict[str, Any]:
    """Describe this installation.

    Returns:
        ``"simd"``, the instruction set that a new system will use; ``"simd_available"``, all that
        this processor can run; ``"threads"``, the default number of threads; ``"version"``; and
        ``"compiler"``.
    """
    return {
        "simd": chosen_simd(),
        "simd_available": _core.available_simd(),
        "threads": _core.default_threads(),
        "version": __version__,
        "compiler": _core.compiler,
    }
