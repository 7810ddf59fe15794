"""Warm processes, kept between calls."""

import threading
from collections.abc import Callable

from polycert.parallel.process import Process
from polycert.parallel.workers import Call, Report

IDLE_SECONDS = 20
# Python seldom hands memory back, so a process that has needed more is not kept.
MOST_KEPT_MEMORY = 400e6


class Pool:
    def __init__(self) -> None:
        self._idle: dict[Process, threading.Timer] = {}
        self._lock = threading.Lock()

    def run(self, call: Call, stopped: Callable[[], bool], threads: int | None) -> Report:
        process = (None if call.fresh else self._take()) or Process(threads)
        keep = False
        try:
            report = process.run(call, stopped)
            keep = report.ending == "returned" and (report.peak_memory or 0) < MOST_KEPT_MEMORY
            return report
        finally:
            if keep and not call.fresh:
                self._keep(process)
            else:
                process.kill()

    def close(self) -> None:
        while process := self._take():
            process.kill()

    def _take(self) -> Process | None:
        with self._lock:
            if not self._idle:
                return None
            process, timer = self._idle.popitem()
        timer.cancel()
        return process

    def _keep(self, process: Process) -> None:
        with self._lock:
            timer = self._idle[process] = threading.Timer(IDLE_SECONDS, self._retire, [process])
            timer.daemon = True
            timer.start()

    def _retire(self, process: Process) -> None:
        with self._lock:
            idle = self._idle.pop(process, None)
        if idle:
            process.kill()
