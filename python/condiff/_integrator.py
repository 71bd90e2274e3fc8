"""Running steps: in slices, so that Ctrl-C, progress and accumulators get their turn."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from . import _checks as checks
from . import _core
from ._checks import Strict
from ._engine import Engine
from ._statistics import Estimate
from .accumulators import Accumulator
from .observables import Observable

#: Seconds that the core runs before Python looks for signals.
SLICE = 0.05
#: Seconds before a progress bar appears.
PATIENCE = 1.0


class AutoUpdateAccumulators(Strict):
    """The accumulators that runs update, each every ``delta_N`` steps from when it was added."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._items: list[Accumulator] = []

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


def _progress_bar(total: int, done: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=total, initial=done, unit="step", unit_scale=True, leave=False)


class Integrator(Strict):
    """Advances a system by velocity Verlet."""

    def __init__(self, engine: Engine, accumulators: AutoUpdateAccumulators) -> None:
        self._engine = engine
        self._accumulators = accumulators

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
        """
        self._run(checks.integer(0)(steps, "steps"), None, progress)

    def _run(self, steps: int, sampler: _core.Sampler | None, progress: bool | None) -> None:
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        with self._engine as core:
            self._engine.prepare()
            if steps == 0:
                return
            saved = [(accumulator, accumulator._state) for accumulator in self._accumulators]
            core.mark()
            try:
                self._advance(core, steps, sampler, checks.flag(progress, "progress"))
            except Exception:
                core.roll_back()
                for accumulator, state in saved:
                    accumulator._state = state
                raise

    def _advance(
        self, core: _core.System, steps: int, sampler: _core.Sampler | None, progress: bool
    ) -> None:
        def waits() -> list[tuple[Accumulator, int]]:
            return [(a, (a._first_step - core.step) % a.delta_N) for a in self._accumulators]

        done, bar, started = 0, None, time.monotonic()
        with ExitStack() as cleanup:
            while done < steps:
                stop = min([steps - done] + [wait or a.delta_N for a, wait in waits()])
                done += core.advance(stop, SLICE, sampler)
                for accumulator, wait in waits():
                    if wait == 0:
                        accumulator.update()
                if bar is not None:
                    bar.update(done - bar.n)
                elif progress and time.monotonic() - started > PATIENCE:
                    bar = cleanup.enter_context(_progress_bar(steps, done))

    def _measure(
        self,
        observables: Mapping[str, Observable],
        steps: int,
        every: int | None,
        progress: bool | None,
    ) -> dict[str, Estimate]:
        if not isinstance(observables, Mapping) or not all(
            isinstance(observable, Observable) for observable in observables.values()
        ):
            raise TypeError(
                'observables must be a dict such as {"kT": observables.Temperature()}, '
                f"not {observables!r}."
            )
        steps = checks.integer(2)(steps, "steps")
        every = min(10, max(1, steps // 4)) if every is None else checks.integer(1)(every, "every")
        if steps < 2 * every:
            raise ValueError(f"An error needs two samples. Make steps at least {2 * every}.")
        engine = self._engine
        with engine:
            engine.prepare()
            probes = [observable._probe(engine) for observable in observables.values()]
            sampler = _core.Sampler(probes, every)
            self._run(steps, sampler, progress)
            bounds = np.cumsum([1] + [probe.size for probe in probes])
            samples, *sums, _ = np.split(checks.result(sampler.blocks()), bounds, axis=1)
            return {
                name: observable._estimate(engine, own, samples[:, 0])
                for (name, observable), own in zip(observables.items(), sums, strict=True)
            }
