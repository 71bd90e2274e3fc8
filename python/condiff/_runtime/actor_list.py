"""The actors of a system, as ``system.actors``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from .._base.checks import Strict
from .._base.reprs import listing
from .._model.actor import Actor
from .engine import Engine

A = TypeVar("A", bound=Actor)


class Actors(Strict):
    """The actors of a system. The order of adding does not matter."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __repr__(self) -> str:
        return listing(self)

    def __len__(self) -> int:
        return len(self._engine.actors)

    def __iter__(self) -> Iterator[Actor]:
        return iter(self._engine.actors)

    def __getitem__(self, index: int) -> Actor:
        return self._engine.actors[index]

    def add(self, actor: A) -> A:
        """Attach an actor, and return it."""
        if not isinstance(actor, Actor):
            raise TypeError(f"Expected an actor, such as Wall(...), not {actor!r}.")
        self._engine.replace_actor(None, actor)
        return actor

    def remove(self, actor: Actor) -> None:
        """Detach an actor. A species takes its pseudo-ions with it."""
        if actor not in self._engine.actors:
            raise ValueError(f"{actor!r} is not in this system.")
        self._engine.replace_actor(actor, None)

    def clear(self) -> None:
        """Detach all actors."""
        self._engine.set_actors(())

    def of_type(self, kind: type[A]) -> list[A]:
        """Return the actors of one class, such as ``Wall``, in the order of adding."""
        return [actor for actor in self if isinstance(actor, kind)]
