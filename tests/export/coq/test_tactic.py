"""The tactic `polycert`, as a user builds and calls it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import tools

from polycert.cli import main
from polycert.export.coq.tactic import reply

OPENING = "From Coq Require Import Reals.\nFrom Polycert Require Import Tactic.\nOpen Scope R_scope.\n"
TRUE = [
    "forall x y, x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2",
    "forall a b c, 0 <= a -> 0 <= b -> 0 <= c -> a*(a-b)*(a-c) + b*(b-a)*(b-c) + c*(c-a)*(c-b) >= 0",
    "forall x y, x² + y² <= 1 -> x + y <= 3/2",
    "forall (n : nat) t x, n = 2%nat -> sin t ^ 2 + x / t = 1 /\\ x * / t > 0.5 -> sin t < 0.75",
    "forall x n, ~ x^n * x^n > 0 -> x^n = 0",
    "forall x, x <> 0 -> ~ - x^2 >= 0",
    "forall x, 0 < x -> x + 1/x >= 2",
    "forall x, x <= -1 \\/ 1 <= x -> 1 <= x^2",
    "forall x y, Rabs x <= y <-> Rmax x (-x) <= y /\\ Rmin x y = x",
    "forall x y, 0 <= x -> 0 <= y -> sqrt (x*y) <= (x + y)/2",
    # Terms that are equal as polynomials, and terms that cancel.
    "forall x y, Rabs (x + y) = Rabs (y + x)",
    "forall x y, 0 * sqrt y + x*x <= 0 -> x = 0",
    "forall x y, 0 * sqrt y + Rabs x <= 0 -> (y > 0 -> False) \\/ x <> 0 -> y <= 0 \\/ False",
]


@pytest.fixture(scope="module")
def coqc(tmp_path_factory):
    tools.require("coqc")
    folder = tmp_path_factory.mktemp("tactic")
    assert main(["coq-library", str(folder / "a b")]) == 0
    scratch = folder / "it's $temporary"
    scratch.mkdir()

    def run(text, **variables):
        (folder / "Use.v").write_text(OPENING + text, encoding="utf-8")
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["coqc", "-Q", "a b/Polycert", "Polycert", "Use.v"],
            cwd=folder,
            env=os.environ | {"PATH": path, "TMPDIR": str(scratch)} | variables,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert not list(scratch.glob("polycert-*"))
        return done.returncode, " ".join(done.stderr.split())

    return run


def test_it_proves(coqc):
    goals = "".join(f"Goal {goal}.\nProof. polycert. Qed.\n" for goal in TRUE)
    assert coqc(goals + "Goal forall n : nat, n = n. Fail polycert. Abort.") == (0, "")


def test_it_shows_a_counterexample(coqc):
    code, message = coqc("Goal forall (n : nat) x y, x = 4 -> y = -3 -> y > sqrt x. polycert 20.")
    assert code and message.endswith("the goal is false. Counterexample: y = -3 x = 4.")


def test_it_lists_what_it_did_not_understand_and_then_does_not_say_false(coqc):
    code, message = coqc(
        "Section S. Variable z : R. Hypothesis Z : z > 1 /\\ z < 2.\n"
        "Goal forall (P : Prop) t y, 2 * cos t = 1 -> P \\/ y > 1 -> y = -3 -> y > cos t. polycert 20."
    )
    assert code and "false" not in message and "y = -3 cos t = 0.5" in message
    assert message.endswith("Ignored: z > 1 /\\ z < 2 Ignored: P \\/ y > 1 Opaque: cos t.")


def test_it_accepts_a_tree_for_a_plain_goal(coqc, tmp_path):
    """The program is replaced by one that never looks for a proof without a tree."""
    program = tmp_path / "by-trees"
    program.write_text(
        f"#!{sys.executable}\nimport sys\nfrom polycert.cli import main\n"
        "from polycert.export.coq import tactic\nprove = tactic.prove\n"
        "tactic.prove = lambda goal, given, **options: prove(f'not (not ({goal}))', given, **options)\n"
        "sys.exit(main(sys.argv[1:]))\n"
    )
    program.chmod(0o755)
    goal = "Goal forall x y, x*y = 0 -> x > 0 -> y = 0. Proof. polycert. Qed."
    assert coqc(goal, POLYCERT=str(program)) == (0, "")


def test_it_says_when_the_program_is_missing(coqc):
    code, message = coqc("Goal 0 < 1. polycert.", POLYCERT="/nonexistent/polycert")
    assert code and "must be on PATH" in message


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("formulas\n#0 / #1 >\n", "division by zero"),
        ("formulas\nx1 x1 - #1 + x10:inverse #1 >\n", "cancel"),
        ("formulas\nx1 ^9999 #1 >\n", "exponent"),
        ("formulas\n+ >\n", "version"),
        ("x1 #1 >\n", "version"),
    ],
)
def test_a_bad_request_gets_an_error(request_, cause):
    verdict, message = reply(request_, 10).splitlines()
    assert verdict == "error" and cause in message


def test_a_term_that_may_be_undefined_refutes_nothing():
    assert reply("formulas\nx1 x10:sqrt #0 >=\n", 1).startswith("unknown\n")


def test_the_library_needs_coq(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["coq-library", str(tmp_path)]) == 2
    assert "coqc is not on PATH" in capsys.readouterr().err
