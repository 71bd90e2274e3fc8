"""``measure_transport``: its arguments, its folder and its warnings."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from os import PathLike
from typing import Any

from ..._actors.wall import Wall
from ..._base import checks, files
from ..._base.convergence import Doubt, NonlinearityWarning, ShortRunWarning
from ..._base.doubts import report_doubts
from ..._base.estimates import Estimate
from ..._base.labelled import Labels
from ..._base.storable import describe
from ..._runtime.view import Progress, SystemView, display_for
from ..._storage import folder
from ..._system import System
from ...observables import CylindricalVelocityProfile, VelocityProfile
from . import subject
from .coefficients import NEEDS, PROFILES
from .drives import FIELD, PATTERNED_ERROR, PRESSURE, Protocol
from .planner import MIN_FREEDOM, Planner, Target
from .result import UNITS, Transport, describe_drives, report
from .runs import CHECKPOINTS, PLAN, Runs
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
    noises = ["the pseudo-ions' Brownian noise"] * bool(channel.controls and channel.controls.names)
    noises += ["the flow's slow modes"] * protocol.whitens
    if noises:
        lines.append(f"Control variates took out {' and '.join(noises)}.")
    if not channel.is_uniform:
        ways = "" if channel.is_symmetric else " and ran both ways"
        lines.append(f"The system varies along the axis, so the drives were weak{ways}.")
    if protocol.interval > 1:
        lines.append(f"The ions and the mesh advanced once in {protocol.interval} steps.")
    return lines


def _warn(planner: Planner, protocol: Protocol, names: list[str], steps: int) -> None:
    time_step = protocol.channel.fluid.time_step
    if protocol.is_hurried:
        doubt = Doubt("the system had no time to settle", protocol.least_steps * time_step)
        report_doubts(dict.fromkeys(names, doubt), steps, time_step, "Raise max_steps.", 3)
        return
    bent = [name for name in names if planner.excess(name) > 1 and planner.too_strong(name)]
    if bent:
        message = (
            f"No drive that {steps:,} steps could resolve was linear enough for {', '.join(bent)}. "
            "The error holds an estimate of the bias, but that may be too small. Raise max_steps."
        )
        warnings.warn(message, NonlinearityWarning, stacklevel=3)
    doubts = {
        name: Doubt(f"it has {freedom:.0f} degrees of freedom, and needs {MIN_FREEDOM}")
        for name in names
        if (freedom := planner.found[name].freedom) < MIN_FREEDOM - 0.5
    }
    report_doubts(doubts, steps, time_step, "Raise max_steps.", stacklevel=3)
    missed = [name for name in names if planner.excess(name) > 1 and name not in (*bent, *doubts)]
    if missed:
        excess = max(map(planner.excess, missed))
        message = (
            f"{steps:,} steps gave {excess:.2g} times the wanted error of {', '.join(missed)}. "
            "Raise max_steps. For a value near 0, give an absolute_error."
        )
        warnings.warn(message, ShortRunWarning, stacklevel=3)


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
        An ``Estimate`` under each name, whose error includes that of the extrapolation.
    """
    view, names, along = SystemView(system), _names(quantities), checks.axis(axis, "axis")
    relative = _by_name(names, relative_error, checks.fraction, "relative_error")
    absolute = _by_name(names, absolute_error, checks.positive, "absolute_error")
    targets = dict(zip(names, map(Target, relative, absolute), strict=True))
    if not any(relative + absolute):
        raise ValueError("Give a relative_error or an absolute_error for at least one quantity.")
    max_steps, path = (
        checks.integer(1)(max_steps, "max_steps"),
        checks.optional(files.path_of)(out, "out"),
    )
    reciprocity, strength = (
        checks.flag(reciprocity, "reciprocity"),
        checks.positive(strength, "strength"),
    )
    seconds = checks.positive(checkpoint_seconds, "checkpoint_seconds")
    shown = display_for(progress, view.ranks.rank)
    has_profile = any(name in PROFILES for name in names)
    if profile is not None and not has_profile:
        raise ValueError('profile sets the bins of "flow_profile". Add that to the quantities.')

    copy = subject.undriven_copy(
        system, along, checks.optional(checks.integer(0, 2**64 - 1))(seed, "seed")
    )
    view = SystemView(copy)
    bins = subject.profile_for(copy, along, profile) if has_profile else None
    channel, edges = view.channel(along), None if bins is None else view.edges(bins)
    subject.require_measurable(channel, names, bool(copy.actors.of_type(Wall)))
    protocol = Protocol(channel, _errors_by_kind(targets, reciprocity), strength, max_steps)
    reader = Reader(view, protocol, bins, "diffusio_osmotic_mobility" in names)

    with ExitStack() as cleanup:
        if path:
            path, settings = path.absolute(), {"axis": along, "strength": strength}
            # Runs whose warm-up was cut short must not be built on.
            settings |= {"max_steps": max_steps} if protocol.is_hurried else {}
            record = subject.identity(copy) | settings | {"profile": json.dumps(describe(bins))}
            view.ranks.on_first(lambda: cleanup.enter_context(folder.locked(path)))
            view.ranks.on_first(lambda: folder.claim(path / RECORD, record, (PLAN, CHECKPOINTS)))
        runs = Runs(copy, protocol, reader, path, seconds)
        planner = Planner(runs, protocol, reader, targets, reciprocity, max_steps)
        bar = Progress(
            cleanup, shown, runs.steps_taken, lambda: max(planner.likely_steps, runs.planned_steps)
        )
        planner.run(lambda: bar.reach(runs.steps_taken))

    found, estimates = {name: planner.found[name] for name in names}, {}
    drives, steps = describe_drives(runs.drives, planner.active), runs.planned_steps
    samples = sum(drive["steps"] for drive in drives if drive["used"]) // protocol.every
    for name, finding in found.items():
        labels = Labels(name.replace("_", " "), UNITS[name])
        estimates[name] = Estimate(
            float(finding.mean[0]), float(finding.error[0]), samples, None, labels
        )
        if bins and name in PROFILES:
            estimates[name] = Estimate(
                finding.mean,
                finding.error,
                samples,
                edges,
                labels._replace(axes=view.axis_names(bins)),
            )
    _warn(planner, protocol, names, steps)
    return Transport(
        estimates,
        steps,
        drives,
        report(drives, found, steps, _methods(protocol, names, reciprocity)),
    )
