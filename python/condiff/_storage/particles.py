"""A checkpoint's arrays of particles, handled in chunks so that no rank holds them all."""

from typing import Any

import numpy as np

from .. import _core
from .._base.chunks import chunks
from .._runtime.engine import Engine
from .document import Rows

#: The arrays that hold a field of the core's `stored_particle`.
FIELDS = {"position": np.uint32, "image": np.int32, "midstep_velocity": np.float32}


def describe(core: _core.System, name: str | None) -> dict[str, Any]:
    count = core.count(name)

    def field(key: str) -> Rows:
        return Rows((count, 3), FIELDS[key], lambda part: core.stored(name, _ids(part))[key])

    group: dict[str, Any] = {key: field(key) for key in FIELDS}
    group["order"] = Rows(
        (count,), np.uint32, lambda part: core.storage_order(name, part.start, part.stop)
    )
    if name is not None:  # loading recomputes an ion's drift
        return {
            "name": name,
            **{key: rows for key, rows in group.items() if key != "midstep_velocity"},
        }
    # Loading also recomputes the velocities, unless there was an edit since the last step.
    velocity = Rows((count, 3), np.float32, lambda part: core.velocities(_ids(part)))
    return group | {"velocity": velocity if core.held else None}


def _ids(part: slice) -> Any:
    return np.arange(part.start, part.stop)


def typed(array: Any, kind: type, shape: tuple[int, ...], part: slice = slice(None)) -> Any:
    if array.dtype != kind or array.shape != shape or not np.isfinite(rows := array[part]).all():
        raise ValueError("A particle array has the wrong shape, type or values.")
    return np.ascontiguousarray(rows)


def _slots(group: dict[str, Any], ids: Any) -> Any:
    """The indices that put the ascending `ids` into the group's order of storage."""
    count, found = group["order"].shape[0], [np.zeros(0, np.int64)]
    for part in chunks(count if len(ids) else 0):
        order = typed(group["order"], np.uint32, (count,), part)
        at = np.searchsorted(ids, order).clip(max=len(ids) - 1)
        found.append(at[ids[at] == order])
    slots = np.concatenate(found)
    if not np.array_equal(np.sort(slots), np.arange(len(ids))):
        raise ValueError("Particles are missing or doubled.")
    return slots


def read(
    engine: Engine, group: dict[str, Any], heights: tuple[int, int]
) -> tuple[_core.StoredGroup, Any]:
    """The particles between two fixed-point heights, and their full-step velocities or None."""
    count, held = group["order"].shape[0], group.get("velocity")
    own_records, own_held = [np.zeros(0, _core.stored_particle)], [np.zeros((0, 3), np.float32)]
    for part in chunks(count):
        records = np.zeros(part.stop - part.start, _core.stored_particle)
        records["id"] = _ids(part)
        for key, kind in FIELDS.items():
            if key != "midstep_velocity" or group.get(key) is not None:
                records[key] = typed(group[key], kind, (count, 3), part)
        unfolded = (records["position"] / 2**32 + records["image"]) * engine.core.box_l
        engine.model.region.require_inside(unfolded, "particle")
        height = records["position"][:, 2].astype(np.int64)
        own = (heights[0] <= height) & (height < heights[1])
        own_records.append(records[own])
        if held is not None:
            own_held.append(typed(held, np.float32, (count, 3), part)[own])
    records = np.concatenate(own_records)
    slots = _slots(group, np.ascontiguousarray(records["id"]))
    velocities = None if held is None else np.concatenate(own_held)[slots]
    return _core.StoredGroup(records[slots], count), velocities
