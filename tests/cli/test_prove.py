"""polycert prove"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from polycert.cli import main


@pytest.fixture
def prove(tmp_path, monkeypatch, capfd):
    """Gives the exit code and the JSON object."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main(["prove", "--json", *arguments])
        return code, json.loads(capfd.readouterr().out)

    return run


def test_a_proof_is_printed_saved_and_checked(prove):
    code, answer = prove("x*y <= 1/4", "--given", "x + y = 1", "-o", "proof.json")
    assert (code, answer["verdict"]) == (0, "proved")
    assert answer["identity"].startswith("  1/4 - x*y\n  = ")
    assert main(["check", "proof.json"]) == 0


def test_a_refutation_has_its_point(prove):
    code, answer = prove("(2*x - 1)^2 > 0")
    assert (code, answer["verdict"]) == (4, "refuted")
    assert answer["point"] in ({"x": "1/2"}, {"x": "0.5"})


def test_a_goal_that_fails_only_at_irrational_points_is_unknown(prove):
    code, answer = prove("(x^2 - 2)^2 > 0", "--time-limit", "0.3")
    assert (code, answer["verdict"]) == (3, "unknown")


@pytest.mark.parametrize(
    "arguments",
    [
        ["-x^2 <= 0"],
        ["-x<=0", "--given", "-1*x<=-1"],
        ["--given=-h<0", "-h<=0"],
        ["--given", "-o>0", "-o>=0"],
        ["--x>=0", "--given", "x>=0"],
        ["--", "-1<0"],
    ],
)
def test_a_leading_minus_sign(prove, arguments):
    assert prove(*arguments)[0] == 0


@pytest.mark.parametrize("text, column", [("2 + 1/ >= 0", 8), ("x > 0 and y", 12), ("x > 0 & y > 0", 7)])
def test_input_that_is_no_formula(prove, text, column):
    for arguments, place in (([text], "the goal"), (["x >= 0", "--given", text], "hypothesis 1")):
        code, answer = prove(*arguments)
        assert (code, answer["verdict"]) == (2, "error")
        assert place in answer["message"] and f"character {column}" in answer["message"]


def test_files(prove):
    Path("goal.txt").write_text("x*y\n  >= 6\n")
    Path("given.txt").write_text("x >= 2\n\ny >= 3\n")
    assert prove("@goal.txt", "--given", "@given.txt")[0] == 0
    assert prove("@goal.txt")[0] == 4
    assert prove("@goal.txt", "-o", "goal.txt")[0] == 2
    code, answer = prove("@missing.txt")
    assert code == 2 and "missing.txt" in answer["message"]


def test_a_small_goal_loads_no_slow_library():
    script = (
        "import sys; from polycert.cli import main; main(['prove', 'x*y <= 1/4', '--given', 'x + y = 1']);"
        "print({'sympy', 'scipy.optimize', 'matplotlib', 'mpmath'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1] == "set()"
