"""The processes that do a sweep's runs, and that end with it."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

from ..._base.processes import cores, launcher

#: The seconds that a run has for its checkpoint between SIGTERM and SIGKILL.
GRACE = 20


def _end_with(parent: int) -> None:
    """Ends this worker once the sweep's process is gone, which cannot do so if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def ending_with_sweep() -> Iterator[None]:
    """On a Dask worker, ends this task once nobody waits for it. Dask would let it run on."""
    worker_module = sys.modules.get("distributed.worker")
    state = worker_module and worker_module.thread_state
    if not hasattr(state, "execution_state") or not state:
        yield
        return
    task = state.execution_state["worker"].state.tasks[state.key]
    thread, done = ctypes.c_ulong(threading.get_ident()), threading.Event()
    throw = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        while not done.wait(0.1):
            if task.state == "cancelled":
                throw(thread, ctypes.py_object(SystemExit))
                return

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


class SeparateProcesses(ThreadPoolExecutor):
    """Each task gets a process of its own, so that a crash takes no other task with it."""

    def __init__(self, workers: int | None = None) -> None:
        share, threads = cores.share(), launcher.number_in("OMP_NUM_THREADS", 0)
        workers = workers or max(1, share // (threads or 1))
        super().__init__(workers)
        self._cores = cores.own_cores()
        # Bound workers would all put their first thread on the same core.
        self._environment = {"OMP_PROC_BIND": "false", launcher.SWITCH: "separate"}
        if not threads:
            self._environment["OMP_NUM_THREADS"] = str(max(1, share // workers))
        #: For each pool of one process, the futures of its pid and of its task.
        self._pools: dict[Any, tuple[Future[int], Future[Any]]] = {}
        self._guard, self._ended = threading.Lock(), False

    def _run(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        from loky import ProcessPoolExecutor  # it pickles lambdas, and needs no main guard

        with suppress(OSError):  # some sandboxes forbid it
            os.sched_setaffinity(0, self._cores)  # this thread's, which the worker inherits
        with self._guard:
            if self._ended:
                return None
            pool = ProcessPoolExecutor(
                1, initializer=_end_with, initargs=(os.getpid(),), env=self._environment
            )
            pid, future = pool.submit(os.getpid), pool.submit(function, *args, **kwargs)
            self._pools[pool] = pid, future
        try:
            return future.result()
        finally:
            with self._guard:
                del self._pools[pool]
            pool.shutdown()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._run, function, *args, **kwargs)

    def __exit__(self, *_: object) -> None:
        """Ends the tasks that are still running, after they have had time to save themselves."""
        with self._guard:
            self._ended = True
            try:
                signalled = []
                for pid, future in self._pools.values():
                    if pid.done() and not future.done():
                        with suppress(ProcessLookupError):
                            os.kill(pid.result(), signal.SIGTERM)
                        signalled.append(future)
                wait(signalled, GRACE)
            finally:
                for pool in self._pools:
                    pool.shutdown(wait=False, kill_workers=True)
        self.shutdown(cancel_futures=True)
