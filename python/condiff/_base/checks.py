"""Checks that turn users' arguments into clean values, or say what is wrong with them.

Each check takes the value, and its name for the error message.
"""

import difflib
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import SimulationError

T = TypeVar("T")
Check = Callable[[Any, str], T]
Vector = tuple[float, float, float]
Array = NDArray[np.float64]
AnyArray = TypeVar("AnyArray", bound=NDArray[Any])

# The kernels work in float32, so products of a few parameters must stay inside its range.
LARGEST = 1e9
SMALLEST = 1e-9
AXES = "xyz"


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def real(value: Any, name: str) -> float:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not -LARGEST <= value <= LARGEST:  # type: ignore[operator]
        raise ValueError(f"{name} must be finite and at most {LARGEST:g} in size, not {value}.")
    return float(value)


def non_negative(value: Any, name: str) -> float:
    number = real(value, name)
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number:g}.")
    return number


def positive(value: Any, name: str) -> float:
    number = real(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but is {number:g}.")
    if number < SMALLEST:
        raise ValueError(
            f"{name} must be at least {SMALLEST:g}, but is {number:g}. "
            "Use units in which it is nearer to 1."
        )
    return number


def fraction(value: Any, name: str) -> float:
    if (number := positive(value, name)) >= 1:
        raise ValueError(f"{name} is a fraction, such as 0.02 for 2%, not {number:g}.")
    return number


def or_infinite(check: Check[float]) -> Check[float]:
    """A check that also accepts positive infinity."""
    return lambda value, name: (
        math.inf if isinstance(value, numbers.Real) and value == math.inf else check(value, name)
    )


def integer(low: int, high: int = 2**62) -> Check[int]:
    """A check for whole numbers in [low, high]. A float such as 1e6 counts as whole."""

    def check(value: Any, name: str) -> int:
        value = _scalar(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a whole number, not {value!r}.")
        if not isinstance(value, numbers.Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}.")
        number = int(value)  # type: ignore[call-overload]
        if not low <= number <= high:
            bound = f"at least {low}" if number < low else f"at most {high}"
            raise ValueError(f"{name} must be {bound}, not {number}.")
        return int(number)

    return check


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def optional(check: Check[T]) -> Check[T | None]:
    return lambda value, name: None if value is None else check(value, name)


def several(check: Check[T], count: int, value: Any, name: str) -> list[T]:
    if not isinstance(_scalar(value), Iterable) or isinstance(value, str | bytes | dict | set):
        raise TypeError(f"{name} must be a sequence of {count} values, not {value!r}.")
    items = [item for item, _ in zip(value, range(count + 1), strict=False)]
    if len(items) != count:
        raise ValueError(f"{name} must have {count} values, not {value!r}.")
    return [check(item, f"{name}[{k}]") for k, item in enumerate(items)]


def triple(check: Check[T]) -> Check[tuple[T, T, T]]:
    def check_all(value: Any, name: str) -> tuple[T, T, T]:
        x, y, z = several(check, 3, value, name)
        return x, y, z

    return check_all


vector = triple(real)


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def label(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}.")
    if not value or not value.isprintable():
        raise ValueError(f"{name} must be printable text, and not empty: {value!r}.")
    return value


def choice(*options: str) -> Check[str]:
    def check(value: Any, name: str) -> str:
        if label(value, name) not in options:
            raise ValueError(f"{name} must be one of {options}, not {value!r}.")
        return str(value)

    return check


def axis(value: Any, name: str) -> int:
    if isinstance(value, str):
        return AXES.index(choice(*AXES)(value, name))
    return integer(0, 2)(value, name)


def real_array(value: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is ragged. Give all its rows the same length.") from error
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be an array of real numbers, not of {array.dtype}.")
    return array


def rows(value: Any, name: str, count: int | None = None, largest: float = LARGEST) -> Array:
    """An (n, 3) array of finite numbers. One 3-vector serves for all `count` rows."""
    array = real_array(value, name)
    if array.shape == (3,):
        array = np.broadcast_to(array, (1 if count is None else count, 3))
    if array.ndim != 2 or array.shape[1] != 3 or count not in (None, len(array)):
        wanted = "n" if count is None else count
        raise ValueError(f"{name} must have shape (3,) or ({wanted}, 3), not {array.shape}.")
    array = np.ascontiguousarray(array, dtype=np.float64)
    if array.size and not (array.min() >= -largest and array.max() <= largest):
        raise ValueError(f"{name} must be finite and at most {largest:g} in size.")
    return array


def result(array: AnyArray) -> AnyArray:
    """Checks a copy of the core's data, and makes it read-only so that a write to it raises."""
    if not np.isfinite(array).all():
        raise SimulationError(
            "The forces overflow single precision. Use units that bring the parameters nearer to 1."
        )
    array.flags.writeable = False
    return array


class Strict:
    """Refuses to set a public attribute that the class does not have, such as a misspelt one."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and not hasattr(type(self), name):
            known = [entry for entry in dir(type(self)) if not entry.startswith("_")]
            raise AttributeError(
                f"{type(self).__name__} has no parameter {name!r}.{suggestion(name, known)}"
            )
        super().__setattr__(name, value)
