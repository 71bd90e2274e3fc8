"""The systems that a transport measurement runs side by side, and their checkpoints."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from ..._base import cores, signals
from ..._runtime.view import Sums, SystemView
from ..._system import System
from ...observables import Observable

#: The particle-steps that a run takes before it looks up, on the CPU and on a GPU.
SLICE, GPU_SLICE = 3e6, 3e7
#: The replicas that share a GPU at any time. Each needs a thread, which mostly sleeps.
REPLICAS_PER_GPU = 16
#: A thread with fewer particles than this gains little.
PARTICLES_PER_THREAD = 2500


class Replica:
    """A system that runs up to the step `begin`, and then samples for `steps`."""

    def __init__(self, system: System, begin: int, steps: int, path: Path | None) -> None:
        self.system, self.begin, self.steps, self.path = system, begin, steps, path
        self._saved_at = time.monotonic()

    @property
    def steps_left(self) -> int:
        return self.begin + self.steps - self.system.step

    def save(self, after_seconds: float = 0) -> None:
        due = time.monotonic() - self._saved_at >= after_seconds
        if self.path and any(SystemView(self.system).ranks.gather(due)):
            self.system.save(self.path)
            self._saved_at = time.monotonic()

    def advance(self, observables: Sequence[Observable], every: int) -> None:
        """Takes one slice of the steps that are left."""
        system, work = self.system, GPU_SLICE if self.system.device == "cuda" else SLICE
        most = max(int(work / len(system.part)), 1)
        if system.step < self.begin:
            system.integrator.run(min(most, self.begin - system.step), progress=False)
        else:
            steps = min(system.step + most - self.begin, self.steps)
            SystemView(system).sample(observables, steps, every)

    def sums(self, observables: Sequence[Observable], every: int) -> list[Sums]:
        return SystemView(self.system).sample(observables, self.steps, every)


def _unbind() -> None:
    """A new thread inherits the one core that OMP_PROC_BIND has bound the first to."""
    with suppress(OSError):  # some sandboxes forbid it
        os.sched_setaffinity(0, cores.own_cores())


def run_side_by_side(
    replicas: Sequence[Replica],
    advance: Callable[[Replica], None],
    threads: int,
    checkpoint_seconds: float,
    look_up: Callable[[], None],
) -> None:
    """Finishes and saves the replicas. After a signal or an error, it saves them as they are."""
    while waiting := [each for each in replicas if each.steps_left > 0]:
        with signals.deferred(active=True) as caught:
            if SystemView(waiting[0].system).ranks.size > 1:
                _run_in_turn(waiting, advance, checkpoint_seconds, look_up, caught)
            else:
                _run_in_threads(waiting, advance, threads, checkpoint_seconds, look_up, caught)


def _run_in_turn(
    replicas: Sequence[Replica],
    advance: Callable[[Replica], None],
    checkpoint_seconds: float,
    look_up: Callable[[], None],
    caught: list[int],
) -> None:
    """All ranks share each system, and stop at the same step."""
    for replica in replicas:
        ranks, seen = SystemView(replica.system).ranks, list[int]()
        while replica.steps_left and not seen:
            advance(replica)
            seen = [number for numbers in ranks.gather(caught[:2]) for number in numbers]
            replica.save(checkpoint_seconds * (replica.steps_left > 0 and not seen))
            look_up()
        if seen:
            caught.extend(seen)
            return


def _run_in_threads(
    replicas: Sequence[Replica],
    advance: Callable[[Replica], None],
    threads: int,
    checkpoint_seconds: float,
    look_up: Callable[[], None],
    caught: list[int],
) -> None:
    stop, unfinished = threading.Event(), set(replicas)
    useful = max(len(replicas[0].system.part) // PARTICLES_PER_THREAD, 1)

    def finish(replica: Replica) -> None:
        while replica.steps_left and not stop.is_set():
            # The cores of finished runs go to the others. That changes no bit.
            share = min(max(threads // len(unfinished), 1), useful)
            if replica.system.threads != share:
                replica.system.threads = share
            advance(replica)
            replica.save(checkpoint_seconds * (replica.steps_left > 0 and not stop.is_set()))
        unfinished.discard(replica)

    at_once = threads if replicas[0].system.device == "cpu" else REPLICAS_PER_GPU
    with ThreadPoolExecutor(min(at_once, len(replicas)), initializer=_unbind) as pool:
        longest_first = sorted(replicas, key=lambda replica: -replica.steps_left)
        futures = [pool.submit(finish, replica) for replica in longest_first]
        try:
            while not caught:
                done, running = wait(futures, 0.1, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                look_up()
                if not running:
                    break
        finally:
            stop.set()
