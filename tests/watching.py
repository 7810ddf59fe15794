"""Waiting for other processes."""

import time
from contextlib import suppress

import psutil


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def process_named_in(path):
    """The process whose id will be written to the file. It must descend from this one."""
    process = psutil.Process(int(eventually(lambda: path.exists() and path.read_text())))
    assert psutil.Process() in process.parents()
    return process
