"""A measurement under way: when it ends, and what it has found."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.errors import ShortRunWarning
from ..._base.storable import describe, rebuild
from ..._statistics.convergence import (
    Unconverged,
    diagnose_convergence,
    short_run,
    transient_blocks,
)
from ..._statistics.estimates import Measured
from ..._statistics.findings import Finding, report
from ..engine import Engine
from ..time_scales.coarse_steps import coprime_stride
from ..time_scales.relaxation import Relaxations
from .observable import Observable, Sampler, Sums, are_alike, relaxation_of

MAX_STEPS = 10**7
#: Convergence is first checked after this many samples, and then each time that the number of
#: samples has grown by this factor.
FIRST_CHECK, GROWTH = 256, 1.15


class Goal(NamedTuple):
    """When to stop. With `targets`, the wanted relative errors, `steps` is an upper limit."""

    steps: int
    every: int
    targets: tuple[float | None, ...] | None
    #: The absolute errors that suffice. With these, `targets` is a tuple too, perhaps all of None.
    floors: tuple[float | None, ...] | None = None

    @property
    def errors(self) -> dict[int, tuple[float, float]]:
        """The relative and the absolute error, or 0, of each observable that has either."""
        pairs = enumerate(zip_longest(self.targets or (), self.floors or ()))
        return {k: (target or 0, floor or 0) for k, (target, floor) in pairs if target or floor}

    @staticmethod
    def checked(
        steps: Any, every: Any, targets: Any, floors: Any = None, interval: int = 1
    ) -> Goal:
        if floors is not None:
            floors = tuple(checks.optional(checks.positive)(f, "absolute_error") for f in floors)
            targets = targets or [None] * len(floors)
        name = "steps" if targets is None else "max_steps"
        if targets is not None:
            targets = tuple(checks.optional(checks.fraction)(t, "relative_error") for t in targets)
        steps = checks.integer(2)(MAX_STEPS if steps is None else steps, name)
        if every is None:
            every = coprime_stride(min(10, max(1, steps // 4)), interval)
        every = checks.integer(1)(every, "every")
        if steps < 2 * every:
            raise ValueError(f"An error needs two samples. Make {name} at least {2 * every}.")
        return Goal(steps, every, targets, floors)


def error_targets(names: Collection[str], wanted: Any, argument: str) -> list[Any] | None:
    """The wanted error of each observable, or None for one that is only measured along."""
    if wanted is None:
        return None
    if not isinstance(wanted, Mapping):
        wanted = dict.fromkeys(names, wanted)
    if not wanted or not set(wanted) <= set(names):
        raise ValueError(
            f"{argument} must be for some of the observables {list(names)}, not for {list(wanted)}."
        )
    return [wanted.get(name) for name in names]


class Verdict(NamedTuple):
    #: The number of blocks before the steady state, which a run to an error drops.
    transient: int
    #: The largest error, divided by the wanted one.
    excess: float
    #: By the observable's index.
    unconverged: dict[int, Unconverged]


class Measurement:
    """It checks its convergence only at fixed numbers of steps, so a restart changes nothing."""

    def __init__(self, engine: Engine, observables: Sequence[Observable], goal: Goal) -> None:
        self._engine, self.goal = engine, goal
        self._sampler = Sampler(engine, observables, goal.every)
        self._first_step, self._revision = engine.core.step, engine.revision
        #: What the core samples into while it runs.
        self.in_core = self._sampler.in_core
        #: A guess at the whole length, for the progress bar.
        self.likely_steps = goal.steps

    def export_state(self) -> dict[str, Any]:
        return {
            "observables": describe(self._sampler.observables),
            "goal": self.goal._asdict(),
            "steps": self.in_core.steps,
            "blocks": self.in_core.blocks(),
            "carried": np.array(self.in_core.carried, np.float64),
        }

    @staticmethod
    def from_state(engine: Engine, state: Mapping[str, Any]) -> Measurement:
        goal, observables = Goal.checked(**state["goal"]), rebuild(state["observables"])
        measurement = Measurement(engine, observables, goal)
        steps = checks.integer(0, goal.steps)(state["steps"], "steps")
        measurement.in_core.restore(steps, state["blocks"])
        measurement.in_core.carried = list(state["carried"])
        measurement._first_step -= steps
        return measurement

    def can_continue(self) -> bool:
        """Whether the system has been neither edited nor run outside this measurement."""
        steps = self.in_core.steps
        with self._engine.core as core:
            edited = self._revision != self._engine.revision or (steps and core.held)
            return not edited and self._first_step + steps == core.step

    def is_like(self, observables: Sequence[Observable], goal: Goal) -> bool:
        return are_alike(self._sampler.observables, observables) and self.goal == goal

    def use(self, observables: Sequence[Observable]) -> None:
        """Swaps in equal observables from the caller, since a checkpoint stores no functions."""
        self._sampler.observables = list(observables)

    def steps_until_call(self) -> list[int]:
        """How far the core may run before `call_functions`, if there is a limit."""
        every = self.goal.every
        return [every - self.in_core.steps % every] if self._sampler.calls_functions else []

    def call_functions(self) -> None:
        if self.steps_until_call() == [self.goal.every]:
            self._sampler.add_given()

    def sums(self) -> list[Sums]:
        """Each observable's sums so far."""
        blocks = checks.result(self.in_core.blocks())
        return [self._sampler.sums(k, blocks) for k in range(len(self._sampler.observables))]

    def steps_until_check(self) -> int:
        """The steps to take before calling this again, or 0 if the measurement is over."""
        done, (most, every, targets, _) = self.in_core.steps, self.goal
        if targets is None or done >= most:
            return most - done
        samples = FIRST_CHECK
        while samples * every < done:
            samples = math.ceil(samples * GROWTH)
        if samples * every == done:
            _, excess, unconverged = self._judge(list(self.goal.errors))
            if not unconverged and excess <= 1:
                return 0
            duration = done * self._engine.model.fluid.time_step
            shortfalls = (each.needed / duration for each in unconverged.values())
            growth = max(min(excess, 1e4) ** 2, GROWTH, *shortfalls)
            self.likely_steps = min(most, round(done * growth))
            samples = math.ceil(samples * GROWTH)
        return min(samples * every, most) - done

    def _judge(self, indices: Sequence[int]) -> Verdict:
        sampler, blocks = self._sampler, checks.result(self.in_core.blocks())
        targets = self.goal.errors
        cut = transient_blocks([sampler.series(k, blocks) for k in targets])
        duration = blocks[cut:, 0].sum() * self.goal.every * self._engine.model.fluid.time_step
        modes, excess, unconverged = Relaxations(self._engine), 0.0, {}
        for k in indices:
            series = sampler.series(k, blocks[cut:])
            known = relaxation_of(sampler.observables[k], modes, series.mean())
            failure = diagnose_convergence(series, duration, known, stopped_by_error=k in targets)
            if failure:
                unconverged[k] = failure
            if k in targets:
                excess = max(excess, series.excess(*targets[k]))
        return Verdict(cut, excess, unconverged)

    def _findings(self, names: Sequence[str], verdict: Verdict) -> list[Finding]:
        """Where the results fall short of the goal."""
        _, excess, unconverged = verdict
        steps, time_step = self.in_core.steps, self._engine.model.fluid.time_step
        if self.goal.targets is None:
            remedy = "Run to the steady state first, and raise steps, or give relative_error."
        elif steps < self.goal.steps:
            remedy = "Give each of them a relative_error too."
        else:
            remedy = "Raise max_steps, or drive the system harder."
        failed = {names[k]: failure for k, failure in unconverged.items()}
        findings = short_run(failed, steps, time_step, remedy, label=repr)
        missed = f"{steps:,} steps gave {excess:.2g} times the wanted error. {remedy}"
        if excess > 1 and not unconverged.keys() & self.goal.errors.keys():
            targeted = tuple(names[k] for k in self.goal.errors)
            findings.append(
                Finding("missed_error", missed, ShortRunWarning, targeted, {"excess": excess})
            )
        elif 1 < excess < math.inf:
            # The steps that convergence needs may be far too few for the error, so both are told.
            (both,) = short_run(failed, steps, time_step, missed, label=repr)
            findings = [replace(both, details={**both.details, "excess": excess})]
        return findings

    def conclude(self, names: Sequence[str], of_system: Sequence[Finding]) -> Measured:
        """The results. They carry the system's findings and their own, which are reported here."""
        verdict = self._judge(range(len(names)))
        report(findings := self._findings(names, verdict))
        blocks = checks.result(self.in_core.blocks())[verdict.transient :]
        estimates = {name: self._sampler.estimate(k, blocks) for k, name in enumerate(names)}
        return Measured(estimates, [*of_system, *findings])
