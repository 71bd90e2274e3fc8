"""A measurement under way: its sums, when it ends, and what it has found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _core
from .._base import checks
from .._base.checks import Array
from .._base.convergence import Verdict, judge
from .._base.statistics import Estimate
from .sums import Sums, split_blocks

if TYPE_CHECKING:
    from ..observables import Observable
    from .engine import Engine

MAX_STEPS = 10**7
#: The error is first looked at after this many samples, and then each time the run has grown so.
FIRST_LOOK, GROWTH = 256, 1.15


class Goal(NamedTuple):
    """With `targets`, which are relative errors by observable, `steps` is the most to take."""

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


class Measurement:
    """It looks at its error only after fixed numbers of steps, so a restart changes nothing."""

    def __init__(self, engine: Engine, observables: Sequence[Observable], goal: Goal) -> None:
        self._engine, self.observables, self.goal = engine, list(observables), goal
        probes = [observable._probe(engine) for observable in observables]
        self._layouts = [probe.layout for probe in probes]
        self.sampler = _core.Sampler(probes, goal.every)
        self._first_step = engine.step
        #: A guess at the whole length, for the progress bar.
        self.likely_steps = goal.steps

    def restore(self, steps: int, blocks: Array) -> None:
        self.sampler.restore(checks.integer(0, self.goal.steps)(steps, "steps"), blocks)
        self._first_step -= steps

    def is_current(self) -> bool:
        """Whether it has seen every step since it began."""
        return self._first_step + self.sampler.steps == self._engine.step

    def is_like(self, observables: Sequence[Observable], goal: Goal) -> bool:
        ours, theirs = (
            [(type(each), each._arguments()) for each in group]
            for group in (self.observables, observables)
        )
        return ours == theirs and self.goal == goal

    def steps_until_look(self) -> int:
        """The steps to take before asking again, or 0 if the measurement is over."""
        done, (most, every, targets) = self.sampler.steps, self.goal
        if targets is None or done >= most:
            return most - done
        look = FIRST_LOOK
        while look * every < done:
            look = math.ceil(look * GROWTH)
        if look * every == done:
            verdict = self.verdict()
            if verdict.trusted and verdict.excess <= 1:
                return 0
            growth = max(min(verdict.excess, 1e4) ** 2, verdict.shortfall, GROWTH)
            self.likely_steps = min(most, round(done * growth))
            look = math.ceil(look * GROWTH)
        return min(look * every, most) - done

    def _sums(self, skipped: int) -> list[tuple[Observable, Sums]]:
        blocks = checks.result(self.sampler.blocks())[skipped:]
        return list(zip(self.observables, split_blocks(self._layouts, blocks), strict=True))

    def verdict(self) -> Verdict:
        watched = zip(self._sums(0), self.goal.targets or (), strict=True)
        return judge([(*o._terms(self._engine, sums), goal) for (o, sums), goal in watched if goal])

    def estimates(self, skipped: int) -> list[Estimate]:
        """From all but the first `skipped` blocks."""
        return [o._estimate(self._engine, sums) for o, sums in self._sums(skipped)]
