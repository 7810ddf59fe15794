"""What is measured, and when two runs count as the same."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import polycert
from polycert.bench.families import FAMILIES
from polycert.bench.keys import key_of
from polycert.bench.reading import read_cases
from polycert.bench.run import Run
from polycert.parallel.workers import Report

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_of(problem, seed=0, reductions="all", solver="auto", time_limit=60):
    return Run(read_cases([problem], [], seed)[0], reductions, solver, time_limit)


def test_every_kind_of_problem_is_read():
    Path("goal.txt").write_text("x >= 0\n")
    Path("given.txt").write_text("x >= 1\n\ny >= 1\n")
    Path("g.jsonl").write_text(
        '{"name": "one", "goal": "x >= 0", "given": ["x > 2"]}\n\n{"goal": "x^2 >= 0"}'
    )
    problems = ["y > 0", "@goal.txt", "g.jsonl", "paper:1,3", polycert.System({"x": "-x"}), {"goal": "1 > 0"}]
    cases = read_cases(problems, ["@given.txt"], 0)
    names = ["y > 0", "@goal.txt", "one", "g.jsonl:3", "paper:1", "paper:3", "system 5", "problem 6"]
    assert [case.name for case in cases] == names
    assert [len(case.content.given) for case in cases[:4]] == [2, 2, 1, 0]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_small_member_of_each_family_is_proved(family):
    case = run_of(f"{family}:2").case
    assert case.verdict_on(case.solve().certificate) == "proved"


@pytest.mark.parametrize("family", sorted(FAMILIES.keys() - {"paper"}))
def test_families_are_seeded(family):
    first, again, other = (key_of(run_of(f"{family}:3", seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("problems", "options", "message"),
    [
        ([], {}, "give a problem"),
        ("dense-quartik:3", {}, "did you mean dense-quartic"),
        ("paper:5", {}, "from 1 to 4, found '5'"),
        ("mass-spring:", {}, "found ''"),
        ("no.toml", {}, "no.toml: cannot read"),
        ("bad.jsonl", {}, "bad.jsonl:2: expected an object"),
        (["x >= 0", "x >= ("], {}, "problem 2: the goal"),
        ("paper:1", {"given": "x > 0"}, "there is none"),
        ("x > 0", {"reductions": ["newtn"]}, "did you mean 'newton'"),
        ("x > 0", {"solvers": []}, "at least one"),
        ("x > 0", {"jobs": 0}, "jobs: expected"),
        ("x > 0", {"scheduler": ""}, "scheduler: expected"),
        ("x > 0", {"store": "bad.jsonl"}, "cannot keep rows"),
    ],
)
def test_bad_input_is_refused_before_any_run(problems, options, message):
    Path("bad.jsonl").write_text('{"goal": "x > 0"}\n["x > 0"]\n')
    with pytest.raises(polycert.InputError, match=message):
        polycert.benchmark(problems, **options)


def test_the_key_follows_content_and_settings_not_paths():
    for name in ("example2.toml", "example2.csv"):
        shutil.copy(EXAMPLES / name, name)
    key = key_of(run_of("example2.toml"))
    assert key == key_of(run_of("paper:2"))
    changes = [{"reductions": "none"}, {"solver": "scs"}, {"time_limit": 5}]
    others = {key_of(run_of("example2.toml", **change)) for change in changes}
    Path("example2.csv").write_text("\n".join(Path("example2.csv").read_text().splitlines()[:-1]))
    assert len({key, *others, key_of(run_of("example2.toml"))}) == 5


def test_the_key_of_a_users_reduction_follows_its_code_and_state():
    script = """
import polycert, fractions
from polycert.bench import keys, reading, run
for body, state in [("pass", 1), ("pass", 2), ("program.identities.reverse()", 1)]:
    exec(f"class Mine(polycert.Reduction):\\n name = 'mine'\\n def apply(self, program): {body}")
    mine = Mine()
    mine.state = {"a", "b", "c", fractions.Fraction(state, 3)}
    print(keys.key_of(run.Run(reading.read_cases(["paper:2"], [], 0)[0], [mine], "auto", 60)))
"""
    command = [sys.executable, "-c", script]
    first, second = (subprocess.check_output(command, timeout=120).split() for _ in range(2))
    assert first == second and len(set(first)) == 3


def test_a_workers_certificate_must_be_valid_and_about_the_problem():
    run = run_of("x^2 + 1 >= x")
    text = run.case.solve().certificate.to_text()
    report = Report("returned", {"certificate": text}, seconds=1)
    assert (run.row(report).verdict, run.row(report).certificate_size) == ("proved", len(text))
    assert run_of("x^2 >= x").row(report).verdict == run_of("paper:1").row(report).verdict == "invalid"
    forged = json.loads(text)
    forged["claim"]["goal"]["left"] = "x^2"
    assert (
        run_of("x^2 >= x").row(replace(report, value={"certificate": json.dumps(forged)})).verdict
        == "invalid"
    )


def test_a_goal_may_be_a_formula():
    (row,) = polycert.benchmark([{"goal": "1/x > 0", "given": ["x > 0"]}], reductions=["all"]).rows
    assert row.verdict == "proved"
    one, other = run_of("abs(x) >= 0"), run_of("abs(x) >= 1")
    assert key_of(one) == key_of(run_of("abs(x) >= 0")) != key_of(other)
    assert other.case.verdict_on(one.case.solve().certificate) is None
