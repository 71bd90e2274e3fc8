"""Completes a measurement that an earlier release began."""

import hashlib
import warnings
from typing import Any

import numpy as np

from .._base.errors import ShortRunWarning
from .._base.storable import rebuild, storable
from .._runtime.engine import Engine
from .._runtime.sampling.function import Function
from .._runtime.sampling.observable import Observable, Sampler, sampled_once


@storable
class EarlierFunction(Function):
    """A function of a checkpoint before version 4, whose fingerprint came from its bytecode."""

    def _is_like(self, other: Observable) -> bool:
        if not isinstance(other, Function) or other.shape != self.shape:
            return False
        function: Any = other.function
        parts = [getattr(function, "__qualname__", type(function).__qualname__)]
        if code := getattr(function, "__code__", None):
            held = [cell.cell_contents for cell in function.__closure__ or ()]
            values = *code.co_consts, *(function.__defaults__ or ()), *held
            plain = [value for value in values if isinstance(value, float | int | str)]
            parts += [code.co_code, code.co_names, plain]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16] == self._fingerprint


def add_side_sums(tree: dict[str, Any], engine: Engine) -> None:
    """Their present values stand in for the samples so far, so the system must be restored."""
    if tree["stored_version"] > 2:
        return
    state = tree["measurement"]
    observables, blocks = rebuild(state["observables"]), state["blocks"]
    if blocks.shape[-1] == Sampler(engine, observables, 1).width:
        return
    now = sampled_once(observables, engine).in_core.blocks()[0]
    # A block starts with its number of samples, and ends with the sums of the side probes.
    state["blocks"] = np.column_stack([blocks, np.outer(blocks[:, 0], now[blocks.shape[-1] :])])
    if engine.model.ions.reactions:
        warnings.warn(
            "An earlier Condiff began this measurement, and did not sum the numbers of ions. The "
            "present ones stand in for those. If reactions changed them, measure again.",
            ShortRunWarning,
            stacklevel=2,
        )
