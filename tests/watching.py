"""Waiting for other processes."""

import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import psutil


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextmanager
def started(command, seconds=120, **options):
    """A process in a group of its own, which is killed after `seconds`, or when the block ends."""
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            with killed_after(seconds, process):
                yield process
        finally:
            _kill_group(process)


@contextmanager
def killed_after(seconds, process):
    """Killing a `started` process ends any wait for it, and any read or write on its pipes."""
    timer = threading.Timer(seconds, _kill_group, [process])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _kill_group(process):
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def process_named_in(path):
    """The process whose id will be written to the file. It must descend from this one."""
    process = psutil.Process(int(eventually(lambda: path.exists() and path.read_text())))
    assert psutil.Process() in process.parents()
    return process
