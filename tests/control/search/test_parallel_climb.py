import os
import signal
import time
from pathlib import Path

import pytest

import polycert
from polycert.certificate import Certificate
from polycert.control.conditions.proposal import Proposal
from polycert.control.search.ladder import Rung
from polycert.control.search.parallel_climb import ParallelClimb
from polycert.parallel import open_workers
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings


@pytest.fixture(scope="module")
def workers():
    with open_workers(2, None) as local:
        yield local


def rung(cost, attempt):
    return Rung("a kind", f"rung {cost}", cost, attempt)


def test_rungs_run_at_once_and_the_cheapest_success_wins(workers, tmp_path):
    def fails(settings):
        settings.clock.note_equations(7)
        raise NoSolution("no luck", [5])

    def cheap(settings):
        while not (tmp_path / "dear is done").exists():
            settings.clock.require_time()
            time.sleep(0.02)
        time.sleep(0.3)
        from polycert.sos.reductions import REDUCTIONS as there

        return Proposal(Certificate({"same": there["facial"] in settings.reductions.reductions}, {}), [1])

    def dear(settings):
        (tmp_path / "dear is done").touch()
        return Proposal(Certificate({}, {}), [2])

    rungs = [
        rung(5, dear),
        rung(1, lambda _: os.kill(os.getpid(), signal.SIGKILL)),
        rung(2, fails),
        rung(3, lambda _: [Rung("a kind", "a new rung", 4, cheap)]),
    ]
    climb, settings = ParallelClimb(workers), Settings.start(300, reductions="facial")
    assert climb.run(rungs, settings) == Proposal(Certificate({"same": True}, {}), [1])
    assert "killed by SIGKILL" in str(climb.failed[0][1])
    assert (climb.blocks, settings.clock.totals.equations) == ([5], 7)


def test_a_bug_on_a_worker_is_not_taken_for_a_failed_template(workers):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        ParallelClimb(workers).run([rung(1, lambda _: 1 / 0)], Settings.start(60))


def test_jobs_give_the_serial_certificate():
    problem = Path(__file__).parents[3] / "examples" / "analyze" / "controller.toml"
    result = polycert.analyze(problem, jobs=2)
    assert result and result.certificate == polycert.analyze(problem).certificate
