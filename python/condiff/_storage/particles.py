"""A checkpoint's arrays of particles, in pieces, so that no rank needs to hold them all."""

from typing import Any

import numpy as np

from .. import _core
from .._engine import Engine, pieces
from .document import Rows

#: Where each array is among a particle's words.
WORDS = {
    "position": (slice(0, 3), np.uint32),
    "image": (slice(3, 6), np.int32),
    "midstep_velocity": (slice(6, 9), np.float32),
}


def describe(core: _core.System, name: str | None) -> dict[str, Any]:
    count = core.count(name)

    def words(where: slice, kind: type) -> Rows:
        return Rows(
            (count, 3), kind, lambda part: core.words(name, _ids(part))[:, where].view(kind)
        )

    group: dict[str, Any] = {key: words(*place) for key, place in WORDS.items()}
    group["order"] = Rows((count,), np.uint32, lambda part: core.order(name, part.start, part.stop))
    if name is not None:  # an ion's drift follows from the rest
        return {
            "name": name,
            **{key: rows for key, rows in group.items() if key != "midstep_velocity"},
        }
    # So do forces, unless some were assigned since the last step.
    velocity = Rows((count, 3), np.float32, lambda part: core.velocities(_ids(part)))
    force = Rows((count, 3), np.float64, lambda part: core.forces(_ids(part)))
    return group | {
        "velocity": velocity if core.held else None,
        "force": force if core.held and core.up_to_date else None,
    }


def _ids(part: slice) -> Any:
    return np.arange(part.start, part.stop)


def typed(array: Any, kind: type, shape: tuple[int, ...], part: slice = slice(None)) -> Any:
    if array.dtype != kind or array.shape != shape or not np.isfinite(rows := array[part]).all():
        raise ValueError("A particle array has the wrong shape, type or values.")
    return np.ascontiguousarray(rows)


def read(engine: Engine, group: dict[str, Any], heights: tuple[int, int]) -> tuple[Any, Any]:
    """The particles between two fixed-point heights, as the core restores them, and any whole-step
    velocities.
    """
    count = group["order"].shape[0]
    arrays = WORDS | {"velocity": (slice(9, 12), np.float32)}
    own_ids, own_words = [np.zeros(0, np.int64)], [np.zeros((0, 12), np.uint32)]
    for part in pieces(count):
        words = np.zeros((part.stop - part.start, 12), np.uint32)
        for key, (where, kind) in arrays.items():
            if key in ("position", "image") or group.get(key) is not None:
                words[:, where] = typed(group[key], kind, (count, 3), part).view(np.uint32)
        unfolded = (words[:, :3] / 2**32 + words[:, 3:6].view(np.int32)) * engine.box_l
        engine.setup.region.require_inside(unfolded, "particle")
        height = words[:, 2].astype(np.int64)
        own = (heights[0] <= height) & (height < heights[1])
        own_ids.append(_ids(part)[own])
        own_words.append(words[own])
    ids, stored = np.concatenate(own_ids), [np.zeros(0, np.int64)]
    for part in pieces(count if len(ids) else 0):
        order = typed(group["order"], np.uint32, (count,), part)
        at = np.searchsorted(ids, order).clip(max=len(ids) - 1)
        stored.append(at[ids[at] == order])
    slots = np.concatenate(stored)
    if not np.array_equal(np.sort(slots), np.arange(len(ids))):
        raise ValueError("Particles are missing or doubled.")
    words = np.concatenate(own_words)[slots]
    held = None if group.get("velocity") is None else words[:, 9:].view(np.float32)
    return (ids[slots], words[:, :9], count), held
