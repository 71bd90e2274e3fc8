"""``measure_transport``: its arguments, its folder and its findings."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from os import PathLike
from typing import Any

from ..._actors.surfaces.wall import Wall
from ..._base import checks, files
from ..._base.errors import NonlinearityWarning, ShortRunWarning
from ..._base.progress import Progress, display_for
from ..._base.storable import describe
from ..._runtime.view import SystemView
from ..._statistics.convergence import Unconverged, short_run
from ..._statistics.estimates import Estimate
from ..._statistics.findings import Finding, report
from ..._statistics.labelled import Labels
from ..._storage.folder import StudyFolder
from ..._system import System
from ...observables import CylindricalVelocityProfile, VelocityProfile
from ..replicas import CHECKPOINTS, PLAN, identity_of
from . import preparation
from .coefficients import NEEDS, PROFILES
from .drives import FIELD, PATTERNED_ERROR, PRESSURE, Protocol
from .planner import MIN_FREEDOM, Planner, Target
from .result import UNITS, Transport, describe_drives, describe_method
from .runs import Runs
from .signals import Reader

RECORD, MAX_STEPS = "transport.json", 10**7


def _names(quantities: Any) -> list[str]:
    listed = isinstance(quantities, Iterable) and not isinstance(quantities, str)
    names = [
        checks.choice(*NEEDS)(n, "A quantity") for n in (quantities if listed else [quantities])
    ]
    if not names:
        raise ValueError(f"quantities is empty. Name some of {', '.join(NEEDS)}.")
    return list(dict.fromkeys(names))


def _by_name(names: list[str], given: Any, check: checks.Check[float], label: str) -> list[float]:
    if not isinstance(given, Mapping):
        given = dict.fromkeys(names, given)
    if not set(given) <= set(names):
        raise ValueError(f"{label} must be for some of {names}, not for {list(given)}.")
    return [checks.optional(check)(given.get(name), label) or 0.0 for name in names]


def _errors_by_kind(targets: Mapping[str, Target], reciprocity: bool) -> dict[str, float]:
    """Without a relative error, a kind of drive starts at its usual strength."""
    errors: dict[str, float] = {}
    for name, target in targets.items():
        kind = NEEDS[name] or (PRESSURE if reciprocity else FIELD)
        errors[kind] = min(errors.get(kind, 1), target.relative or PATTERNED_ERROR)
    return errors


def _methods(protocol: Protocol, names: list[str], reciprocity: bool) -> list[str]:
    channel, lines = protocol.channel, []
    if reciprocity and "mobility" in names:
        lines.append("The mobility is the current per force, by Onsager's reciprocity.")
    noises = []
    if channel.controls and channel.controls.names:
        noises.append("the pseudo-ions' Brownian noise")
    if protocol.whitens:
        noises.append("the flow's slow modes")
    if noises:
        lines.append(f"Control variates took out {' and '.join(noises)}.")
    if not channel.is_uniform:
        ways = "" if channel.is_symmetric else " and ran both ways"
        lines.append(f"The system varies along the axis, so the drives were weak{ways}.")
    if protocol.interval > 1:
        lines.append(f"The ions and the mesh advanced once in {protocol.interval} steps.")
    return lines


def _findings(planner: Planner, protocol: Protocol, names: list[str], steps: int) -> list[Finding]:
    """Where the coefficients fall short of their targets."""
    time_step, remedy = protocol.channel.fluid.time_step, "Raise max_steps."
    if protocol.is_shortened:
        failure = Unconverged("the system had no time to settle", protocol.least_steps * time_step)
        return short_run(dict.fromkeys(names, failure), steps, time_step, remedy)
    findings, inexact = [], [name for name in names if planner.excess(name) > 1]
    if nonlinear := tuple(name for name in inexact if planner.too_strong(name)):
        message = (
            f"No drive that {steps:,} steps could resolve was linear enough for "
            f"{', '.join(nonlinear)}. The error holds an estimate of the bias, but that may be too "
            f"small. {remedy}"
        )
        findings.append(Finding("nonlinear_response", message, NonlinearityWarning, nonlinear))
    failed = {
        name: Unconverged(f"it has {freedom:.0f} degrees of freedom, and needs {MIN_FREEDOM}")
        for name in names
        if (freedom := planner.found[name].freedom) < MIN_FREEDOM - 0.5
    }
    findings += short_run(failed, steps, time_step, remedy)
    if missed := tuple(name for name in inexact if name not in (*nonlinear, *failed)):
        excess = max(map(planner.excess, missed))
        message = (
            f"{steps:,} steps gave {excess:.2g} times the wanted error of {', '.join(missed)}. "
            f"{remedy} For a value near 0, give an absolute_error."
        )
        details = {"excess": excess}
        findings.append(Finding("missed_error", message, ShortRunWarning, missed, details))
    return findings


def measure_transport(
    system: System,
    quantities: str | Iterable[str] = "mobility",
    axis: str | int = "x",
    relative_error: float | Mapping[str, float] | None = 0.01,
    *,
    absolute_error: float | Mapping[str, float] | None = None,
    max_steps: int = MAX_STEPS,
    profile: VelocityProfile | CylindricalVelocityProfile | None = None,
    reciprocity: bool = True,
    strength: float = 1.0,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    progress: bool | None = None,
) -> Transport:
    """Measure the linear response of a slit, a pore, a patterned channel or bulk salt.

    Copies of the system are driven far harder than in a laboratory, at two strengths, and the
    response is extrapolated to zero drive. They run side by side on ``system.threads`` threads,
    whose number has no effect on the result. The system is left as it was. It needs no warm-up, and
    its own drives along the periodic axes are ignored.

    If ``max_steps`` do not suffice, there is a ``ShortRunWarning``, or a ``NonlinearityWarning`` if
    the drives had to be too strong.

    Args:
        system: A system that would be in equilibrium without a drive.
        quantities: A name or a list of these. Each is along the axis, as the drive goes to 0.

            - ``"mobility"``: the mean flow per field [charge time / mass].
            - ``"flow_profile"``: the flow per field in each bin, in the same unit.
            - ``"permeability"``: the mean flow per drop of pressure per length [length^3 time /
              mass]. Times the viscosity, it is Darcy's permeability.
            - ``"pressure_flow_profile"``: the same in each bin.
            - ``"conductivity"``: the current per volume and field, with the charge that the flow
              carries [charge^2 time / (mass length^3)].
            - ``"streaming_current"``: the current per volume, and per drop of pressure per length.
              By reciprocity it equals the mobility.
            - ``"streaming_potential"``: the voltage per pressure difference at zero current
              [length^3 / charge].
            - ``"diffusio_osmotic_mobility"``: the mean flow per drop of ``ln c`` per length, for a
              reservoir of salt at the concentration c, in no field [length^2 / time].
        axis: The direction of the drive and of the response: ``"x"``, ``"y"`` or ``"z"``.
        relative_error: The wanted error over the value. For the profile, it is the rms error over
            the peak. A dict sets it for some of the names, and the others are measured along.
        absolute_error: An error that is small enough whatever the value, in the same forms.
        max_steps: The most steps to take, in all runs together.
        profile: The bins of the profiles. By default they are 20 slices across the walls.
        reciprocity: Whether the mobility is found as the streaming current, which is quicker. If
            not, it is the flow in a field, so that the two can be compared.
        strength: A factor on the drives that it starts from. Halve it to check a result. Above 1,
            a response that has saturated at both strengths may pass for linear.
        seed: By default the random numbers follow from the system's seed and step.
        out: A folder for checkpoints. The same call carries on from them, however it was stopped,
            and one with a smaller error builds on them.
        checkpoint_seconds: The time between those checkpoints.
        progress: As for ``System.measure``.

    Returns:
        An ``Estimate`` under each name, whose error includes that of the extrapolation. Its
        ``findings`` are those of ``system.check`` without the drives, and those of the runs.
    """
    view, names, along = SystemView(system), _names(quantities), checks.axis(axis, "axis")
    relative = _by_name(names, relative_error, checks.fraction, "relative_error")
    absolute = _by_name(names, absolute_error, checks.positive, "absolute_error")
    targets = dict(zip(names, map(Target, relative, absolute), strict=True))
    if not any(relative + absolute):
        raise ValueError("Give a relative_error or an absolute_error for at least one quantity.")
    max_steps = checks.integer(1)(max_steps, "max_steps")
    folder = StudyFolder(checks.optional(files.path_of)(out, "out"), view.ranks)
    reciprocity = checks.flag(reciprocity, "reciprocity")
    strength = checks.positive(strength, "strength")
    seed = checks.optional(checks.integer(0, 2**64 - 1))(seed, "seed")
    seconds = checks.positive(checkpoint_seconds, "checkpoint_seconds")
    shown = display_for(progress, view.ranks.rank)
    has_profile = any(name in PROFILES for name in names)
    if profile is not None and not has_profile:
        raise ValueError('profile sets the bins of "flow_profile". Add that to the quantities.')

    copy = preparation.undriven_copy(system, along, seed)
    view = SystemView(copy)
    bins = preparation.profile_for(copy, along, profile) if has_profile else None
    channel, (edges, axes) = view.channel(along), view.bins(bins) if bins else (None, ())
    preparation.require_measurable(channel, names, bool(copy.actors.of_type(Wall)))
    protocol = Protocol(channel, _errors_by_kind(targets, reciprocity), strength, max_steps)
    reader = Reader(protocol, bins, "diffusio_osmotic_mobility" in names)

    identity = {"axis": along, "strength": strength, "profile": json.dumps(describe(bins))}
    if folder.path:
        identity |= identity_of(copy)
    if protocol.is_shortened:  # runs whose warm-up was cut short must not be built on
        identity["max_steps"] = max_steps
    report(of_system := copy.check())
    with folder.claimed(RECORD, identity, (PLAN, CHECKPOINTS)), ExitStack() as cleanup:
        runs = Runs(copy, protocol, reader, folder, seconds)
        planner = Planner(runs, protocol, reader, targets, reciprocity, max_steps)
        bar = Progress(
            cleanup, shown, runs.steps_taken, lambda: max(planner.likely_steps, runs.planned_steps)
        )
        planner.run(lambda: bar.reach(runs.steps_taken))

    found, estimates = {name: planner.found[name] for name in names}, {}
    drives, steps = describe_drives(runs.drives, planner.active), runs.planned_steps
    samples = sum(drive["steps"] for drive in drives if drive["used"]) // protocol.every
    for name, coefficient in found.items():
        mean, error = coefficient.mean, coefficient.error
        labels = Labels(name.replace("_", " "), UNITS[name])
        if bins and name in PROFILES:
            estimates[name] = Estimate(mean, error, samples, edges, labels._replace(axes=axes))
        else:
            estimates[name] = Estimate(float(mean[0]), float(error[0]), samples, None, labels)
    report(of_runs := _findings(planner, protocol, names, steps))
    method = describe_method(drives, found, steps, _methods(protocol, names, reciprocity))
    return Transport(estimates, steps, drives, method, of_system + of_runs)
