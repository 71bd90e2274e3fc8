"""The whole state of a system, to and from a file. docs/formats.md describes the format."""

import io
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.chunks import chunks
from .._base.processes import forks
from .._base.storable import describe, rebuild
from .._migrations.checkpoints import upgrade
from .._migrations.measurements import add_side_sums
from .._model.actor import export_state, import_state
from .._model.electrostatics.parameters import COUPLINGS
from .._model.particles.ids import ParticleIds
from .._model.particles.solutes import PROPERTIES, Solutes, check_property
from .._runtime.engine import Engine, SystemBase
from .._runtime.output import Output, Outputs
from .._runtime.run_loop import RunLoop, loop_of
from . import document, locations, particles
from .particles import typed

KIND, VERSION = "condiff-checkpoint", 4


def _describe_solutes(solutes: Solutes, core: _core.System) -> dict[str, Any]:
    rotations = core.rotations()
    return {
        "id": solutes.ids,
        **{name: np.column_stack([solutes.column(name)]).astype(np.float64) for name in PROPERTIES},
        "colloid_id": np.array(list(rotations), np.int64),
        "rotation": np.reshape(np.array(list(rotations.values()), np.float64), (-1, 7)),
    }


def _restore_solutes(solutes: Solutes, tree: dict[str, Any], count: int) -> dict[int, Any]:
    """Returns the colloids' rotations, by id."""
    ids, colloids = (typed(tree[k], np.int64, (len(tree[k]),)) for k in ("id", "colloid_id"))
    columns = {
        name: tree[name][:, 0] if tree[name].shape[1] == 1 else tree[name] for name in PROPERTIES
    }
    columns["fix"] = columns["fix"] != 0
    solutes.set(ids, {name: check_property(name, v, len(ids)) for name, v in columns.items()})
    named = np.r_[solutes.tracked(), colloids]
    if np.any((named < 0) | (named >= count)):
        raise ValueError("It has solutes or bonds that are not among its particles.")
    rotations = typed(tree["rotation"], np.float64, (len(colloids), 7))
    return dict(zip(colloids.tolist(), rotations.tolist(), strict=True))


def _describe_surfaces(state: _core.SurfaceState) -> dict[str, Any]:
    carriers = {name: np.array(ids, np.int64) for name, ids in state.carriers.items()}
    sites = [
        {"name": name, "charge": np.array(each), "carriers": carriers[name]}
        for name, each in state.sites.items()
    ]
    induced = np.array(state.induced)
    return {"sites": sites, "induced": induced, "source_charge": state.source_charge}


def _stored_surfaces(tree: dict[str, Any]) -> _core.SurfaceState:
    def values(array: Any, kind: type = np.float64) -> list[Any]:
        return list(typed(array, kind, (len(array),)))

    return _core.SurfaceState(
        sites={each["name"]: values(each["charge"]) for each in tree["sites"]},
        carriers={each["name"]: values(each["carriers"], np.int64) for each in tree["sites"]},
        induced=values(tree["induced"]),
        source_charge=float(tree["source_charge"]),
    )


def _describe_species(engine: Engine, core: _core.System, name: str) -> dict[str, Any]:
    """The wanted number of pseudo-ions counts any that are still to be placed."""
    return particles.describe(core, name) | {"wanted": engine.pseudo_ions.count(name)}


def _tree(loop: RunLoop, core: _core.System, *, with_outputs: bool) -> dict[str, Any]:
    engine, measurement = loop.engine, loop.unfinished_measurement()
    forces = None
    if core.has_assigned_forces:
        engine.prepare()
        forces = core.forces(np.arange(core.count(None)))
    core.undo_provisional()
    actors = [actor for actor in engine.actors if with_outputs or not isinstance(actor, Output)]
    return {
        "system": {
            "box_l": engine.core.box_l,
            "periodicity": engine.core.periodicity,
            "time_step": engine.model.fluid.time_step,
            "seed": engine.core.seed,
            "mass": engine.model.fluid.mass,
        },
        "coupling": engine.coupling,
        "step": core.step,
        "clock": core.clock,
        "actors": [{**describe(actor), "state": export_state(actor)} for actor in actors],
        "slip": engine.slip.export_state(),
        "fluid": particles.describe(core, None) | {"force": forces},
        "solutes": _describe_solutes(engine.solutes, core),
        "removed_ids": engine.ids.removed,
        "surfaces": _describe_surfaces(core.surface_state()),
        "species": [
            _describe_species(engine, core, name) for name in sorted(engine.model.ions.species)
        ],
        "accumulators": loop.accumulators.export_state(),
        "measurement": measurement.export_state() if measurement else None,
    }


@forks.held_off()
def to_bytes(loop: RunLoop) -> bytes:
    """A checkpoint in memory, without the writers of files."""
    with loop.engine.core as core:
        return document.dump(KIND, VERSION, _tree(loop, core, with_outputs=False))


@forks.held_off()
def digests(system: SystemBase) -> dict[str, str]:
    """A digest of each entry of a checkpoint.

    They leave out what merely reading a system can change, or its number of ranks: the slip table,
    the order of storage, and the settings that an Electrostatics has chosen.
    """
    loop = loop_of(system)
    with loop.engine.core as core:
        tree = _tree(loop, core, with_outputs=False)
        for group in (tree["fluid"], *tree["species"]):
            del group["order"]
        for entry in tree["actors"]:
            if entry["class"] == "Electrostatics":
                del entry["state"]
        return {key: document.digest(value) for key, value in tree.items() if key != "slip"}


@forks.held_off()
def save(loop: RunLoop, path: Path) -> None:
    with loop.engine.core as core:
        outputs = Outputs(loop.system)
        outputs.sync()  # a checkpoint must not count frames that a crash could lose
        tree = _tree(loop, core, with_outputs=True)
        tree["location"] = locations.describe(path, outputs.files()) if outputs else None
        document.save(path, KIND, VERSION, tree, loop.engine.core.ranks)


def reading(source: Path | io.BytesIO) -> AbstractContextManager[Any]:
    """Gives a checkpoint's tree. Its "system" holds the arguments for the System to `restore`."""
    return document.reading(source, KIND, VERSION, ("/fluid/", "/species/"), upgrade)


def _restore_particles(engine: Engine, core: _core.System, tree: dict[str, Any]) -> None:
    fluid, species = tree["fluid"], {group["name"]: group for group in tree["species"]}
    if set(species) != set(engine.model.ions.species):
        raise ValueError("Its species do not match its actors.")
    count, counts = fluid["order"].shape[0], {k: g["order"].shape[0] for k, g in species.items()}
    engine.core.require_room(count + sum(counts.values()))
    step = checks.integer(0)(tree["step"], "step")
    rotations = _restore_solutes(engine.solutes, tree["solutes"], count)
    removed = typed(tree["removed_ids"], np.int64, (len(tree["removed_ids"]),))
    if np.any(np.diff(removed, prepend=-1, append=count + len(removed)) <= 0):
        raise ValueError("Its removed ids do not fit its particles.")
    engine.set_ids(ParticleIds(removed))
    wanted = {name: checks.integer(0)(group["wanted"], "wanted") for name, group in species.items()}
    engine.core.require_room(sum(wanted.values()))
    heights, ranks = core.own_heights(count, max(counts.values(), default=0)), engine.core.ranks
    own, held = ranks.on_each(lambda: particles.read(engine, fluid, heights))
    ions = ranks.on_each(
        lambda: {k: particles.read(engine, g, heights)[0] for k, g in species.items()}
    )
    with suppress(ValueError):  # a system that is not complete yet chooses when it is
        engine.choose_for(count)
    core.restore(step, own, held, ions, rotations, _stored_surfaces(tree["surfaces"]))
    engine.pseudo_ions.set_counts(wanted)
    if (held is None and count) or fluid["force"] is not None:
        engine.prepare()  # the full-step velocities need the forces
    for part in chunks(0 if fluid["force"] is None else count):
        forces = typed(fluid["force"], np.float64, (count, 3), part)
        core.set_forces(np.arange(part.start, part.stop), forces)


def restore(loop: RunLoop, tree: dict[str, Any], source: Path | io.BytesIO) -> None:
    """Fills a new, empty system."""
    engine = loop.engine
    if tree["slip"]:
        engine.slip.import_state(tree["slip"])
    engine.coupling = checks.choice(*COUPLINGS)(tree["coupling"], "coupling")
    engine.set_actors(tuple(rebuild(entry) for entry in tree["actors"]))
    for actor, entry in zip(engine.actors, tree["actors"], strict=True):
        import_state(actor, entry["state"])
    with engine.core as core:
        step, time = tree["clock"]
        core.set_clock(checks.integer(0)(step, "step"), float(time))
        _restore_particles(engine, core, tree)
    if (outputs := Outputs(loop.system)) and isinstance(source, Path):
        find = partial(locations.folders_of, source, tree.get("location"), outputs.files())
        outputs.branch_to(engine.core.ranks.on_first(find))
    loop.accumulators.import_state(tree["accumulators"])
    if tree["measurement"]:
        add_side_sums(tree, engine)
        loop.restore_measurement(tree["measurement"])
