"""One worker process, seen from the thread that keeps watch over it.

Each has a loky executor to itself, because an executor breaks as a whole when one of its processes dies.
"""

import multiprocessing
import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import loky
import psutil

from polycert.parallel import child
from polycert.parallel.workers import Call, Report

POLL_SECONDS = 0.1
START_SECONDS = 300
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_starting = threading.Lock()


class Process:
    def __init__(self, threads: int | None) -> None:
        """`threads` bounds those of the numerical libraries, unless the user's environment does."""
        chosen = threads is None or any(name in os.environ for name in THREAD_VARIABLES)
        self._executor = loky.ProcessPoolExecutor(
            1,
            initializer=child.settle_in,
            initargs=(os.getpid(),),
            env={} if chosen else dict.fromkeys(THREAD_VARIABLES, str(threads)),
        )
        self._family: set[psutil.Process] = set()
        self._peak = 0

    def run(self, call: Call, stopped: Callable[[], bool]) -> Report:
        """After any ending but `returned`, the process is fit only to be killed."""
        start = None

        def ended(ending: Any, detail: str) -> Report:
            return Report(ending, None, detail, start and time.monotonic() - start, self._peak or None)

        try:
            with _starting, _allowed_children(), _deaf_to_ctrl_c():
                ready = self._executor.submit(child.get_ready, call.warm_up)
            pid = self._result(ready, START_SECONDS, stopped)
            start = time.monotonic()
            running = self._executor.submit(child.perform, call.function, call.argument)
            report = self._result(running, call.limit, stopped, pid)
        except TimeoutError:
            waited = call.limit if start else START_SECONDS
            return ended("timeout", f"its process was stopped after {waited:g} s")
        except futures.CancelledError:
            return ended("killed", "it was given up")
        except futures.BrokenExecutor as error:
            # loky gives the exit code in its message only, as in {SIGKILL(-9)} or {EXIT(3)}.
            cause = re.search(r"\{(\w+)\((-?\d+)\)\}", str(error))
            if cause and cause[1] in ("SIGKILL", "SIGTERM"):
                hint = ", perhaps for lack of memory" * (cause[1] == "SIGKILL")
                return ended("killed", f"its process was killed by {cause[1]}{hint}")
            how = f" with exit code {cause[2]}" if cause else ""
            return ended("crashed", f"its process ended{how}")
        peak = max(self._peak, report.peak_memory or 0)
        return Report(report.ending, report.value, report.detail, report.seconds, peak)

    def kill(self) -> None:
        """End the process and its descendants, also those that it has orphaned."""
        self._executor.shutdown(kill_workers=True)
        for member in self._family:
            with suppress(psutil.Error):  # psutil makes sure that the id has not been reused.
                member.kill()

    def _result(
        self, future: futures.Future[Any], limit: float, stopped: Callable[[], bool], pid: int | None = None
    ) -> Any:
        deadline = time.monotonic() + limit
        while not futures.wait([future], POLL_SECONDS).done:
            if pid is not None:
                self._look_at(pid)
            if stopped():
                raise futures.CancelledError
            if time.monotonic() > deadline:
                raise TimeoutError
        return future.result()

    def _look_at(self, pid: int) -> None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            children = process.children(recursive=True)
            self._family.update(children)
            self._peak = max(self._peak, sum(member.memory_info().rss for member in (process, *children)))


@contextmanager
def _allowed_children() -> Iterator[None]:
    """Dask's workers are daemons, which may start no process lest it be orphaned. Ours end themselves."""
    this = multiprocessing.current_process()
    if not this.daemon:
        yield
        return
    this.daemon = False
    try:
        yield
    finally:
        this.daemon = True


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A child inherits this thread's signal mask, so Ctrl-C is quiet from its first instruction on."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
