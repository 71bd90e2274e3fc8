"""Running steps: in slices, so that Ctrl-C, progress and accumulators get their turn."""

import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack
from typing import Any

from .. import _core
from .._base import checks, signals
from .._base.checks import Strict
from .._base.convergence import ShortRunWarning
from .._base.statistics import Estimate
from ..accumulators import Accumulator
from ..observables import Observable
from .engine import Engine
from .measurement import Goal, Measurement

#: Seconds that the core runs before Python looks for signals.
SLICE = 0.05
#: Seconds before a progress bar appears.
PATIENCE = 1.0


class AutoUpdateAccumulators(Strict):
    """The accumulators that runs update, each every ``delta_N`` steps from when it was added."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._items = engine.accumulators

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Accumulator]:
        return iter(tuple(self._items))

    def add(self, accumulator: Accumulator) -> Accumulator:
        """Start updating an accumulator, and return it."""
        if not isinstance(accumulator, Accumulator):
            raise TypeError(f"Expected one of condiff.accumulators, not {accumulator!r}.")
        if accumulator._engine is not None:
            raise ValueError("This accumulator is in a system already. Remove it there first.")
        with self._engine:
            accumulator._engine, accumulator._first_step = self._engine, self._engine.step
            self._items.append(accumulator)
        return accumulator

    def remove(self, accumulator: Accumulator) -> None:
        """Stop updating an accumulator. It keeps its samples."""
        if accumulator not in self._items:
            raise ValueError("This accumulator is not in this system.")
        with self._engine:
            self._items.remove(accumulator)
            accumulator._engine = None

    def clear(self) -> None:
        """Remove all accumulators."""
        for accumulator in self:
            self.remove(accumulator)


class _Progress:
    """A bar with the time left, once a run has taken a while."""

    def __init__(self, cleanup: ExitStack, steps: int, measurement: Measurement | None) -> None:
        self._cleanup, self._steps, self._measurement = cleanup, steps, measurement
        self._done = measurement.sampler.steps if measurement else 0
        self._started = time.monotonic()
        self._bar: Any = None

    def advance(self, steps: int) -> None:
        self._done += steps
        total = self._measurement.likely_steps if self._measurement else self._steps
        if self._bar is not None:
            self._bar.total = max(total, self._done)
            self._bar.update(steps)
        elif time.monotonic() - self._started > PATIENCE:
            from tqdm import tqdm

            bar = tqdm(total=total, initial=self._done, unit="step", unit_scale=True, leave=False)
            self._bar = self._cleanup.enter_context(bar)


class Integrator(Strict):
    """Advances a system by velocity Verlet."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def run(self, steps: int = 1, *, progress: bool | None = None) -> None:
        """Take steps. With none, update forces and fields, and change nothing else.

        Other Python threads run meanwhile. Ctrl-C stops the run at the end of a step, from where
        it can be continued.

        Args:
            steps: The number of steps.
            progress: Whether a long run shows a progress bar. By default it does on a terminal.

        Raises:
            ValueError: The system is incomplete, or not neutral.
            SimulationError: The run became unstable. The system is as it was before this call.
            OSError: A file could not be written. The system stays at the step that it had reached.
        """
        self._run(checks.integer(0)(steps, "steps"), None, progress)

    def _run(self, steps: int, measurement: Measurement | None, progress: bool | None) -> None:
        """A measurement decides for itself how many steps it takes."""
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        progress, engine = checks.flag(progress, "progress"), self._engine
        progress &= engine.ranks.rank == 0
        with engine as core:
            engine.prepare()
            if steps == 0:
                return
            accumulators = [(each, each._state) for each in engine.accumulators]
            outputs = [(each, each._export()) for each in engine.outputs]
            core.mark()
            end = core.step + steps
            left = measurement.steps_until_look if measurement else lambda: end - core.step
            try:
                with ExitStack() as cleanup:
                    bar = _Progress(cleanup, steps, measurement) if progress else None
                    while left():  # again, if a signal's own handler lets the program go on
                        self._advance(core, left, measurement, bar)
            except OSError:
                raise
            except Exception:
                core.roll_back()
                engine.measurement = None
                for accumulator, state in accumulators:
                    accumulator._state = state
                for output, state in outputs:
                    output._import(state)
                raise

    def _advance(
        self,
        core: _core.System,
        left: Callable[[], int],
        measurement: Measurement | None,
        bar: _Progress | None,
    ) -> None:
        def waits() -> list[tuple[Accumulator, int]]:
            return [(a, (a._first_step - core.step) % a.delta_N) for a in engine.accumulators]

        def signalled() -> bool:
            """A signal counts for all ranks, and only from when all know of it."""
            seen = [n for each in engine.ranks.gather(caught[:1]) for n in each] if outputs else []
            caught.extend(seen)
            return bool(seen)

        engine, outputs = self._engine, self._engine.outputs
        sampler = measurement.sampler if measurement else None
        with signals.deferred(active=bool(outputs)) as caught:
            for output in outputs:
                output._update(engine)
            while not (stopped := signalled()) and (steps := left()):
                stops = [wait or accumulator.delta_N for accumulator, wait in waits()]
                stops += [output._steps_until_due(core.step) or steps for output in outputs]
                taken = core.advance(min([steps, *stops]), SLICE, sampler)
                for accumulator, wait in waits():
                    if wait == 0:
                        accumulator.update()
                for output in outputs:
                    output._update(engine)
                if bar:
                    bar.advance(taken)
            for output in outputs if stopped else ():
                output._stopping(engine)

    def _measure(
        self,
        observables: Mapping[str, Observable],
        steps: int | None,
        every: int | None,
        relative_error: Any,
        progress: bool | None,
    ) -> dict[str, Estimate]:
        if not isinstance(observables, Mapping) or not all(
            isinstance(observable, Observable) for observable in observables.values()
        ):
            raise TypeError(
                'observables must be a dict such as {"kT": observables.Temperature()}, '
                f"not {observables!r}."
            )
        goal = Goal.checked(steps, every, _targets(observables, relative_error))
        engine, wanted = self._engine, list(observables.values())
        with engine:
            engine.prepare()
            measurement = engine.pending_measurement()
            if measurement is None or not measurement.is_like(wanted, goal):
                measurement = engine.measurement = Measurement(engine, wanted, goal)
            self._run(goal.steps, measurement, progress)
            engine.measurement = None
            skipped = 0 if goal.targets is None else _concluded(measurement)
            return dict(zip(observables, measurement.estimates(skipped), strict=True))


def _targets(names: Collection[str], relative_error: Any) -> list[Any] | None:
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


def _concluded(measurement: Measurement) -> int:
    """Warns if the goal was missed, and returns the number of blocks in the transient."""
    verdict, steps = measurement.verdict(), measurement.sampler.steps
    problem = None
    if not verdict.trusted:
        problem = (
            f"are too short for their error to be trusted: they hold about "
            f"{verdict.independent:.0f} independent samples, or have not reached a steady state"
        )
    elif verdict.excess > 1:
        problem = f"gave {verdict.excess:.2g} times the wanted error"
    if problem:
        message = f"{steps:,} steps {problem}. Raise max_steps, or drive the system harder."
        warnings.warn(message, ShortRunWarning, stacklevel=4)
    return verdict.transient
