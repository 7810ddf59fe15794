"""Where no child process can start, the work is done without one, and the user is told."""

import json
import shutil
import subprocess
import sys

import pytest
from by_hand import EXAMPLES

import polycert
from polycert.cli import main
from polycert.runtime import isolation
from polycert.runtime.clock import Run, poll

GOAL = "x^4 + y^4 + 1 >= x*y + x"
OVERRUN = "the time limit may overrun"


@pytest.fixture(params=["none", "absent", "exits", "frozen"])
def no_child(request, monkeypatch, tmp_path):
    isolation.end_idle()
    if request.param == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    else:
        programs = {"none": None, "absent": str(tmp_path / "python"), "exits": shutil.which("false")}
        monkeypatch.setattr(sys, "executable", programs[request.param])
    yield
    isolation.end_idle()


def test_each_result_has_one_warning_and_the_usual_certificate():
    usual = polycert.prove(GOAL, solver="clarabel")
    assert usual.warnings == usual.to_json()["warnings"] == []
    with pytest.MonkeyPatch.context() as patch:
        isolation.end_idle()
        patch.setattr(sys, "executable", None)
        for _ in range(2):
            proof = polycert.prove(GOAL, solver="clarabel")
            assert proof.certificate == usual.certificate
            assert len(proof.warnings) == 1 and OVERRUN in proof.warnings[0]
    assert polycert.prove(GOAL, solver="clarabel").warnings == []


@pytest.mark.parametrize(
    "words", [["prove", GOAL, "--solver", "scs"], ["stabilize", str(EXAMPLES / "example1.toml")]]
)
def test_a_command_warns_in_json_and_on_stderr(no_child, words, capsys):
    assert main([*words, "--json"]) == 0
    out, err = capsys.readouterr()
    (warning,) = json.loads(out)["warnings"]
    assert OVERRUN in warning and err == f"warning: {warning}\n"


def test_several_jobs_become_one(no_child, monkeypatch):
    monkeypatch.setattr("polycert.control.search.parallel_climb.HEAD_START_SECONDS", 0)
    design = polycert.stabilize(EXAMPLES / "example1.toml", jobs=2)
    assert design and OVERRUN in design.warnings[-1]


def test_a_benchmark_is_refused(no_child, tmp_path):
    with pytest.raises(polycert.InputError, match="needs child processes"):
        polycert.benchmark([EXAMPLES / "example1.toml"], store=tmp_path / "store")


def test_code_that_polls_is_still_stopped():
    def endless():
        while True:
            poll()

    with Run() as run, pytest.raises(isolation.Overran):
        run.why_no_child = "a test"
        isolation.call(endless, seconds=0)


def test_a_child_that_never_answers_is_given_up(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(120)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(isolation, "LONGEST_START", 0.1)
    isolation.end_idle()
    with Run() as run:
        assert isolation.call(abs, -2, seconds=60) == 2
    assert "no answer" in run.why_no_child and not isolation._idle


def test_the_server_answers():
    script = "import sys; from polycert.cli import main; sys.executable = None; sys.exit(main(['serve']))"
    request = json.dumps({"method": "prove", "goal": GOAL, "solver": "clarabel"})
    done = subprocess.run([sys.executable, "-c", script], input=request, capture_output=True, text=True)
    reply = json.loads(done.stdout)
    assert (done.returncode, reply["verdict"]) == (0, "proved")
    assert OVERRUN in reply["warnings"][0] and OVERRUN in done.stderr
