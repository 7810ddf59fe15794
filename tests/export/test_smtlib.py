"""Z3 answers the exported questions, and answers otherwise once a claim is false."""

import copy

import pytest
import sample_designs
import sample_formulas
import z3
from checker import designs
from sample_inequalities import PROVED, REFUTED, in_names, of

import polycert
from polycert.export.formats import FORMATS, smtlib


def answer(text):
    """All that Z3 prints, so that a complaint about the syntax shows too."""
    context = z3.Context()
    return z3.Z3_eval_smtlib2_string(context.ref(), "(set-option :timeout 30000)" + text).strip()


def tampered(certificate, path, value):
    part = claim = copy.deepcopy(certificate.claim)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return answer(smtlib.script(claim))


@pytest.mark.parametrize("name", [*PROVED, *REFUTED])
def test_inequalities_and_counterexamples(name):
    text, expected = (
        polycert.export_text((PROVED | REFUTED)[name], "smtlib"),
        "sat" if name in REFUTED else "unsat",
    )
    assert answer(text) == expected and f"`{expected}`" in text and "^" not in text.partition("(set-info")[2]


@pytest.mark.parametrize(
    ("certificate", "path", "value", "expected"),
    [
        (PROVED["square"], ("goal", "relation"), ">", "sat"),
        (PROVED["product"], ("given", 1, "right"), "1.000001", "sat"),
        (PROVED["equality"], ("given", 0, "relation"), ">=", "sat"),
        (REFUTED["point"], ("point", "x"), "1/2", "unsat"),
        (REFUTED["point"], ("given", 0, "right"), "1/4", "unsat"),
    ],
)
def test_a_tampered_inequality_flips_the_answer(certificate, path, value, expected):
    assert tampered(certificate, path, value) == expected


@pytest.mark.parametrize(
    "name", [name for name in sample_designs.BUILDERS if name not in ("data", "awkward")]
)
def test_stability(name):
    assert answer(polycert.export_text(sample_designs.certificate(name), "smtlib")) == "unsat"


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("rational", ("controller", "u", "denominator"), "1 + 3*x^2"),
        ("rational", ("controller", "u", "numerator"), "-3*x - 2*x^3 + 9*y"),
        ("no_inputs", ("system", "dynamics", "x"), "-x^3 + x^5/1000"),
        ("no_inputs", ("lyapunov", "numerator"), "x^2 + 1"),
        ("no_inputs", ("lyapunov", "denominator"), "1 + x^4"),
        ("no_inputs", ("lyapunov", "denominator"), "1 - x^2"),
        ("regional", ("uncertainty", "ranges", "a"), ["0.5", "100"]),
    ],
)
def test_a_tampered_design_flips_the_answer(name, path, value):
    assert tampered(sample_designs.certificate(name), path, value) == "sat"


def test_the_region_is_the_level_set_within_the_box():
    claim = designs.by_polynomial({"x": "-x"})["claim"]
    claim["system"]["dynamics"]["x"], claim["lyapunov"] = "-x + x^3", designs.quotient("-2*x^2", "-2")
    regions = [{"level": "0.99"}, {"level": "1"}, {"level": "1", "goals": {"within": {"x": "0.9"}}}]
    assert [answer(smtlib.script(claim | region)) for region in regions] == ["unsat", "sat", "unsat"]


def test_a_set_from_data():
    certificate = of(designs.genuine("data"))
    assert answer(polycert.export_text(certificate, "smtlib")) == "unsat"
    assert tampered(certificate, ("uncertainty", "data", "energy"), "0") == "sat"


def test_other_kinds():
    assert answer(polycert.export_text(sample_designs.refutation(), "smtlib")) == "sat"
    assert tampered(sample_designs.refutation(), ("point", "x"), "2") == "unsat"
    squares = polycert.sum_of_squares("x^2 - 2*x + 1").certificate
    assert answer(polycert.export_text(squares, "smtlib")) == "unsat"
    assert tampered(squares, ("polynomial",), "x^2 - 2*x") == "sat"
    with pytest.raises(polycert.InputError, match="this is 'unreachable_mode'"):
        polycert.export_text(of(designs.unreachable("x", "x^2")), "smtlib")
    assert set(FORMATS["smtlib"]) == set(smtlib.QUESTIONS)


def test_awkward_names_are_renamed_visibly():
    kept = ["speed", "theta", "var", "V", "base", "_a"]
    renamed = [
        "and",
        "or",
        "let",
        "true",
        "abs",
        "div",
        "pi",
        "_",
        "Real",
        "assert",
        "sin",
        "piand",
        "θ",
        "角",
    ]
    text = polycert.export_text(in_names(kept + renamed), "smtlib")
    assert text.isascii() and answer(text) == "unsat" and text.count("; renamed from") == len(renamed)
    assert all(f"(declare-fun {name} () Real)\n" in text for name in kept)
    assert "(declare-fun var.and () Real) ; renamed from and" in text and "|var.{theta}|" in text


@pytest.mark.parametrize("name", [*sample_formulas.PROVED, *sample_formulas.REFUTED])
def test_formulas(name):
    text = polycert.export_text(sample_formulas.certificate(name), "smtlib")
    expected = "sat" if name in sample_formulas.REFUTED else "unsat"
    assert text.isascii() and answer(text) == expected and f"`{expected}`" in text


@pytest.mark.parametrize(
    ("name", "path", "value", "expected"),
    [
        ("quotient", ("given", 0), "x >= 0", "sat"),
        ("powers", ("given", 0), "x >= -1", "sat"),
        ("powers", ("goal",), "x != 4 or x^(3/2) = 8", "unsat"),
        ("min and max", ("goal",), "max(x, y) <= x", "sat"),
        ("min and max", ("goal",), "min(x, y) >= x", "sat"),
        ("root", ("point", "x"), "9/4", "unsat"),
    ],
)
def test_the_answer_follows_the_formula(name, path, value, expected):
    assert tampered(sample_formulas.certificate(name), path, value) == expected


def test_polycert_answers_its_own_question():
    assert polycert.smt(polycert.export_text(sample_formulas.certificate("abs"), "smtlib"))[0].text == "unsat"
