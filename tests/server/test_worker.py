import os
import time

import psutil
import pytest

from polycert.runtime.clock import OutOfTime
from polycert.server.loop import reply_to
from polycert.server.worker import Worker, WorkerFailed


@pytest.fixture(scope="module")
def worker():
    worker = Worker([])
    yield worker
    worker.stop()


@pytest.mark.parametrize(
    ("function", "argument", "seconds", "error"),
    [(time.sleep, 1000, 0.05, OutOfTime), (os._exit, 3, 60, WorkerFailed), (int, "x", 60, WorkerFailed)],
)
def test_the_next_call_is_answered(worker, function, argument, seconds, error):
    with pytest.raises(error):
        worker.call(function, argument, seconds)
    assert worker.call(abs, -2, 60) == 2


def test_an_internal_error_is_a_reply(worker, monkeypatch):
    monkeypatch.setattr("polycert.server.loop.answer", int)
    reply = reply_to(b'{"id": 4, "method": "prove", "goal": "x >= 0"}', worker)
    assert (reply["id"], reply["verdict"], reply["error"]) == (4, "error", "internal")
    assert "TypeError" in reply["message"]


def test_a_spare_takes_over_and_both_end_with_the_worker():
    before = set(psutil.Process().children())
    worker = Worker([])
    try:
        with pytest.raises(OutOfTime):
            worker.call(time.sleep, 1000, 0.3)
        (spare,) = set(psutil.Process().children()) - before
        slow_id = "__import__('time').sleep(0.3) or __import__('os').getpid()"
        assert worker.call(eval, slow_id, 60) == spare.pid
    finally:
        worker.stop()
    assert set(psutil.Process().children()) <= before
