"""The whole state of a system, to and from a file. docs/formats.md describes it."""

from __future__ import annotations

import dataclasses
import io
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.ranks import ranks_of
from .._base.storable import describe, rebuild
from .._model.slip import SlipTable
from .._model.solutes import COLUMNS, checked
from .._runtime.engine import Engine, pieces
from .._runtime.measurement import Goal, Measurement
from .._runtime.output import Output
from .._system import System
from . import document, particles
from .particles import typed

KIND, VERSION = "condiff-checkpoint", 2


def parameters(engine: Engine) -> dict[str, Any]:
    """The arguments of `System`."""
    names = "box_l", "periodicity", "time_step", "seed", "mass"
    return {name: getattr(engine, name) for name in names}


def _solutes(engine: Engine, core: _core.System) -> dict[str, Any]:
    solutes, spins = engine.solutes, core.rotations()
    return {
        "id": solutes.ids,
        **{name: solutes.get(name, solutes.ids) for name in COLUMNS},
        "colloid_id": np.array(list(spins), np.int64),
        "rotation": np.reshape(np.array(list(spins.values()), np.float64), (-1, 7)),
    }


def _restore_solutes(engine: Engine, tree: dict[str, Any], count: int) -> dict[int, Any]:
    """Returns the colloids' rotations."""
    ids, colloids = (typed(tree[k], np.int64, (len(tree[k]),)) for k in ("id", "colloid_id"))
    columns = {
        name: tree[name][:, 0] if tree[name].shape[1] == 1 else tree[name] for name in COLUMNS
    }
    columns["fix"] = columns["fix"] != 0
    engine.solutes.set(ids, {name: checked(name, v, len(ids)) for name, v in columns.items()})
    named = np.r_[engine.solutes.tracked(), colloids]
    if np.any((named < 0) | (named >= count)):
        raise ValueError("It has solutes or bonds that are not among its particles.")
    return dict(
        zip(
            colloids.tolist(),
            typed(tree["rotation"], np.float64, (len(colloids), 7)).tolist(),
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


def _tree(engine: Engine, *, with_outputs: bool) -> dict[str, Any]:
    with engine as core:
        actors = [a for a in engine.actors if with_outputs or not isinstance(a, Output)]
        slip = engine.known_slip
        return {
            "system": parameters(engine),
            "step": engine.step,
            "clock": core.clock,
            "actors": [{**describe(actor), "state": actor._export()} for actor in actors],
            "slip": slip and {"fluid": slip[0], **dataclasses.asdict(slip[1])},
            "fluid": particles.describe(core, None),
            "solutes": _solutes(engine, core),
            "species": [
                particles.describe(core, name) | {"placed": engine.placed.get(name)}
                for name in sorted(engine.setup.species)
            ],
            "accumulators": [{**describe(a), "state": a._export()} for a in engine.accumulators],
            "measurement": _measurement(engine),
        }


def to_bytes(engine: Engine) -> memoryview:
    """Without the writers of files."""
    with engine:
        return document.dump(KIND, VERSION, _tree(engine, with_outputs=False))


def save(engine: Engine, path: Path) -> None:
    with engine:
        for output in engine.outputs:  # a checkpoint must not count frames that a crash could lose
            engine.ranks.once(output._sync)
        document.save(path, KIND, VERSION, _tree(engine, with_outputs=True), engine.ranks)


def _restore_particles(engine: Engine, tree: dict[str, Any]) -> None:
    fluid, species = tree["fluid"], {group["name"]: group for group in tree["species"]}
    if set(species) != set(engine.setup.species):
        raise ValueError("Its species do not match its actors.")
    count, counts = fluid["order"].shape[0], {k: g["order"].shape[0] for k, g in species.items()}
    engine.require_room(count + sum(counts.values()))
    with engine as core:
        step, spins = checks.integer(0)(tree["step"], "step"), {}
        if "solutes" in tree or engine.solutes:  # version 1 has none, and no reactions
            spins = _restore_solutes(engine, tree["solutes"], count)
        for name, group in species.items():
            if (placed := group.get("placed", counts[name])) is not None:
                engine.placed[name] = checks.integer(0)(placed, "placed")
        heights = core.own_heights(count, max(counts.values(), default=0))
        own, held = engine.ranks.each(lambda: particles.read(engine, fluid, heights))
        ions = engine.ranks.each(
            lambda: {k: particles.read(engine, g, heights)[0] for k, g in species.items()}
        )
        core.restore(step, own, held, ions, spins)
        if (held is None and count) or fluid["force"] is not None:
            engine.prepare()  # the whole-step velocities need the forces
        for part in pieces(0 if fluid["force"] is None else count):
            forces = typed(fluid["force"], np.float64, (count, 3), part)
            core.set_forces(np.arange(part.start, part.stop), forces)


def load(source: Path | io.BytesIO, threads: int | None, comm: Any) -> System:
    ranks = ranks_of(comm)
    with document.reading(source, KIND, VERSION, unread=("/fluid/", "/species/")) as tree:
        system = System(**tree["system"], threads=threads, comm=ranks)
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


def from_bytes(content: bytes, threads: int, comm: Any = None) -> System:
    return load(io.BytesIO(content), threads, comm)
