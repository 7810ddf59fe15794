"""Calls in child processes on this machine, each watched and measured by a thread."""

import os
import re
import signal
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import psutil

from polycert.parallel.workers import Call, Report, Workers
from polycert.runtime.process import CannotStart, Child, Crashed, Overran

START_SECONDS = 300
IDLE_SECONDS = 20
# Python seldom hands memory back, so a process that has needed more is not kept.
MOST_KEPT_MEMORY = 400e6
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class LocalWorkers(Workers):
    def __init__(self, jobs: int) -> None:
        self.slots = jobs
        self._threads = None if jobs == 1 else max(1, _usable_cores() // jobs)
        self._watchers, self._pool = ThreadPoolExecutor(jobs), Pool()
        self._stops: WeakKeyDictionary[Future[Report], threading.Event] = WeakKeyDictionary()

    def submit(self, call: Call) -> Future[Report]:
        stop = threading.Event()
        future = self._watchers.submit(self._pool.run, call, stop.is_set, self._threads)
        self._stops[future] = stop
        return future

    def stop(self, future: Future[Report]) -> None:
        future.cancel()
        self._stops[future].set()

    def close(self) -> None:
        for future in list(self._stops):
            self.stop(future)
        self._watchers.shutdown()
        self._pool.close()


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # A container may have a quota. Without one, the file says "max".
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, ceil(quota / period))
    return cores


class Pool:
    """Warm processes, kept between calls. Threads never share one, since `pop` and `popitem` are atomic."""

    def __init__(self) -> None:
        self._idle: dict[Child, threading.Timer] = {}

    def run(self, call: Call, stopped: Callable[[], bool], threads: int | None) -> Report:
        """Wait for the call, or give it up once `stopped` says so. Raises CannotStart.

        `threads` is for a new process.
        """
        child = (None if call.fresh else self._take()) or Child(call.warm_up, _thread_limits(threads))
        try:
            report = _run_in(child, call, stopped)
        except BaseException:
            child.kill()
            raise
        if report.ending == "returned" and not call.fresh and (report.peak_memory or 0) < MOST_KEPT_MEMORY:
            self._keep(child)
        else:
            child.kill()
        return report

    def close(self) -> None:
        while child := self._take():
            child.kill()

    def _take(self) -> Child | None:
        with suppress(KeyError):
            child, timer = self._idle.popitem()
            timer.cancel()
            return child
        return None

    def _keep(self, child: Child) -> None:
        timer = self._idle[child] = threading.Timer(IDLE_SECONDS, self._kill_if_idle, [child])
        timer.daemon = True
        timer.start()

    def _kill_if_idle(self, child: Child) -> None:
        if self._idle.pop(child, None):
            child.kill()


def _thread_limits(threads: int | None) -> dict[str, str]:
    """For the numerical libraries, unless the user has set a limit for any of them."""
    if threads is None or any(name in os.environ for name in THREAD_VARIABLES):
        return {}
    return dict.fromkeys(THREAD_VARIABLES, str(threads))


def _run_in(child: Child, call: Call, stopped: Callable[[], bool]) -> Report:
    start, peak = None, 0

    def watch() -> None:
        nonlocal peak
        if child.ready:
            peak = max(peak, _total_memory(child, lambda process: process.memory_info().rss))
        if stopped():
            raise CancelledError

    try:
        child.wait_until_ready(START_SECONDS, watch)
        start = time.monotonic()
        report = child.call(_timed, call.function, call.argument, seconds=call.limit, watch=watch)
        return replace(report, peak_memory=max(peak, _total_memory(child, _peak_memory)))
    except Overran:
        waited = call.limit if child.ready else START_SECONDS
        report = Report("timeout", detail=f"its process was stopped after {waited:g} s")
    except CancelledError:
        report = Report("killed", detail="it was given up")
    except CannotStart:
        raise
    except Crashed:
        report = _report_exit(child.exit_code)
    seconds = None if start is None else time.monotonic() - start
    return replace(report, value=child.note, seconds=seconds, peak_memory=peak or None)


def _timed(function: Callable[[bytes], Any], argument: bytes) -> Report:
    """This runs in the child."""
    start = time.monotonic()
    try:
        value = function(argument)
    except BaseException:  # A panic in a solver is not an Exception.
        return Report("crashed", detail=traceback.format_exc(), seconds=time.monotonic() - start)
    return Report("returned", value, seconds=time.monotonic() - start)


def _report_exit(code: int | None) -> Report:
    if code == -signal.SIGTERM:
        return Report("killed", detail="its process was killed by SIGTERM")
    if code == -9:  # Windows has no `signal.SIGKILL`.
        return Report("killed", detail="its process was killed by SIGKILL, perhaps for lack of memory")
    return Report("crashed", detail=f"its process ended with exit code {code}")


def _total_memory(child: Child, measure: Callable[[psutil.Process], int]) -> int:
    total = 0
    for process in child.process_tree():
        with suppress(psutil.Error):
            total += measure(process)
    return total


def _peak_memory(process: psutil.Process) -> int:
    # Not getrusage: on Linux its peak includes the parent's, from before the exec.
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_bytes()):
            return int(peak[1]) * 1024
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss)
