"""Processes on this machine, each watched by a thread."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from math import ceil
from pathlib import Path
from threading import Event
from weakref import WeakKeyDictionary

from polycert.parallel.pool import Pool
from polycert.parallel.workers import Call, Report, Workers


class LocalWorkers(Workers):
    def __init__(self, jobs: int) -> None:
        self.slots = jobs
        self._threads = None if jobs == 1 else max(1, _usable_cores() // jobs)
        self._watchers, self._pool, self._closed = ThreadPoolExecutor(jobs), Pool(), Event()
        self._stops: WeakKeyDictionary[Future[Report], Event] = WeakKeyDictionary()

    def submit(self, call: Call) -> Future[Report]:
        stop = Event()
        future = self._watchers.submit(
            self._pool.run, call, lambda: stop.is_set() or self._closed.is_set(), self._threads
        )
        self._stops[future] = stop
        return future

    def stop(self, future: Future[Report]) -> None:
        future.cancel()
        self._stops[future].set()

    def close(self) -> None:
        self._closed.set()
        self._watchers.shutdown(cancel_futures=True)
        self._pool.close()


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # A container may have a quota. Without one, the file says "max".
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, ceil(quota / period))
    return cores
