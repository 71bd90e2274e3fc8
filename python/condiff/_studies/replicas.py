"""The copies of a system that a study runs side by side, and their checkpoints."""

import hashlib
import json
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.processes import cores, signals
from .._runtime.view import Sums, SystemView
from .._statistics.findings import collected
from .._storage import checkpoints
from .._storage.folder import StudyFolder
from .._system import System
from ..observables import Observable

#: The record of what a study has planned, and the glob of its replicas' checkpoints.
PLAN, CHECKPOINTS = "plan.json", "run-*.h5"
#: The particle-steps that a replica takes between two looks at the clock, on the CPU and on a GPU.
SLICE, GPU_SLICE = 3e6, 3e7
#: The replicas that share a GPU at any time. Each needs a thread, which mostly sleeps.
REPLICAS_PER_GPU = 16
#: A thread with fewer particles than this gains little.
PARTICLES_PER_THREAD = 2500


def identity_of(system: System) -> dict[str, Any]:
    """What tells a system from others, for the record in a study's folder.

    The states cover all that a checkpoint stores. The other entries are those that every record
    has, and they show what has changed.
    """

    def digest(*arrays: Any) -> str:
        content = b"".join(np.ascontiguousarray(each).tobytes() for each in arrays)
        return hashlib.sha256(content).hexdigest()[:16]

    particles, actors = system.part.all(), SystemView(system).physical_actors()
    states = checkpoints.digests(system)
    return {
        **{f"state of {key}": state for key, state in states.items()},
        "box": digest(system.box_l, system.periodicity, system.mass),
        "time_step": system.time_step,
        "seed": system.seed,
        "step": system.step,
        "actors": json.loads(json.dumps(actors, default=digest)),
        "particles": digest(particles.pos, particles.q, particles.type, particles.mass),
    }


def resume(folder: StudyFolder, name: str, threads: int | None, device: str) -> System | None:
    """The system in one of a folder's checkpoints, or None if there is no such checkpoint."""
    if not folder.has(name):
        return None
    return System.load(folder.file(name), threads, comm=folder.ranks, device=device)


@dataclass(eq=False)
class Replica:
    """A system that runs up to the step `begin`, and then samples its observables for `steps`.

    Its findings are dropped, since the study chose its drive. The study checks the user's system.
    """

    system: System
    folder: StudyFolder
    #: The name of its checkpoint.
    name: str
    begin: int
    steps: int = 0
    observables: Sequence[Observable] = ()
    every: int = 1
    _saved_at: float = field(default_factory=time.monotonic, init=False)

    @property
    def steps_left(self) -> int:
        return self.begin + self.steps - self.system.step

    @property
    def size(self) -> int:
        """The number of its particles and pseudo-ions, or 1 if it has none."""
        ions = sum(each.pseudo_count for each in self.system.species.values())
        return max(len(self.system.part) + ions, 1)

    def save(self, after_seconds: float = 0) -> None:
        """Writes its checkpoint, if the last one is at least that old."""
        due = time.monotonic() - self._saved_at >= after_seconds
        if self.folder.path and any(self.folder.ranks.gather(due)):
            self.system.save(self.folder.file(self.name))
            self._saved_at = time.monotonic()

    def advance(self) -> None:
        """Takes one slice of the steps that are left."""
        system, work = self.system, GPU_SLICE if self.system.device == "cuda" else SLICE
        most = max(int(work / self.size), 1)
        with collected():
            if system.step < self.begin:
                system.integrator.run(min(most, self.begin - system.step), progress=False)
            else:
                steps = min(system.step + most - self.begin, self.steps)
                SystemView(system).sample(self.observables, steps, self.every)

    def sums(self) -> list[Sums]:
        """Each observable's sums, once no steps are left."""
        with collected():
            return SystemView(self.system).sample(self.observables, self.steps, self.every)


def _unbind() -> None:
    """Lets a new thread use all cores. With OMP_PROC_BIND, it would inherit only one."""
    with suppress(OSError):  # some sandboxes forbid it
        os.sched_setaffinity(0, cores.own_cores())


def run_side_by_side(
    replicas: Sequence[Replica],
    threads: int,
    checkpoint_seconds: float,
    on_progress: Callable[[], None],
) -> None:
    """Finishes and saves the replicas. After a signal or an error, it saves them as they are."""
    while waiting := [each for each in replicas if each.steps_left > 0]:
        with signals.deferred(active=True) as caught:
            if waiting[0].folder.ranks.size > 1:
                _run_in_turn(waiting, checkpoint_seconds, on_progress, caught)
            else:
                _run_in_threads(waiting, threads, checkpoint_seconds, on_progress, caught)


def _run_in_turn(
    replicas: Sequence[Replica],
    checkpoint_seconds: float,
    on_progress: Callable[[], None],
    caught: list[int],
) -> None:
    """All ranks share each system, and stop at the same step."""
    for replica in replicas:
        ranks, seen = replica.folder.ranks, list[int]()
        while replica.steps_left and not seen:
            replica.advance()
            seen = [number for numbers in ranks.gather(caught[:2]) for number in numbers]
            replica.save(checkpoint_seconds if replica.steps_left and not seen else 0)
            on_progress()
        if seen:
            caught.extend(seen)
            return


def _run_in_threads(
    replicas: Sequence[Replica],
    threads: int,
    checkpoint_seconds: float,
    on_progress: Callable[[], None],
    caught: list[int],
) -> None:
    stop, unfinished = threading.Event(), set(replicas)
    useful = max(replicas[0].size // PARTICLES_PER_THREAD, 1)

    def finish(replica: Replica) -> None:
        while replica.steps_left and not stop.is_set():
            # The cores of finished replicas go to the others. Results do not depend on threads.
            share = min(max(threads // len(unfinished), 1), useful)
            if replica.system.threads != share:
                replica.system.threads = share
            replica.advance()
            replica.save(checkpoint_seconds if replica.steps_left and not stop.is_set() else 0)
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
                on_progress()
                if not running:
                    break
        finally:
            stop.set()
