"""A measurement under way: when it ends, and what it has found."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from .._base import checks
from .._base.convergence import Convergence, assess_convergence
from .._base.statistics import Estimate
from .._base.storable import arguments_of, describe, rebuild
from .engine import Engine
from .observable import Observable, Sampler

MAX_STEPS = 10**7
#: Convergence is first checked after this many samples, and then each time that the number of
#: samples has grown by this factor.
FIRST_CHECK, GROWTH = 256, 1.15


class Goal(NamedTuple):
    """When to stop. With `targets`, the wanted relative errors, `steps` is an upper limit."""

    steps: int
    every: int
    targets: tuple[float | None, ...] | None

    @staticmethod
    def checked(steps: Any, every: Any, targets: Any) -> Goal:
        name = "steps" if targets is None else "max_steps"
        if targets is not None:
            targets = tuple(checks.optional(checks.fraction)(t, "relative_error") for t in targets)
        steps = checks.integer(2)(MAX_STEPS if steps is None else steps, name)
        every = min(10, max(1, steps // 4)) if every is None else checks.integer(1)(every, "every")
        if steps < 2 * every:
            raise ValueError(f"An error needs two samples. Make {name} at least {2 * every}.")
        return Goal(steps, every, targets)


def error_targets(names: Collection[str], relative_error: Any) -> list[Any] | None:
    """The wanted relative error of each observable, or None for one that is only measured along."""
    if relative_error is None:
        return None
    if not isinstance(relative_error, Mapping):
        relative_error = dict.fromkeys(names, relative_error)
    if not relative_error or not set(relative_error) <= set(names):
        raise ValueError(
            f"relative_error must be for some of the observables {list(names)}, not for "
            f"{list(relative_error)}."
        )
    return [relative_error.get(name) for name in names]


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
        }

    @staticmethod
    def from_state(engine: Engine, state: Mapping[str, Any]) -> Measurement:
        goal = Goal.checked(**state["goal"])
        measurement = Measurement(engine, rebuild(state["observables"]), goal)
        steps = checks.integer(0, goal.steps)(state["steps"], "steps")
        measurement.in_core.restore(steps, state["blocks"])
        measurement._first_step -= steps
        return measurement

    def can_continue(self) -> bool:
        """Whether the system has been neither edited nor run outside this measurement."""
        steps = self.in_core.steps
        with self._engine.core as core:
            edited = self._revision != self._engine.revision or (steps and core.held)
            return not edited and self._first_step + steps == core.step

    def is_like(self, observables: Sequence[Observable], goal: Goal) -> bool:
        ours, theirs = (
            [(type(each), arguments_of(each)) for each in group]
            for group in (self._sampler.observables, observables)
        )
        return ours == theirs and self.goal == goal

    def steps_until_check(self) -> int:
        """The steps to take before calling this again, or 0 if the measurement is over."""
        done, (most, every, targets) = self.in_core.steps, self.goal
        if targets is None or done >= most:
            return most - done
        samples = FIRST_CHECK
        while samples * every < done:
            samples = math.ceil(samples * GROWTH)
        if samples * every == done:
            state = self.convergence()
            if state.trusted and state.excess <= 1:
                return 0
            growth = max(min(state.excess, 1e4) ** 2, state.shortfall, GROWTH)
            self.likely_steps = min(most, round(done * growth))
            samples = math.ceil(samples * GROWTH)
        return min(samples * every, most) - done

    def convergence(self) -> Convergence:
        blocks, targets = checks.result(self.in_core.blocks()), enumerate(self.goal.targets or ())
        return assess_convergence(
            [(*self._sampler.terms(k, blocks), target) for k, target in targets if target]
        )

    def estimates(self, skipped: int) -> list[Estimate]:
        """The results from all but the first `skipped` blocks."""
        blocks = checks.result(self.in_core.blocks())[skipped:]
        return [self._sampler.estimate(k, blocks) for k in range(len(self._sampler.observables))]
