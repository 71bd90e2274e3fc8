"""Collects the ShortRunWarnings of one run, also while others run in further threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from .convergence import ShortRunWarning

_collected: ContextVar[list[ShortRunWarning] | None] = ContextVar("collected", default=None)


class _Redirection:
    """Warning filters are global, so the first collector sets them and the last resets them."""

    def __init__(self) -> None:
        self._guard, self._users, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._guard:
            self._users += 1
            if self._users > 1:
                return
            self._undo.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", ShortRunWarning)
            show = warnings.showwarning

            def redirect(message: Warning | str, *details: Any, **more: Any) -> None:
                if isinstance(message, ShortRunWarning) and (own := _collected.get()) is not None:
                    own.append(message)
                else:
                    show(message, *details, **more)

            warnings.showwarning = redirect

    def __exit__(self, *_: object) -> None:
        with self._guard:
            self._users -= 1
            if not self._users:
                self._undo.close()


_redirection = _Redirection()


@contextmanager
def collected_short_runs() -> Iterator[list[ShortRunWarning]]:
    """This thread's go into the list, and are not shown."""
    found: list[ShortRunWarning] = []
    token = _collected.set(found)
    try:
        with _redirection:
            yield found
    finally:
        _collected.reset(token)
