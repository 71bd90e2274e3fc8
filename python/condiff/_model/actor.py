"""The base of all actors, and their parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from .._base.checks import Check, Strict

if TYPE_CHECKING:
    from .._runtime.engine import Engine
    from .model import Setup

T = TypeVar("T")


class Parameter(Generic[T]):
    """An actor's checked attribute. Setting it updates the system, or changes nothing."""

    def __init__(self, check: Check[T], *, fixed: bool = False) -> None:
        self._check = check
        self._fixed = fixed

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, actor: None, owner: type) -> Parameter[T]: ...
    @overload
    def __get__(self, actor: Actor, owner: type) -> T: ...
    def __get__(self, actor: Actor | None, owner: type) -> Any:
        return self if actor is None else actor.__dict__[self._name]

    def __set__(self, actor: Actor, value: Any) -> None:
        name, values = self._name, actor.__dict__
        if self._fixed and name in values:
            raise AttributeError(f"{name} cannot be changed. Make a new {type(actor).__name__}.")
        checked = self._check(value, name)
        if actor._engine is None:
            values[name] = checked
        else:
            actor._engine.change(values, name, checked, physics=actor._affects_physics)


class Actor(Strict):
    """Something that acts on a system once it is passed to ``system.actors.add``.

    Its parameters are attributes, and can be set between runs.
    """

    _engine: Engine | None = None
    _affects_physics = True

    def get_params(self) -> dict[str, Any]:
        """Return the parameters by name."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
        return f"{type(self).__name__}({arguments})"

    def _arguments(self) -> dict[str, Any]:
        """What the constructor needs to make the same again, in a form that can be stored."""
        return self.get_params()

    def _export(self) -> Any:
        """Any other state, for checkpoints and for undoing a failed run."""

    def _import(self, state: Any) -> None:
        """Takes back what `_export` gave."""

    def _declare(self, setup: Setup) -> None:
        """Enters what other actors depend on. It runs before any `_contribute`."""

    def _contribute(self, setup: Setup) -> None:
        """Enters this actor into the model. Raises ValueError if it does not fit."""

    def _complete(self, setup: Setup) -> None:
        """Enters what depends on other actors' contributions."""

    def _require_ready(self, setup: Setup) -> None:
        """Raises ValueError for what is wrong only if it is still so when a run starts."""

    def _attached(self) -> Engine:
        if self._engine is None:
            raise ValueError(
                f"This {type(self).__name__} is in no system. Pass it to system.actors.add first."
            )
        return self._engine
