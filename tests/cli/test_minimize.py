"""polycert minimize"""

import json
from pathlib import Path

import pytest

from polycert.cli import main


@pytest.fixture
def minimize(tmp_path, monkeypatch, capfd):
    """Gives the exit code and the JSON object."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main(["minimize", "--json", *arguments])
        return code, json.loads(capfd.readouterr().out)

    return run


def test_a_bound_comes_with_its_point_and_its_certificate(minimize):
    code, answer = minimize("x + y", "--given", "x^2 + y^2 <= 2", "-o", "bound.json")
    assert (code, answer["verdict"], answer["point"]) == (0, "proved", {"x": "-1", "y": "-1"})
    assert [answer[name] for name in ("bound", "value", "gap", "violation", "degree")] == [
        "-2",
        "-2",
        "0",
        "0",
        2,
    ]
    assert main(["check", "bound.json"]) == 0


@pytest.mark.parametrize("objective", ["-x", "-x-y", "-(x)", "-1*x", "-x^2"])
def test_an_objective_may_begin_with_a_minus_sign(minimize, objective):
    code, answer = minimize(objective, "--given", "x^2 <= 1", "--given", "y = 0")
    assert (code, answer["bound"]) == (0, "-1")


def test_files_and_a_degree(minimize):
    Path("p.txt").write_text("x*y + y*z\n + x*z\n")
    Path("given.txt").write_text("x^2 = 1\n\ny^2 = 1\nz^2 = 1\n")
    code, answer = minimize("@p.txt", "--given", "@given.txt", "--degree", "2", "--tolerance", "1e-3")
    assert (code, answer["degree"], answer["value"]) == (0, 2, "-1")
    assert -1.502 <= float(answer["bound"]) <= -1.5


def test_no_bound(minimize):
    code, answer = minimize("x^3")
    assert (code, answer["verdict"]) == (3, "unknown") and "bound" not in answer


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["x >= 0"], "the polynomial"),
        (["x^4", "--degree", "2"], "degree"),
        (["x^2", "--tolerance", "0"], "tolerance"),
        (["@missing.txt"], "missing.txt"),
    ],
)
def test_bad_input(minimize, arguments, cause):
    code, answer = minimize(*arguments)
    assert code == 2 and cause in json.dumps(answer)
