"""Rough estimates, before a run, of what would make its results wrong or mere noise."""

import math
from typing import NamedTuple

import numpy as np

from condiff import System

from ..._runtime.view import DEFAULT_FLUID, SystemView
from .mapping import layer_thickness
from .observed import layout
from .space import CLOSED, Space
from .study import Study

#: The largest relative error at which a response counts as seen, and the one that advice aims at.
SEEN, ADVISED = 0.5, 0.1
#: The largest relative change of the fluid's density that passes for incompressible.
MAX_COMPRESSION = 0.05
#: The largest share of a result that the start-up may take, and the relaxation times to advise.
MAX_START_UP, WARM_UP = 0.01, 5
COMPRESSIBLE = (
    "The model's fluid is an ideal gas, so the results differ from a liquid's. Keep the difference "
    f"under {MAX_COMPRESSION:.0%}"
)


class Response(NamedTuple):
    """A driven quantity in simulation units. Over a time t its error is noise / sqrt(t)."""

    name: str
    kind: str
    size: float
    noise: float


def rounded_up(value: float) -> int:
    """To two digits."""
    digit = 10 ** max(math.floor(math.log10(max(value, 1))) - 1, 0)
    return int(math.ceil(value / digit) * digit)


def _flow(study: Study, system: System, space: Space) -> Response | None:
    """Poiseuille's and Smoluchowski's flow in a channel with the same volume per wall area."""
    view, volume = SystemView(system), study.volume(system)
    flat = list(view.flat_walls().values())
    walls = [(wall.area, wall.parameters.slip_length, wall.charge_density) for wall in flat]
    if solids := space.solids:
        near = np.abs(space.distance) < space.spacing
        charges = np.broadcast_to(np.asarray(solids.charge_density), near.shape)[near]
        walls.append((solids.area, solids.slip_length, charges))
    area = sum(each for each, *_ in walls)
    depth = volume / area * (1 / 3 if flat else 2 / 3)
    grip = charge = 0.0
    for part, slip, density in walls:
        grip += part / area * np.mean(1 / (depth + np.asarray(getattr(slip, "values", slip))))
        charge += part * np.abs(density).mean()
    if not grip:  # perfect slip lets any drive speed the flow up without end
        return None
    viscosity = study.scales.viscosity
    per_force = 1 / (grip * area * viscosity)  # the mean velocity, per force on the whole fluid
    shielded = max(depth - layer_thickness(study, system), 0) * grip
    slipping = charge * float(np.linalg.norm(study.field)) * (1 - shielded) * per_force
    if solids:  # a constriction throttles both flows
        axis = int(
            np.argmax(np.abs(study.force_density if study.force_density.any() else study.field))
        )
        shares = space.sections(axis)
        if shares.min() < CLOSED:
            return None
        length, areas = study.edges[axis], shares * volume / (study.edges[axis] * shares.mean())
        resistance = 8 * math.pi * viscosity * length * np.mean(areas**-2.0) * grip * depth
        per_force = min(per_force, (length / volume) ** 2 / resistance)
        slipping *= shares.min() / shares.mean()
    size = slipping + volume * float(np.linalg.norm(study.force_density)) * per_force
    # By the fluctuation-dissipation theorem, the mean flow diffuses with kT times that mobility.
    return Response("mean flow", "velocity", float(size), math.sqrt(2 * per_force))


def _current(study: Study, system: System) -> Response:
    """Its noise leaves out the Brownian steps, so it is that of the fluid and the ions' forces."""
    volume, species = study.volume(system), system.species.values()
    conductance = sum(s.valence**2 * s.mobility * s.count for s in species)
    squares = sum(s.valence**2 * s.count * s.weight for s in species)
    stirred = squares / (6 * math.pi * study.scales.viscosity)
    size = conductance * float(np.linalg.norm(study.field)) / volume
    return Response("current", "current density", size, math.sqrt(2 * stirred) / volume)


def response(study: Study, system: System, space: Space) -> Response | None:
    """The flow that the drives should cause, or if they cause none, the current."""
    flow = None if layout(study) == "bulk" else _flow(study, system, space)
    return next((each for each in (flow, _current(study, system)) if each and each.size), None)


def weak_drive(study: Study, system: System, expected: Response | None) -> str | None:
    """A warning if the thermal noise would hide the response."""
    case, text = study.case, study.scales.text
    key = "run.steps" if case["run.steps"] else "run.max_steps"
    if expected is None:
        return None
    error = expected.noise / math.sqrt(case[key] * system.time_step)
    if error <= SEEN * expected.size:
        return None
    factor = error / (ADVISED * expected.size)
    drives = {"drive.field": study.field, "drive.pressure_gradient": study.force_density}
    driven = " and ".join(name for name, drive in drives.items() if drive.any())
    return (
        f"The drive is below the thermal noise. It should give a {expected.name} of about "
        f"{text(expected.size, expected.kind, 1)}, but {case[key]:,} steps leave an error of about "
        f'{text(error, expected.kind, 1)}. Set run.mode to "linear". Or, for an error of '
        f"{ADVISED:.0%}, make {driven} "
        f"{rounded_up(factor):,} times stronger and scale the result back, or raise {key} to "
        f"{factor**2 * case[key]:.1g}."
    )


def blockage(study: Study, space: Space) -> str | None:
    """A warning if a drive pushes against a closed wall."""
    axes = study.driven_axes * study.has_solids
    if not (closed := [a for a in axes if space.sections("xyz".index(a)).min() < CLOSED]):
        return None
    return (
        f"The solids close the box along {' and '.join(closed)}, so no steady flow or current can "
        "follow the drive that way. Drive along the pore's axis."
    )


def compression(study: Study, space: Space) -> str | None:
    """A warning if the pressure would pile the fluid up in front of a constriction.

    The slices are resistances in series, each inversely proportional to its area squared.
    """
    contrast = 0.0
    for axis in np.flatnonzero(study.force_density * study.has_solids):
        areas = space.sections(int(axis))
        resistances = 1 / np.maximum(areas, CLOSED) ** 2
        slopes = (1 - resistances / resistances.mean()) * study.force_density[axis]
        pressures = np.cumsum(slopes) * study.edges[axis] / len(areas)
        contrast += np.ptp(pressures) / DEFAULT_FLUID.density
    if contrast <= MAX_COMPRESSION:
        return None
    return (
        f"The pressure will make the fluid's density differ by about {contrast:.0%} across the "
        f"solids. {COMPRESSIBLE}: make drive.pressure_gradient {contrast / MAX_COMPRESSION:.2g} "
        "times weaker."
    )


def short_warm_up(study: Study, system: System) -> str | None:
    """A warning if a run of fixed length would measure its start-up. Others drop it themselves."""
    if not (steps := study.case["run.steps"]):
        return None
    relaxation = SystemView(system).relaxation_time() / system.time_step
    if not 0 < relaxation < math.inf:  # the measurement warns of one that never ends
        return None
    left = math.exp(-study.case.warm_up / relaxation) * -math.expm1(-steps / relaxation)
    if left * relaxation / steps <= MAX_START_UP:
        return None
    return (
        f"The warm-up of {study.case.warm_up:,} steps is too short: the system takes about "
        f"{rounded_up(relaxation):,} steps to relax, so the results hold its start-up. Set "
        f"run.warm_up to {rounded_up(WARM_UP * relaxation):,}, or use run.relative_error instead "
        "of run.steps."
    )
