"""A user's function of the system, as an observable."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _core
from ..._base.checks import Array
from ..._base.fingerprint import fingerprint
from ..._base.storable import storable
from ..._model.actor import Actor
from ..._statistics.labelled import Labels
from ..engine import Engine, SystemBase
from .observable import Observable, Sums

MAX_VALUES = 300_000


def stand_in(value: Any) -> Any:
    """What counts of one of Condiff's objects, in the fingerprint of a function that holds it.

    A system's state does not, since it moves on during a measurement.
    """
    if isinstance(value, SystemBase | Engine):
        return ["system"]
    return [type(value), value.get_params()] if isinstance(value, Actor) else value


@storable
class Function(Observable):
    """A checkpoint holds no code, so a loaded one has only the shape of its sums."""

    def __init__(
        self, fingerprint: str, shape: list[int], function: Callable[[Any], Any] | None = None
    ) -> None:
        self._fingerprint, self.shape, self.function = fingerprint, list(shape), function
        self._labels = Labels(getattr(function, "__name__", "value").replace("<lambda>", "value"))

    def __repr__(self) -> str:
        return f"<function {getattr(self.function, '__name__', type(self.function).__name__)}>"

    def _arguments(self) -> dict[str, Any]:
        return {"fingerprint": self._fingerprint, "shape": self.shape}

    def _probe(self, engine: Engine) -> _core.Probe:
        return _core.given_probe(self.shape)

    def _given(self, engine: Engine) -> Array:
        assert self.function
        value = _value(self.function, engine)
        if list(value.shape) != self.shape:
            raise ValueError(
                f"{self!r} returned the shape {tuple(self.shape)} and then {value.shape}. It must "
                "always return the same."
            )
        return value

    def _terms(self, engine: Engine, sums: Sums) -> tuple[Array, Array]:
        return sums["value"], sums["samples"].reshape(-1, *[1] * len(self.shape))


def _value(function: Callable[[Any], Any], engine: Engine) -> Array:
    with engine.core as core:
        engine.prepare()
        before = engine.revision, core.step, core.held
        returned = function(engine.owner)
        if (engine.revision, core.step, core.held) != before:
            raise ValueError(
                "A function that is measured must not change the system. Only read it."
            )
    value = np.asarray(returned)
    if value.dtype.kind not in "biuf" or not 0 < value.size <= MAX_VALUES:
        raise TypeError(
            f"A function that is measured must return a real number, or an array of up to "
            f"{MAX_VALUES:,} of them, not {returned!r:.80}."
        )
    if not np.isfinite(value).all():
        raise ValueError(f"A function that is measured returned {value.sum()}. It must be finite.")
    return value.astype(float)


def is_function(value: Any) -> bool:
    return callable(value) and not isinstance(value, type)


def observable_of(value: Any, engine: Engine) -> Observable:
    """A function is called once, to learn the shape of its value."""
    if isinstance(value, Observable):
        return value
    return Function(fingerprint(value, stand_in), list(_value(value, engine).shape), value)
