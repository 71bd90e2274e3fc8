"""The default executor of sweeps."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any


class SeparateProcesses(ThreadPoolExecutor):
    """Each task gets a process of its own, so that a crash takes no other task with it."""

    def __init__(self, workers: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0))
        super().__init__(workers or cores)
        self._threads_each = max(1, cores // (workers or cores))
        self._pools: set[Any] = set()
        self._guard, self._ended = threading.Lock(), False

    def _run(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        from loky import ProcessPoolExecutor  # it pickles lambdas, and needs no main guard

        with self._guard:
            if self._ended:
                return None
            pool = ProcessPoolExecutor(1, env={"OMP_NUM_THREADS": str(self._threads_each)})
            future = pool.submit(function, *args, **kwargs)
            self._pools.add(pool)
        try:
            return future.result()
        finally:
            with self._guard:
                self._pools.discard(pool)
            pool.shutdown()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._run, function, *args, **kwargs)

    def __exit__(self, *_: object) -> None:
        """Ends the tasks that are still running."""
        with self._guard:
            self._ended = True
            for pool in self._pools:
                pool.shutdown(wait=False, kill_workers=True)
        self.shutdown(cancel_futures=True)
