"""Runs the core in short slices, so that signals, accumulators and outputs get their turn."""

import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from .. import _core
from .._base import checks, signals
from .._base.convergence import ShortRunWarning
from .._base.statistics import Estimate
from .accumulator import AccumulatorSchedule
from .engine import SystemBase, engine_of
from .measurement import Goal, Measurement, error_targets
from .observable import Observable
from .output import Outputs
from .progress import Progress

#: Seconds that the core runs before it returns to Python.
SLICE = 0.05


class RunLoop:
    """One system's runs, and the state that they carry from one call to the next."""

    def __init__(self, system: SystemBase) -> None:
        self.system, self.engine = system, engine_of(system)
        self.accumulators = AccumulatorSchedule(self.engine)
        self._measurement: Measurement | None = None

    def unfinished_measurement(self) -> Measurement | None:
        """The measurement that is under way or was interrupted, if it can still be continued."""
        measurement = self._measurement
        return measurement if measurement and measurement.can_continue() else None

    def restore_measurement(self, state: Mapping[str, Any]) -> None:
        self._measurement = Measurement.from_state(self.engine, state)

    def run(
        self, steps: int, progress: bool | None, measurement: Measurement | None = None
    ) -> None:
        """With a measurement, that decides when to stop. A failed run is rolled back."""
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        progress = checks.flag(progress, "progress") and self.engine.core.ranks.rank == 0
        with self.engine.core as core:
            self.engine.prepare()
            if steps == 0:
                return
            outputs = Outputs(self.system)
            roll_backs = core.roll_back, self.accumulators.mark(), outputs.mark()
            core.mark()
            end = core.step + steps
            left = measurement.steps_until_check if measurement else lambda: end - core.step
            sampler = measurement.in_core if measurement else None
            try:
                with ExitStack() as cleanup:
                    bar = _progress_bar(cleanup, steps, measurement) if progress else None
                    while left():  # repeats if a signal's handler lets the program go on
                        self._advance(core, left, sampler, outputs, bar)
            except OSError:
                raise
            except Exception:
                self._measurement = None
                for roll_back in roll_backs:
                    roll_back()
                raise

    def _advance(
        self,
        core: _core.System,
        left: Callable[[], int],
        sampler: _core.Sampler | None,
        outputs: Outputs,
        bar: Progress | None,
    ) -> None:
        """Runs until no steps are `left`, or until a signal arrives."""

        def signalled() -> bool:
            """Whether any rank has caught a signal. All then stop at the same step."""
            each_rank = self.engine.core.ranks.gather(caught[:1]) if outputs else []
            seen = [number for numbers in each_rank for number in numbers]
            caught.extend(seen)
            return bool(seen)

        with signals.deferred(active=bool(outputs)) as caught:
            outputs.update()
            while not (stopped := signalled()) and (steps := left()):
                due = self.accumulators.steps_until_due(core.step) + outputs.steps_until_due(
                    core.step
                )
                taken = core.advance(min([steps, *due]), SLICE, sampler)
                self.accumulators.update_due(core.step)
                outputs.update()
                if bar:
                    bar.advance(taken)
            if stopped:
                outputs.interrupted()

    def measure(
        self,
        observables: Mapping[str, Observable],
        steps: int | None,
        every: int | None,
        relative_error: Any,
        progress: bool | None,
    ) -> dict[str, Estimate]:
        """See ``System.measure``. With `relative_error`, `steps` is the most to take."""
        if not isinstance(observables, Mapping) or not all(
            isinstance(observable, Observable) for observable in observables.values()
        ):
            raise TypeError(
                'observables must be a dict such as {"kT": observables.Temperature()}, '
                f"not {observables!r}."
            )
        goal = Goal.checked(steps, every, error_targets(observables, relative_error))
        wanted = list(observables.values())
        with self.engine.core:
            self.engine.prepare()
            measurement = self.unfinished_measurement()
            if measurement is None or not measurement.is_like(wanted, goal):
                measurement = self._measurement = Measurement(self.engine, wanted, goal)
            self.run(goal.steps, progress, measurement)
            self._measurement = None
            skipped = 0 if goal.targets is None else _conclude(measurement)
            return dict(zip(observables, measurement.estimates(skipped), strict=True))


def _progress_bar(cleanup: ExitStack, steps: int, measurement: Measurement | None) -> Progress:
    if measurement is None:
        return Progress(cleanup, 0, lambda: steps)
    return Progress(cleanup, measurement.in_core.steps, lambda: measurement.likely_steps)


def _conclude(measurement: Measurement) -> int:
    """Warns if the goal was missed, and returns the number of blocks in the start-up transient."""
    state, steps = measurement.convergence(), measurement.in_core.steps
    problem = None
    if not state.trusted:
        problem = (
            f"are too short for their error to be trusted: they hold about "
            f"{state.independent:.0f} independent samples, or have not reached a steady state"
        )
    elif state.excess > 1:
        problem = f"gave {state.excess:.2g} times the wanted error"
    if problem:
        message = f"{steps:,} steps {problem}. Raise max_steps, or drive the system harder."
        warnings.warn(message, ShortRunWarning, stacklevel=4)
    return state.transient
