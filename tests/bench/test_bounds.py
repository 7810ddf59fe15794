"""Objectives and users' programs, and the bounds that their rows show."""

import csv
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import polycert
from polycert.bench.keys import key_of
from polycert.bench.reading import read_cases
from polycert.bench.run import Row, Run
from polycert.cli import main
from polycert.parallel.workers import Report

MODEL = """
import polycert
from neighbour import QUADRATIC

def build(constant=0):
    program = polycert.Program()
    c = program.scalar("c")
    program.sos(c + QUADRATIC + constant)
    program.minimize(c)
    return program

print("built")
first = build()
shifted = {}
for k in (1, 2):
    last = shifted[k] = build(k)
if __name__ == "__main__":
    raise SystemExit(1)
"""


@pytest.fixture
def model():
    Path("models").mkdir()
    Path("models/neighbour.py").write_text('QUADRATIC = "x^2 - 4*x"')
    Path("models/m.py").write_text(MODEL)


def program_of(polynomial="x^2 - 4*x", sense="maximize", factor=1, given=(), degree=None):
    program = polycert.Program()
    c = program.scalar("c")
    program.nonnegative(polynomial - c, given, degree=degree)
    if sense:
        getattr(program, sense)(c * factor)
    return program


def run_of(problem):
    return Run(read_cases([problem], [], 0)[0], "all", "auto", 60)


def row_of(run, certificate):
    return run.row(Report("returned", {"certificate": certificate.to_text(), "gap": "0"}, seconds=1))


def test_the_command_bounds_objectives_and_programs(model, capsys):
    arguments = [
        "bench",
        "models/m.py:build",
        "--objective",
        "-x",
        "--given",
        "x^2 <= 4",
        "--reductions",
        "all",
    ]
    arguments += ["--store", "rows", "--json"]
    assert main(arguments) == 0
    first = json.loads(capsys.readouterr().out)
    fields = ("problem", "verdict", "side", "bound", "value", "gap", "violation", "degree")
    assert [[row[name] for name in fields] for row in first["rows"]] == [
        ["models/m.py:build", "proved", "upper", "4", None, None, None, None],
        ["-x", "proved", "lower", "-2", "-2", "0", "0", 2],
    ]
    assert main(arguments) == 0
    assert json.loads(capsys.readouterr().out) == first | {"resumed": 2}


def test_a_smaller_cone_gives_a_weaker_bound():
    sweep = polycert.benchmark(program_of("x^2 - 2*x*y + 4*y^2 + 3*y"), reductions=["all", "all,dsos"])
    assert sweep.rows[0].bound == "-0.75" and sweep.rows[1].side == "lower"
    assert Fraction(sweep.rows[1].bound) == pytest.approx(-1.5, abs=1e-5)


def test_every_way_to_give_an_optimum_is_read(model, capsys):
    Path("p.txt").write_text("x^4\n")
    Path("b.jsonl").write_text(
        '{"name": "a", "truth": "bounded", "objective": "x", "given": ["x >= 1"], "minimum": "7"}\n'
        '{"goal": null, "objective": "x^2", "degree": 4.0, "tolerance": 0.001}\n'
        '{"goal": "x^2 >= 0", "objective": "to be shown"}\n'
    )
    problems = ["b.jsonl", Path("models/m.py"), "models/m.py:shifted", program_of(sense=None), program_of]
    problems += [lambda: program_of(), {"name": "mine", "program": program_of(), "tolerance": 0.5}]
    cases = read_cases(problems, ["x >= 2"], 0, ["@p.txt", sympy.Symbol("x") ** 2])
    assert [(case.name, case.side) for case in cases] == [
        ("a", "lower"),
        ("b.jsonl:2", "lower"),
        ("b.jsonl:3", None),
        *((f"models/m.py:{name}", "upper") for name in ("first", *["shifted[1]", "shifted[2]"] * 2)),
        ("program 4", None),
        ("program_of", "lower"),
        ("program 6", "lower"),
        ("mine", "lower"),
        ("@p.txt", "lower"),
        ("x**2", "lower"),
    ]
    assert [cases[k].solve().bound for k in (0, -2, -1)] == [1, 16, 4]
    assert cases[1].solve().degree == 4 and cases[4].solve().objective == 3
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"objective": "x >= 0"}, "problem 1: the polynomial: "),
        ({"objective": ["x"]}, "problem 1: the polynomial: expected an expression"),
        ({"objective": "x", "given": ["x"]}, "problem 1: hypothesis 1: "),
        ({"objective": "x^4", "degree": 2}, "problem 1: degree: 2 is too low"),
        ({"objective": "x^4", "tolerance": 0}, "problem 1: tolerance: expected"),
        ({"program": "m.py"}, "problem 1: expected a polycert.Program, found str"),
        ({"program": program_of, "given": ["x > 0"]}, 'takes no "given"'),
        (lambda: None, "program 1: expected a polycert.Program, found NoneType"),
        ("x^2 - x", "give it as an objective"),
        ("no.py", "no.py: cannot read"),
    ],
)
def test_a_bad_optimum_is_refused(problem, message):
    with pytest.raises(polycert.InputError, match=message):
        polycert.benchmark([problem])


@pytest.mark.parametrize(
    ("source", "word", "message"),
    [
        ("a = 1\nb = c", "m.py", "m.py:2: NameError: name 'c'"),
        ("a = 1\nb = (", "m.py", "m.py:2: SyntaxError: '\\(' was never closed$"),
        ("raise SystemExit(3)", "m.py", "m.py:1: SystemExit: 3"),
        ("import polycert\ndef f():\n polycert.Program().sos('x +')", "m.py:f", "m.py:3: ExpressionError"),
        ("def f(n): pass", "m.py:f", "m.py: TypeError: .*missing 1 required"),
        ("def f(): pass", "m.py", "write m.py:FUNCTION"),
        ("def f(): pass", "m.py:f", "m.py:f: expected a polycert.Program.*found NoneType"),
        ("def f(): pass", "m.py:g", "m.py: it defines no 'g'"),
    ],
)
def test_a_fault_in_a_python_file_is_named(source, word, message):
    Path("m.py").write_text(source)
    with pytest.raises(polycert.InputError, match=message):
        polycert.benchmark(word)


def test_a_bound_is_read_from_a_certificate_of_this_very_problem():
    objectives = [{"objective": "x^2 - 4*x"}, {"objective": "x^2"}, {"objective": "x^2", "given": "x >= 1"}]
    programs = [program_of(), program_of("x^2"), program_of("x^2", given="x >= 1"), program_of(factor=2)]
    runs = list(map(run_of, [*objectives, *programs, program_of(sense=None)]))
    for own, bound in zip(runs, ["-4", "0", "1", "-4", "0", "1", "-8", None], strict=True):
        certificate = own.case.solve().certificate
        for run in runs:
            row = row_of(run, certificate)
            expected = ("proved", bound, "0") if run is own else ("invalid", None, None)
            assert (row.verdict, row.bound, row.gap) == expected


@pytest.mark.parametrize("goal", ["x^2 >= 1", "x^2 >= -x^4"])
def test_a_refutation_or_a_varying_right_side_is_no_bound(goal):
    assert row_of(run_of({"objective": "x^2"}), polycert.prove(goal).certificate).verdict == "invalid"


def test_the_key_follows_all_that_decides_an_optimum():
    def keys():
        changes = [{}, {"sense": "minimize"}, {"sense": None}, {"factor": 2}, {"polynomial": "x^2"}]
        changes += [{"given": "x >= 0"}, {"given": "x >= 0", "degree": 4}]
        problems = [program_of(**change) for change in changes]
        problems += [{"program": program_of(), "tolerance": 0.1}, "x^2 >= 0"]
        problems += [{"objective": "x^2"} | own for own in ({}, {"degree": 4}, {"tolerance": 0.1})]
        return [key_of(run_of(problem)) for problem in problems]

    assert keys() == keys() and len(set(keys())) == 12


BEST = Row("p", None, None, "all", "auto", "proved", "", side="lower", bound="-1/3", value="-1/3", gap="0")
ROWS = [
    BEST,
    replace(BEST, reductions="dsos", bound="-5/6", gap="0.5", violation="1/1000", degree=4),
    Row("p", None, None, "none", "auto", "timeout", "", side="lower"),
    replace(BEST, problem="q", side="upper", bound="10/3", value=None, gap=None),
    replace(BEST, problem="q", reductions="dsos", side="upper", bound="4", value=None, gap=None),
    replace(BEST, bound="7"),  # another problem of the first one's name
]


def test_a_rounded_bound_is_still_a_bound():
    lines = [" ".join(line.split()) for line in str(polycert.Sweep(ROWS)).splitlines()]
    assert "blocks bound gap degree equations" in lines[0] and lines[-1].startswith("* ")
    assert "- >= -0.333333334 0 -" in lines[1] and "- >= -0.833333334 5.0e-1* 4" in lines[2]
    assert "=" not in lines[3] and "<= 3.33333334" in lines[4]
    polycert.Sweep(ROWS).save("r.csv")
    with open("r.csv", newline="") as file:
        rows = [(row["side"], row["bound"], row["value"]) for row in csv.DictReader(file)]
    assert rows[0] == ("lower", "-0.333333333333334", "-0.333333333333333")
    assert rows[2:4] == [("lower", "", ""), ("upper", "3.33333333333334", "")]


def test_the_plot_shows_how_far_each_bound_is_from_the_best():
    bounds = polycert.Sweep(ROWS).plot().get_axes()[3]
    assert [bar.get_width() for bar in bounds.patches] == pytest.approx([0, 0.5, 0, 0, 0.2, 0])
    assert [text.get_text() for text in bounds.texts][2:5] == ["no bound", "<= 3.33333334", "<= 4"]
