"""Tells whether a user's function is still the same, so that its stored results may be reused."""

import ast
import dis
import hashlib
import linecache
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

#: Code in these folders counts by its name alone.
_INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]),
)
#: What a function holds is followed through this many objects.
MAX_DEPTH = 40


def _is_installed(module: str | None) -> bool:
    if module == "__main__":
        return False
    path = getattr(sys.modules.get(module or ""), "__file__", None)
    if path is None:
        return (module or "").partition(".")[0] in sys.stdlib_module_names
    return path.startswith(_INSTALLED) or "site-packages" in Path(path).parts


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _source(code: CodeType) -> list[Any] | None:
    """Unlike the bytecode, it outlasts an upgrade of Python. None if no file has this code."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse("".join(linecache.getlines(code.co_filename)))
            codes = _nested(compile(tree, code.co_filename, "exec", dont_inherit=True))
    except (SyntaxError, ValueError):
        return None
    line = code.co_firstlineno
    alike = [each for each in codes if (each.co_firstlineno, each.co_name) == (line, code.co_name)]
    if code not in alike:
        return None
    return [alike.index(code)] + [
        ast.unparse(node)
        for node in ast.walk(tree)
        if isinstance(node, ast.Lambda | ast.FunctionDef)
        and min(each.lineno for each in (node, *getattr(node, "decorator_list", ()))) == line
    ]


def _outputs(code: CodeType) -> set[str]:
    """The outer names that it counts in or appends to. They change as it runs, and are no input."""
    names = set()
    for first, second in (
        p for each in _nested(code) for p in pairwise(dis.get_instructions(each))
    ):
        is_appended = first.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and second.argval == "append"
        if is_appended or first.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            names.add(first.argval)
    return names


def _of_function(function: FunctionType) -> list[Any]:
    code = function.__code__
    names = sorted({name for each in _nested(code) for name in each.co_names})
    held = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            held.append((name, cell.cell_contents))
        except ValueError:  # it is not assigned yet
            continue
    outputs = _outputs(code)
    held = [(name, value) for name, value in held if name not in outputs]
    for _, value in held:  # this also visits what it appends
        if isinstance(value, ModuleType) and not _is_installed(value.__name__):
            found = [(f"{value.__name__}.{k}", vars(value)[k]) for k in names if k in vars(value)]
            held += [entry for entry in found if entry[0] not in dict(held)]
    return [_source(code) or code, function.__defaults__, function.__kwdefaults__, held]


def _parts(value: Any) -> Any:
    """What a value that is no number or text consists of."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [str(value.dtype), value.shape, content]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__, _of_function(value) if _is_users(value) else None]
    if _is_users(value):
        return _of_function(value)
    if isinstance(value, type) and not _is_installed(value.__module__):
        own = vars(value).items()
        return [value.__bases__, [(k, v) for k, v in own if callable(v) or k[0] != "_"]]
    if isinstance(value, type | FunctionType):
        return [value.__qualname__]
    try:
        reduced = value.__reduce_ex__(2)
    except Exception:  # a lock or an open file, say, which holds no parameter
        return []
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced[1:]]


def _is_users(value: Any) -> bool:
    if not isinstance(value, FunctionType):
        return False
    return not _is_installed(value.__globals__.get("__name__"))


def fingerprint(function: Any, stand_in: Callable[[Any], Any]) -> str:
    """A digest of a function's code, of the values that it holds, and of the globals that it names.

    It follows the user's other functions and classes. `stand_in` may replace any object by the
    plain values that matter of it.
    """
    known: dict[int, tuple[Any, str]] = {}  # it holds each object, so that no other gets its id

    def digest(value: Any, depth: int) -> str:
        if value is None or isinstance(value, bool | int | float | complex | str):
            return repr(value.item() if isinstance(value, np.generic) else value)
        if id(value) not in known:
            known[id(value)] = value, "cycle"
            plain = stand_in(value) if depth < MAX_DEPTH else []
            if isinstance(plain, bytes):
                content = plain
            elif isinstance(plain, set | frozenset):
                content = repr(sorted(digest(each, depth + 1) for each in plain)).encode()
            else:
                content = repr([digest(each, depth + 1) for each in _parts(plain)]).encode()
            known[id(value)] = value, hashlib.sha256(content).hexdigest()[:32]
        return known[id(value)][1]

    return digest([function], 0)
