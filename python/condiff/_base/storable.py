"""The classes that checkpoints can hold, and their form in a file: a name, and arguments.

A storable class has the decorator `storable`, and a method `_arguments` that returns the keyword
arguments with which its constructor makes an equal object.
"""

from typing import Any, TypeVar

import numpy as np

Class = TypeVar("Class", bound=type)

#: Loading a file calls no constructor but these.
_REGISTRY: dict[str, type] = {}


def storable(kind: Class) -> Class:
    """Registers a class under its name, which files then rely on. Subclasses are not included."""
    _REGISTRY[kind.__name__] = kind
    return kind


def arguments_of(value: Any) -> dict[str, Any]:
    arguments: dict[str, Any] = value._arguments()
    return arguments


def describe(value: Any) -> Any:
    """Turns storable objects, also inside lists, into plain values and arrays."""
    if value is None or isinstance(value, bool | int | float | str | np.ndarray):
        return value
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if _REGISTRY.get(type(value).__name__) is not type(value):
        raise TypeError(
            f"A {type(value).__name__} cannot be saved, since it is not one of Condiff's own "
            "classes. Use the class that it derives from."
        )
    return {
        "class": type(value).__name__,
        "arguments": {name: describe(item) for name, item in arguments_of(value).items()},
    }


def rebuild(value: Any) -> Any:
    """The inverse of `describe`."""
    if isinstance(value, list):
        return [rebuild(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value["class"] not in _REGISTRY:
        raise ValueError(f"It has a {value['class']}, which needs a newer Condiff.")
    arguments = {name: rebuild(item) for name, item in value["arguments"].items()}
    return _REGISTRY[value["class"]](**arguments)
