import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from watching import started

import polycert
from polycert.runtime import isolation
from polycert.sdp.backend import BACKENDS
from polycert.sdp.conic import ConicSolution, Status

GOAL = "x^4 + y^4 + 1 >= x*y"


def child_id():
    return isolation.call(os.getpid, seconds=30)


def is_running(process_id):
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", str(process_id)], capture_output=True, text=True, timeout=60
    ).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def ends_soon(process_id):
    return any(not is_running(process_id) or time.sleep(0.1) for _ in range(200))


def test_the_child_is_kept_and_passes_on_results_and_errors():
    assert child_id() == child_id() != os.getpid()
    assert isolation.call(np.cumsum, np.ones(10**6), seconds=30)[-1] == 10**6
    with pytest.raises(ValueError, match="eleven"):
        isolation.call(int, "eleven", seconds=30)


def test_a_call_that_overruns_is_killed():
    first = child_id()
    with pytest.raises(isolation.Overran):
        isolation.call(time.sleep, 600, seconds=0.1)
    assert not is_running(first) and child_id() != first


def test_a_crash_is_an_error_and_the_next_call_works():
    with pytest.raises(isolation.Crashed):
        isolation.call(os._exit, 9, seconds=30)
    assert isolation.call(abs, -2, seconds=30) == 2


def test_a_child_killed_while_idle_is_replaced():
    os.kill(first := child_id(), signal.SIGKILL)
    assert ends_soon(first)
    assert polycert.prove(GOAL)


def test_threads_do_not_share_a_child():
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(lambda k: polycert.prove(f"x^4 + {k} >= x"), range(1, 5)))


@pytest.mark.parametrize("broken", ["scs", "clarabel"])
def test_a_solver_that_is_killed_leads_to_the_other_or_to_unknown(broken, monkeypatch):
    call = isolation.call

    def killing(function, *arguments, seconds):
        if getattr(function, "__self__", None) is BACKENDS[broken]:
            function, arguments = signal.raise_signal, (signal.SIGKILL,)
        return call(function, *arguments, seconds=seconds)

    monkeypatch.setattr(isolation, "call", killing)
    assert polycert.prove(GOAL)
    assert polycert.prove(GOAL, solver=broken, time_limit=2).verdict == "unknown"


def test_a_solver_that_returns_nan_gives_unknown():
    class NotANumber(polycert.Backend):
        name = "nan"

        def solve(self, problem, request):
            rows, columns = problem.A.shape
            return ConicSolution(Status.SOLVED, *(np.full(size, np.nan) for size in (columns, rows, rows)))

    assert polycert.prove(GOAL, solver=NotANumber(), time_limit=1).verdict == "unknown"


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_child_outlives_a_script_without_a_main_guard(ending, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time, polycert\n"
        "from polycert.runtime import isolation\n"
        f"print(polycert.prove({GOAL!r}).verdict, isolation.call(os.getpid, seconds=30), flush=True)\n"
        "isolation.call(time.sleep, 600, seconds=600)\n"
    )
    with started(
        [sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as run:
        verdict, child = run.stdout.readline().split()
        threading.Timer(0.3, run.send_signal, [ending]).start()
        run.wait(60)
    assert verdict == "proved" and ends_soon(int(child))


def test_the_limits_on_a_search_are_named(monkeypatch):
    program = polycert.Program()
    program.sos("(1 + a^2 + b^2 + c^2 + d^2 + e^2 + a*b*c*d*e)^2 + (1 + a + b + c + d + e)^10")
    for name, value in (("GRAM", "101"), ("MEMORY", "0")):
        with monkeypatch.context() as patch:
            patch.setenv(f"POLYCERT_MAX_{name}", value)
            assert f"POLYCERT_MAX_{name}" in program.solve().message


def start_script(folder, text, *arguments):
    (folder / "script.py").write_text(
        "import os, sys, polycert\nfrom polycert.runtime import isolation\n" + text
    )
    command = [sys.executable, "script.py", *arguments]
    return started(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_of_a_pool_have_children_of_their_own(method, tmp_path):
    script = f"""
import multiprocessing
def work(_):
    return bool(polycert.prove({GOAL!r})) and isolation.call(os.getpid, seconds=60)
if __name__ == "__main__":
    own = work(0)
    with multiprocessing.get_context({method!r}).Pool(1) as pool:
        print(own, *pool.map(work, [0]), work(0))
"""
    with start_script(tmp_path, script) as run:
        own, other, again = map(int, run.communicate(timeout=120)[0].split())
        assert own == again != other and ends_soon(own) and ends_soon(other)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the child ends when the native call does")
def test_a_busy_child_ends_with_its_parent_though_a_fork_lives_on(tmp_path):
    script = """
import signal, threading, time
child = isolation.call(os.getpid, seconds=60)
if not (fork := os.fork()):
    time.sleep(120)
    os._exit(0)
print(child, fork, flush=True)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGKILL]).start()
isolation.call(sum, range(10**11), seconds=600)  # It never lets go of the interpreter.
"""
    with start_script(tmp_path, script) as run:
        child, fork = map(int, run.stdout.readline().split())
        ended = ends_soon(child)
        os.kill(fork, signal.SIGKILL)
    assert ended


# One long sleep would miss a signal that came just before it began.
@pytest.mark.parametrize(
    "work", ["isolation.call(time.sleep, 600, seconds=600)", "while True: time.sleep(0.05)"]
)
def test_ctrl_c_ends_the_command_and_its_child_and_keeps_the_earlier_file(work, tmp_path):
    script = f"""
import time
from polycert.cli import main
from polycert.sos.program import SosProgram
def solve(*arguments, **options):
    print(isolation.call(os.getpid, seconds=60), file=sys.__stdout__, flush=True)
    {work}
SosProgram.solve = solve
code = main(sys.argv[1:])
print(code, len(isolation._idle))
"""
    (tmp_path / "proof.json").write_text("earlier")
    with start_script(tmp_path, script, "prove", GOAL, "-o", "proof.json") as run:
        child = int(run.stdout.readline())
        run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=60) == ("130 0\n", "")
    assert ends_soon(child) and (tmp_path / "proof.json").read_text() == "earlier"


def test_ctrl_c_inside_generated_code_exits_with_130(tmp_path):
    """Importing a library runs such code, for its dataclasses."""
    (tmp_path / "interrupted.py").write_text(
        "import sys, polycert.cli\n"
        "polycert.prove = lambda *arguments, **options: exec('raise KeyboardInterrupt')\n"
        "sys.exit(polycert.cli.main(['prove', 'x = x']))\n"
    )
    assert subprocess.run([sys.executable, "-m", "interrupted"], cwd=tmp_path, timeout=60).returncode == 130
