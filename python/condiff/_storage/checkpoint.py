"""The whole state of a system, to and from a file. docs/formats.md describes it."""

from __future__ import annotations

import dataclasses
import io
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks as checks
from .. import _core
from .._engine import Engine
from .._measurement import Goal, Measurement
from .._output import Output
from .._slip import SlipTable
from .._solutes import COLUMNS, checked
from .._system import System
from . import document, files
from .objects import describe, describe_actor, rebuild

KIND, VERSION = "condiff-checkpoint", 2


def parameters(engine: Engine) -> dict[str, Any]:
    """The arguments of `System`."""
    names = "box_l", "periodicity", "time_step", "seed", "mass"
    return {name: getattr(engine, name) for name in names}


def _group(core: _core.System, name: str | None) -> dict[str, Any]:
    records, images = core.group_state(name)
    by_id = records[np.argsort(records[:, 3])]
    group = {"position": by_id[:, :3], "image": images, "order": records[:, 3]}
    if name is not None:
        return {"name": name, **group}
    held = core.held_velocities()
    # Forces follow from the rest, unless some were assigned since the last step.
    force = core.forces(np.arange(len(images))) if held is not None and core.up_to_date else None
    velocity = by_id[:, 4:7].view(np.float32)
    return {**group, "midstep_velocity": velocity, "velocity": held, "force": force}


def _typed(array: Any, kind: type, shape: tuple[int, ...]) -> Any:
    if array.dtype != kind or array.shape != shape or not np.isfinite(array).all():
        raise ValueError("A particle array has the wrong shape, type or values.")
    return np.ascontiguousarray(array)


def _core_group(group: dict[str, Any]) -> tuple[Any, Any]:
    count = len(group["order"])
    order = _typed(group["order"], np.uint32, (count,))
    if not np.array_equal(np.sort(order), np.arange(count)):
        raise ValueError("Particles are missing or doubled.")
    records = np.zeros((count, 8), np.uint32)
    records[:, :3], records[:, 3] = _typed(group["position"], np.uint32, (count, 3))[order], order
    if "midstep_velocity" in group:
        velocity = _typed(group["midstep_velocity"], np.float32, (count, 3))
        records[:, 4:7] = velocity[order].view(np.uint32)
    return records, _typed(group["image"], np.int32, (count, 3))


def _solutes(engine: Engine, core: _core.System) -> dict[str, Any]:
    solutes, spins = engine.solutes, core.spins()
    return {
        "id": solutes.ids,
        **{name: solutes.get(name, solutes.ids) for name in COLUMNS},
        "colloid_id": np.array(list(spins), np.int64),
        "rotation": np.reshape(np.array(list(spins.values()), np.float64), (-1, 7)),
    }


def _restore_solutes(engine: Engine, tree: dict[str, Any], particles: int) -> dict[int, Any]:
    """Returns the colloids' rotations."""
    ids, colloids = (_typed(tree[k], np.int64, (len(tree[k]),)) for k in ("id", "colloid_id"))
    columns = {
        name: tree[name][:, 0] if tree[name].shape[1] == 1 else tree[name] for name in COLUMNS
    }
    columns["fix"] = columns["fix"] != 0
    engine.solutes.set(ids, {name: checked(name, v, len(ids)) for name, v in columns.items()})
    named = np.r_[engine.solutes.tracked(), colloids]
    if np.any((named < 0) | (named >= particles)):
        raise ValueError("It has solutes or bonds that are not among its particles.")
    return dict(
        zip(
            colloids.tolist(),
            _typed(tree["rotation"], np.float64, (len(colloids), 7)).tolist(),
            strict=True,
        )
    )


def _measurement(engine: Engine) -> dict[str, Any] | None:
    if (pending := engine.pending_measurement()) is None:
        return None
    return {
        "observables": describe(pending.observables),
        "goal": pending.goal._asdict(),
        "steps": pending.sampler.steps,
        "blocks": pending.sampler.blocks(),
    }


def to_bytes(engine: Engine, *, with_outputs: bool) -> memoryview:
    with engine as core:
        actors = [a for a in engine.actors if with_outputs or not isinstance(a, Output)]
        slip = engine.known_slip
        tree = {
            "system": parameters(engine),
            "step": engine.step,
            "clock": engine.clock_origin,
            "actors": [describe_actor(actor) for actor in actors],
            "slip": slip and {"fluid": slip[0], **dataclasses.asdict(slip[1])},
            "fluid": _group(core, None),
            "solutes": _solutes(engine, core),
            "species": [
                _group(core, name) | {"placed": engine.placed.get(name)}
                for name in sorted(engine.setup.species)
            ],
            "accumulators": [{**describe(a), "state": a._export()} for a in engine.accumulators],
            "measurement": _measurement(engine),
        }
        return document.dump(KIND, VERSION, tree)


def save(engine: Engine, path: Path) -> None:
    with engine:
        for output in engine.outputs:  # a checkpoint must not count frames that a crash could lose
            output._sync()
        files.write(path, to_bytes(engine, with_outputs=True))


def _restore_particles(engine: Engine, tree: dict[str, Any]) -> None:
    fluid, ions = tree["fluid"], {group["name"]: _core_group(group) for group in tree["species"]}
    if set(ions) != set(engine.setup.species):
        raise ValueError("Its species do not match its actors.")
    shape, held = (len(fluid["order"]), 3), fluid["velocity"]
    with engine as core:
        step = checks.integer(0)(tree["step"], "step")
        velocities = None if held is None else _typed(held, np.float32, shape)
        spins = {}
        if "solutes" in tree or engine.solutes:  # version 1 has none, and no reactions
            spins = _restore_solutes(engine, tree["solutes"], shape[0])
        for group in tree["species"]:
            if (placed := group.get("placed", len(group["order"]))) is not None:
                engine.placed[group["name"]] = checks.integer(0)(placed, "placed")
        core.restore(step, _core_group(fluid), velocities, ions, spins)
        for name in (None, *ions):
            engine.setup.region.require_inside(engine.positions(name), "particle")
        if (held is None and shape[0]) or fluid["force"] is not None:
            engine.prepare()  # the whole-step velocities need the forces
        if fluid["force"] is not None:
            core.set_forces(np.arange(shape[0]), _typed(fluid["force"], np.float64, shape))


def load(source: Path | io.BytesIO, threads: int | None) -> System:
    with document.reading(source, KIND, VERSION) as tree:
        system = System(**tree["system"], threads=threads)
        engine = system._engine
        if slip := tree["slip"]:
            points = tuple(slip["frictions"]), tuple(slip["slip_lengths"])
            table = SlipTable(slip["viscosity"], *points, slip["slope"])
            engine.known_slip = tuple(slip["fluid"]), table
            engine.setup.slip = table
        actors = tuple(rebuild(entry) for entry in tree["actors"])
        engine.change(vars(engine), "actors", actors)
        for actor, entry in zip(actors, tree["actors"], strict=True):
            actor._engine = engine
            actor._import(entry["state"])
        step, time = tree["clock"]
        engine.set_clock(checks.integer(0)(step, "step"), float(time))
        _restore_particles(engine, tree)
        for entry in tree["accumulators"]:
            system.auto_update_accumulators.add(rebuild(entry))._import(entry["state"])
        if pending := tree["measurement"]:
            goal = Goal.checked(**pending["goal"])
            engine.measurement = Measurement(engine, rebuild(pending["observables"]), goal)
            engine.measurement.restore(pending["steps"], pending["blocks"])
        return system


def from_bytes(content: bytes, threads: int) -> System:
    return load(io.BytesIO(content), threads)
