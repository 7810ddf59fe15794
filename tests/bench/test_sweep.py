"""Sweeps in real processes."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from watching import alive, eventually, started

import polycert
from polycert.bench.store import Store
from polycert.cli import main
from polycert.runtime.clock import OutOfTime


def test_a_run_that_fails_is_a_row():
    class Faulty(polycert.Reduction):
        def __init__(self, name):
            self.name = name

        def apply(self, program):
            if self.name == "dies":
                os.kill(os.getpid(), signal.SIGKILL)
            if self.name == "exits":
                os._exit(3)
            time.sleep(1000)

    class Mine(polycert.Backend):
        name = "mine"

        def solve(self, problem, request):
            from polycert.sdp.clarabel import Clarabel

            return Clarabel().solve(problem, request)

    choices = [Faulty("hangs"), ["sign", Faulty("dies")], Faulty("exits"), "all"]
    sweep = polycert.benchmark("dense-quartic:2", reductions=choices, solvers=Mine(), time_limit=2, jobs=2)
    assert [(row.reductions, row.solver, row.verdict) for row in sweep.rows] == [
        ("hangs", "mine", "timeout"),
        ("sign,dies", "mine", "killed"),
        ("exits", "mine", "crashed"),
        ("all", "mine", "proved"),
    ]
    assert "exit code 3" in str(sweep) and sweep.rows[0].peak_memory > 1e7
    last = sweep.rows[-1]
    assert last.blocks == [6] and last.equations >= 15 and last.certificate_size > 100
    assert list(last.seconds) == ["reduce", "solve", "round", "check", "total"]


def test_ctrl_c_leaves_no_process_and_the_sweep_resumes(capsys):
    arguments = ["bench", "-x^2 <= 1", "x^2 >= x", "--reductions", "all", "--json", "-o", "r.csv"]
    with started([sys.executable, "-m", "polycert", *arguments], stderr=subprocess.PIPE) as command:
        eventually(lambda: list(Path("cache").rglob("*.json")))
        time.sleep(0.3)  # The second run's process is now starting.
        family = psutil.Process(command.pid).children(recursive=True)
        os.killpg(command.pid, signal.SIGINT)  # As a terminal does.
        assert command.communicate(timeout=60)[1] == b"" and command.returncode == 130
    assert family and eventually(lambda: not any(map(alive, family)))

    assert main(arguments) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["resumed"] == 1 and [row["verdict"] for row in printed["rows"]] == ["proved", "refuted"]
    assert "'-x^2 <= 1" in Path("r.csv").read_text() and not list(Path("cache").rglob("*.json"))


def test_a_store_keeps_rows_for_later_sweeps():
    steps = []
    options = {"reductions": "all", "store": "rows", "progress": lambda *step: steps.append(step)}
    first = polycert.benchmark("x^2 >= 0", **options)
    again = polycert.benchmark({"goal": "x^2>=0", "name": "renamed"}, **options)
    assert (again.resumed, again.rows[0].problem, again.rows[0].seconds) == (
        1,
        "renamed",
        first.rows[0].seconds,
    )
    assert steps == [(0, 1), (1, 1), (1, 1)]


def test_a_row_that_was_stored_without_the_fields_of_bounds_opens():
    Path("key.json").write_text(
        '{"problem": "p", "family": null, "size": null, "reductions": "all", "solver": "auto", '
        '"verdict": "proved", "message": "", "blocks": [2], "equations": 4, "seconds": {"total": 0.5}, '
        '"peak_memory": 199598080, "certificate_size": 813}'
    )
    row = Store(".").get("key", {})
    assert (row.verdict, row.blocks, row.certificate_size, row.bound) == ("proved", [2], 813, None)


@pytest.mark.parametrize(("path", "message"), [("r.txt", "must end in"), ("goal.csv", "overwrite the input")])
def test_a_bad_output_is_refused_first(capsys, path, message):
    Path("goal.csv").write_text("x^2 >= 0")
    assert main(["bench", "@goal.csv", "-o", path]) == 2
    assert message in capsys.readouterr().err


class Slow(polycert.Backend):
    def __init__(self, wait):
        self.wait = wait

    def solve(self, problem, request):
        time.sleep(self.wait)
        return polycert.ConicSolution.failed("too slow")


def test_a_run_that_timed_out_shows_its_blocks():
    # The first ends by itself after the limit, and the second has to be stopped.
    solvers = [Slow(2.1), Slow(1000)]
    ended, stopped = polycert.benchmark(
        "dense-quartic:2", reductions="all", solvers=solvers, time_limit=2
    ).rows
    assert (ended.solver, stopped.solver) == ("Slow(wait=2.1)", "Slow(wait=1000)")
    assert "stopped after" in stopped.message and "stopped after" not in ended.message
    assert [(row.verdict, row.blocks, row.equations) for row in (ended, stopped)] == [
        ("timeout", [6], 16)
    ] * 2


def test_any_search_that_timed_out_has_the_blocks_of_its_largest_program():
    class Late(polycert.Backend):
        def solve(self, problem, request):
            raise OutOfTime

    program = polycert.Program()
    program.sos("x^4 + x^3 + 1")
    for result in (program.solve(solver=Late()), polycert.lower_bound("x^4 + x^3", degree=4, solver=Late())):
        assert (result.verdict, result.blocks) == ("unknown", [3])
