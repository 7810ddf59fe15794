"""What runs inside a worker process."""

import os
import re
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from polycert.parallel.workers import Report


def settle_in(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this process.
    with suppress(OSError):
        os.dup2(2, 1)  # What a solver prints must not mix with the command's output.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


@cache
def get_ready(warm_up: Callable[[], None]) -> int:
    warm_up()
    return os.getpid()


def perform(function: Callable[[bytes], Any], argument: bytes) -> Report:
    start = time.monotonic()
    try:
        value = function(argument)
    except BaseException:  # A panic in a solver is not an Exception.
        return Report("crashed", None, traceback.format_exc(), time.monotonic() - start, _peak_memory())
    return Report("returned", value, "", time.monotonic() - start, _peak_memory())


def _peak_memory() -> int:
    this, total = psutil.Process(), 0
    for process in (this, *this.children(recursive=True)):
        with suppress(psutil.Error):
            total += _peak_of(process)
    return total


def _peak_of(process: psutil.Process) -> int:
    # Not getrusage: on Linux its peak includes the parent's, from before the exec.
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_bytes()):
            return int(peak[1]) * 1024
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot clear up, so each worker looks out for that."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    for descendant in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()
    os._exit(1)
