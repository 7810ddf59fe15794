"""What makes small commands quick: which modules they load, and that their short cuts change no answer."""

import inspect
import json
import subprocess
import sys

import pytest
from typer.main import get_command

import polycert
from polycert.cli import commands
from polycert.cli.app import app

QUARTIC = "x^4 + y^4 + 1 >= x*y + x"
SLOW = {"typer", "pydantic", "rich", "scipy", "clarabel", "scs", "sympy", "mpmath", "numpy.ma", "matplotlib"}
WHOLE_COMMAND = """
import inspect
import json, sys
from polycert.cli import main
from polycert.runtime import isolation
code = main()
print(json.dumps({"code": code, "children": len(isolation._idle), "modules": list(sys.modules)}))
"""


def whole_command(*words):
    printed = subprocess.check_output([sys.executable, "-c", WHOLE_COMMAND, *words], text=True)
    return json.loads(printed.splitlines()[-1])


@pytest.mark.parametrize(
    ("words", "code", "spared"),
    [
        ([QUARTIC], 0, {"symengine", "highspy"}),
        (["x^4 + y^4 + z^4 + 1 >= 4*x*y*z", "--json"], 0, {"symengine"}),  # Its Gram matrix is singular.
        (["x*y <= 1/4", "--given", "x + y = 1", "--time-limit", "30"], 0, set()),
        (["x + 1/x >= 2", "--given", "x > 0"], 0, set()),
        (["x^2 >= x"], 4, {"symengine", "highspy"}),
    ],
)
def test_a_small_goal_needs_no_child_and_no_slow_library(words, code, spared):
    run = whole_command("prove", *words)
    assert (run["code"], run["children"]) == (code, 0)
    assert not (SLOW | spared) & {*run["modules"]}


def test_check_loads_no_library(tmp_path):
    polycert.prove(QUARTIC).certificate.save(path := tmp_path / "proof.json")
    run = whole_command("check", str(path), "--json", "--time-limit", "600")
    assert (run["code"], run["children"]) == (0, 0)
    assert not (SLOW | {"numpy", "flint", "symengine", "polycert.algebra"}) & {*run["modules"]}


@pytest.mark.parametrize(
    "words",
    [
        ["a*x^2 + b*x + c > 0", "--given", "b^2 < 4*a*c", "--given", "a > 0"],
        [QUARTIC, "--solver", "clarabel"],
    ],
)
def test_a_harder_goal_or_a_named_solver_gets_its_child(words):
    run = whole_command("prove", *words)
    assert (run["code"], run["children"]) == (0, 1)


def test_the_time_limit_holds_without_a_child():
    assert whole_command("prove", QUARTIC, "--time-limit", "0.000001")["code"] == 3


PLAIN_LINES = [
    ["prove", "x >= 0"],
    ["prove", "--given", "a", "-x >= 0", "--given", "-b > 0", "--json", "--sos", "--json", "-o", "f"],
    ["prove", "", "--time-limit", "2", "--time-limit", "0.5", "--output", "f", "--solver", "scs"],
    ["minimize", "-x", "--degree", "04", "--tolerance", "0.001"],
    ["check", "c.json", "--problem", "p.toml", "--time-limit", "2"],
    ["stabilize", "p.toml", "--jobs", "2"],
    ["export", "c.json", "--to", "c"],
    ["plot", "c.json", "-o", "f.png", "--start", "1,2", "--duration", "3"],
    ["coq-tactic", "folder", "--time-limit", "5"],
    ["smt"],
]


@pytest.mark.parametrize("line", PLAIN_LINES)
def test_a_plain_line_is_read_as_typer_reads_it(line):
    words = commands.shield_expressions(line)
    call = commands.plain_call(words)
    values = inspect.signature(call.func).bind(**call.keywords)
    values.apply_defaults()
    theirs = get_command(app).commands[line[0]].make_context(line[0], words[1:]).params
    typed = {
        name: list(value) or None if isinstance(value, tuple) else value for name, value in theirs.items()
    }
    assert typed == values.arguments


@pytest.mark.parametrize(
    "line",
    [
        "",
        "--version",
        "proof x",
        "prove",
        "prove x y",
        "prove x -h",
        "prove --help",
        "prove -- x",
        "prove x --given",
        "prove x --given --json",
        "prove x --time-limit=3",
        "prove x --time-limit soon",
        "minimize x --degree 1.5",
        "export c.json",
        "bench paper",
    ],
)
def test_any_other_line_is_left_to_typer(line):
    assert commands.plain_call(line.split()) is None
