"""A real scheduler and two workers, on loopback and in a folder of their own."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from watching import alive, eventually, process_named_in

import polycert

distributed = pytest.importorskip("distributed")

EXAMPLES = Path(__file__).parents[2] / "examples"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options]
        started.append(psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    def address():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            start("worker", eventually(address), "--nthreads", "1", "--local-directory", str(folder))
        with distributed.Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address()
    finally:
        for process in [member for top in started for member in (top, *top.children(recursive=True))]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(started, timeout=60)


def stalling(marker):
    class Stall(polycert.Reduction):
        """The first process to come here leaves its id, and waits to be ended."""

        name, lossless = "stall", True

        def apply(self, program):
            with suppress(FileExistsError):
                with open(marker, "x") as file:
                    file.write(str(os.getpid()))
                time.sleep(1000)

    return Stall()


def test_the_ladder_gives_the_serial_design(scheduler):
    system = polycert.System({"x1": "x2 - x1^2", "x2": "u"}, inputs=["u"])
    design = polycert.stabilize(system, scheduler=scheduler)
    assert design and design.certificate == polycert.stabilize(system).certificate


def test_an_interrupted_sweep_leaves_no_process_on_the_cluster(scheduler, tmp_path):
    stalled = []

    def interrupt(done, total):
        if done:
            stalled.append(process_named_in(tmp_path / "pid"))
            raise KeyboardInterrupt

    choices = [stalling(tmp_path / "pid"), "all"]
    with pytest.raises(KeyboardInterrupt):
        polycert.benchmark(
            "dense-quartic:2", reductions=choices, scheduler=scheduler, store=tmp_path, progress=interrupt
        )
    assert eventually(lambda: not alive(stalled[0]), 30)


def test_a_sweep_outlives_a_worker(scheduler, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)  # The workers would not find this relative path, or its data file.
    problems, choices = ["example2.toml", "dense-quartic:2"], [["all", stalling(tmp_path / "pid")]]
    threads = ThreadPoolExecutor()  # Not in a `with`, which would wait for a sweep that hangs.
    sweep = threads.submit(
        polycert.benchmark, problems, reductions=choices, scheduler=scheduler, store=tmp_path
    )
    threads.shutdown(wait=False)
    stalled = process_named_in(tmp_path / "pid")
    stalled.parent().kill()
    assert [row.verdict for row in sweep.result(timeout=200).rows] == ["proved", "proved"]
    assert eventually(lambda: not alive(stalled))


def test_a_scheduler_that_does_not_answer_is_named():
    import dask

    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(polycert.InputError, match=f"scheduler {address}: cannot connect"):
            polycert.analyze(polycert.System({"x": "-x"}), scheduler=address)


def test_without_dask_the_message_says_what_to_install(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(polycert.InputError, match=r"pip install .*\[cluster\]"):
        polycert.analyze(polycert.System({"x": "-x"}), scheduler=scheduler)
