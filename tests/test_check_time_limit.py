"""Each way to check a saved certificate takes a time limit, and refuses when it is reached."""

import json
from pathlib import Path

import pytest

import polycert
from polycert import result
from polycert.cli import main
from polycert.runtime import isolation
from polycert.runtime.clock import Clock
from polycert.server.loop import reply_to
from polycert.server.worker import Worker

DESIGN = str(Path(__file__).parent / "fixtures" / "format-1" / "matrix_global.json")
REFUSAL = "neither accepted nor rejected; raise --time-limit"
INSTANT = 1e-9
ENTRIES = {
    "check": polycert.check,
    "export": lambda path, **limit: polycert.export_text(path, "c", **limit),
    "plot": polycert.plot,
    "load": polycert.Design.load,
}


def padded():
    """It is valid, has 1 MB, and takes minutes."""
    zeros = [{"weight": "1", "square": "0*(1 + x + y)^60"}] * 25_000
    claim = {"kind": "sum_of_squares", "variables": ["x"], "polynomial": "0"}
    return polycert.Certificate(claim, {"proofs": {"squares": [{"times": [], "squares": zeros}]}})


@pytest.mark.parametrize("entry", ENTRIES)
def test_functions(entry):
    assert ENTRIES[entry](DESIGN, time_limit=600)
    with pytest.raises(polycert.LimitError, match=f"matrix_global.json: .*{REFUSAL}"):
        ENTRIES[entry](DESIGN, time_limit=INSTANT)


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "1", True])
def test_a_bad_limit(limit):
    with pytest.raises(polycert.InputError, match="expected a positive number of seconds"):
        polycert.check(DESIGN, time_limit=limit)


@pytest.mark.parametrize("words", [["check"], ["export", "--to", "c"], ["plot", "-o", "p.png"]])
def test_commands(words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*words, DESIGN, "--time-limit", f"{INSTANT:.9f}"]) == 2
    out, err = capsys.readouterr()
    assert REFUSAL in err and not out and not list(tmp_path.iterdir())


def test_a_padded_certificate_is_an_error_in_json(tmp_path, capsys):
    padded().save(path := tmp_path / "padded.json")
    assert main(["check", str(path), "--time-limit", "1", "--json"]) == 2
    answer = json.loads(capsys.readouterr().out)
    assert answer["verdict"] == "error" and REFUSAL in answer["message"]


def test_it_is_stopped_where_no_child_can_start(monkeypatch):
    isolation.end_idle()
    monkeypatch.setattr("sys.executable", None)
    with pytest.raises(polycert.LimitError, match=REFUSAL):
        polycert.check(padded(), time_limit=0.5)


def test_a_long_certificate_is_accepted_in_time_and_a_search_gives_up_late(monkeypatch):
    monkeypatch.setattr(result, "LONG_CERTIFICATE", 0)
    assert polycert.check(DESIGN, time_limit=600) == polycert.check(DESIGN)
    monkeypatch.setattr(result, "CHECK_GRACE", 0)
    late = result.Result.certified(polycert.Certificate.load(DESIGN), Clock(0))
    assert late.verdict == "unknown" and "did not finish in time" in late.message


def test_the_comparison_with_a_problem_is_held_to_the_limit(monkeypatch):
    monkeypatch.setattr("polycert.runtime.clock.GRACE", -600)  # Its first poll is too late.
    with pytest.raises(polycert.LimitError, match=REFUSAL):
        polycert.check(DESIGN, Path(DESIGN).with_name("design.toml"), time_limit=600)


def test_the_server_replies_unknown():
    request = {"method": "check", "certificate": json.loads(Path(DESIGN).read_text()), "time_limit": INSTANT}
    worker = Worker(["polycert.server.methods"])
    try:
        reply = reply_to(json.dumps(request).encode(), worker)
    finally:
        worker.stop()
    assert reply["verdict"] == "unknown" and "time limit" in reply["message"]
