"""What formulas mean to the checker, what it prints of them, and what it refuses."""

from fractions import Fraction

import pytest
from checker.designs import square, squares
from checker.forgeries import formulas
from checker.forgeries.formulas import argued, cases, clash, refuted, sign, stated
from checker.forgeries.inequality import step
from checker.test_tampering import JUNK, places

from polycert.checker import NotACertificate, Rejected, verify
from polycert.checker.claims.meaning import Meaning
from polycert.checker.claims.values import Values
from polycert.checker.core.formulas import parse_formula


def meaning_of(goal, variables="xy"):
    return Meaning({"variables": [*variables], "given": [], "goal": goal})


def test_a_proof_says_what_it_covers():
    assert verify(formulas.an_absolute_value_is_nonnegative()).text == (
        "The goal holds for all real values.\nGoal:\n  abs(x) >= 0"
    )
    assert verify(formulas.a_root_is_nonnegative()).text == (
        "The goal holds for all real values that meet the hypotheses, whatever real value a term has "
        "where it is undefined.\nGiven:\n  x >= 0\nGoal:\n  sqrt(x) >= 0"
    )
    assert verify(formulas.a_number_has_a_sign()).verdict == "proved"


def test_a_counterexample_says_where():
    assert verify(refuted("sqrt(x) <= x", ["0 < x < 1"], "1/3")).text == (
        "The goal is false at x = 1/3, where the hypotheses hold.\nGiven:\n  0 < x < 1\nGoal:\n  sqrt(x) <= x"
    )


@pytest.mark.parametrize("space", ["\n", "\r", "\x1c", "\x85", "\u2028", " " * 500])
def test_white_space_cannot_start_a_line(space):
    assert verify(refuted(f"x{space}>{space}0", [], "0")).details == ["Goal:", "  x > 0"]


@pytest.mark.parametrize("name", ["not", "Not", "n\u043et"])
def test_a_variable_that_reads_as_a_negation_is_pointed_out(name):
    """As negations, these would say that x > −1 gives x > 0."""
    leaf = [step(*(squares(square("1"), times=[k]) for k in (0, 1)))]
    document = argued(f"{name} -x >= 0", [f"{name} -x >= 1"], leaf, variables=["x", name])
    assert verify(document).details[-1].startswith(f"Here `{name}` is a variable and no negation")


@pytest.mark.parametrize(
    "text, grouped",
    [
        ("x > 0 or y > 0 and x > 1", "x > 0 or (y > 0 and x > 1)"),
        ("not x > 0 and y > 0", "(not (x > 0)) and y > 0"),
        ("not (x + 1)*2 > 0", "not ((x + 1)*2 > 0)"),
        ("not 0 < x <= y", "not (0 < x and x <= y)"),
        ("x/y*2/x/3 > 0", "(((x/y)*2)/x)/3 > 0"),
        ("-x^2 > -8^(1/3)", "-(x^2) > -(8^(1/3))"),
        ("x^1/2 > x^-1*y", "(x^1)/2 > (1/x^1)*y"),
        ("x^(2/4) == x**0.5", "sqrt(x) = sqrt(x)"),
        ("min(x, y, 1) > 1e-2", "min(min(x, y), 1) > 0.01"),
    ],
)
def test_grouping(text, grouped):
    assert parse_formula(text, "xy") == parse_formula(grouped, "xy")


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "x",
            "not x",
            "x > 0 and y",
            "x > 0 or",
            "(x > 0",
            "x > 0)",
            "x <> 0",
            "x => 0",
            "x > 0 -> y > 0",
        ),
        *("(x > 0) + 1 > 0", "(x > 0) = (y > 0)", "+(x > 0)", "abs(x > 0)", "min(x > 0, 1) > 0", "(x > 0)^1"),
        *("2x > 0", "x(y) > 0", "sin(x) > 0", "sqrt x > 0", "sqrt(x, y) > 0", "min(x) > 0", "abs() > 0"),
        *(
            "x^y > 0",
            "x^(0*y) > 0",
            "x^(1/0) > 0",
            "x^2^3 > 0",
            "x != y != 0",
            "z > 0",
            "0*z > 0",
            "@t0 > 1/x",
        ),
        *(
            "x > 0 # or",
            "x > 0\x1b[2K",
            "x > \u202e0",
            "x > \u0663",
            "x\u00b2 > 0",
            "x > 0\x00",
            "x > \ud800",
        ),
    ],
    ids=ascii,
)
def test_what_is_no_formula(text):
    with pytest.raises(Rejected, match=r"character \d+ of .*\[rule: syntax\]") as caught:
        meaning_of(text)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(
    "goal, count",
    [
        ("1/x + 1/x > 1.0/(x)", 1),
        ("sqrt(x) > x^(2/4)", 1),
        ("1/(x + y) > 1/(y + x)", 2),
        ("x/y > y/x", 2),
        ("x/2 > x^(4/2)/(y - y + 3)", 0),
        ("x/0 > x/(y - y)", 2),
        ("0*(1/x) > sqrt(y)^0", 2),
    ],
)
def test_which_terms_are_named(goal, count):
    assert len(meaning_of(goal).named) == count


@pytest.mark.parametrize("text", ["x/y", "abs(x)", "min(x, y)", "max(x, y)", "sqrt(abs(x))", "(y^2)^(-3/2)"])
def test_the_true_value_meets_the_definition(text):
    meaning = meaning_of(f"{text} > 0")
    for x in (-4, 0, Fraction(1, 9), 1):
        for y in (-4, Fraction(1, 2), 1):
            assert all(map(Values(meaning, {"x": x, "y": y}).surely, meaning.assumptions[1:]))


@pytest.mark.parametrize("degree", [2, 3, 7, 100])
@pytest.mark.parametrize("root", [1, 2, 3, 255, 256, Fraction(10**9 + 7, 2**20)])
def test_roots_are_exact_or_enclosed(root, degree):
    meaning = meaning_of(f"x^(1/{degree}) > 0", "x")
    assert Values(meaning, {"x": root**degree}).exact["@t0"] == root
    near = Values(meaning, {"x": (x := root**degree + 1)}).near["@t0"]
    assert near.low**degree < x < near.high**degree


@pytest.mark.parametrize(
    "goal, x",
    [
        ("(x^2)^(1/2) = x", "-1"),
        ("x^(2/3) != 4", "8"),
        ("x^0 = 0", "0"),
        ("sqrt(x) > 0", "0"),
        ("sqrt(x) = 1.41421356237309504880", "2"),
        ("min(sqrt(x), 1/sqrt(x)) > abs(1 - x^(1/3))*3", "2"),
    ],
)
def test_counterexamples_that_hold(goal, x):
    assert verify(refuted(goal, [], x)).verdict == "refuted"


@pytest.mark.parametrize(
    "build",
    [
        formulas.a_root_is_nonnegative,
        formulas.a_number_has_a_sign,
        lambda: refuted("1/x > 1", ["x > 0"], "2"),
    ],
)
def test_junk_in_any_place_is_refused_or_harmless(build):
    document = build()
    statement = verify(document)
    for part in ("claim", "witness"):
        for parent, key in list(places(document[part])):
            kept = parent[key]
            for junk in [*JUNK, {"cases": 0}, {"steps": []}, {"steps": [], "cases": 0}]:
                parent[key] = junk
                try:
                    result = verify(document)
                except (Rejected, NotACertificate):
                    continue
                assert part == "claim" or result == statement
            parent[key] = kept


def test_formulas_are_not_of_format_1():
    with pytest.raises(Rejected, match="newer than its format version"):
        verify(formulas.a_root_is_nonnegative() | {"version": 1})


COSTLY = {
    "parentheses": "(" * 5_000 + "x" + ")" * 5_000,
    "signs": "-" * 5_000 + "x",
    "negations": "not " * 5_000 + "x",
    "quotients": "x" + "/x" * 5_000,
    "quotients in quotients": "(" * 50 + "x" + ("/x" * 45 + ")") * 50,
    "arguments": "min(x" + ", x" * 5_000 + ")",
    "a long exponent": "x^(" + "*".join(["1e9999"] * 3_000) + ")",
    "a deep root": "x^(1/1001)",
    "a tower of numbers": "((9^999)^999)^999",
    "a tower of terms": "abs(abs(abs(x^999)^999)^999)",
    "a tower of roots": "(((x^(999/2))^(999/2))^(999/2))^(999/2)",
    "an expansion": "(x + 1/x + 2/x + 3/x + 4/x)^999",
}


@pytest.mark.timeout(30)
@pytest.mark.parametrize("name", COSTLY)
def test_short_texts_cannot_ask_for_much_work(name):
    with pytest.raises(NotACertificate, match=r"past the limit|nested more deeply"):
        verify(refuted(f"{COSTLY[name]} > 0", [], "3"))


@pytest.mark.timeout(30)
def test_open_branches_cannot_pile_up():
    with pytest.raises(Rejected, match="left open"):
        verify(argued("x > 0", [" or ".join(["x>0"] * 20_000)], *[cases(0)] * 30_000))


@pytest.mark.timeout(60)
def test_many_variables_do_not_make_each_formula_dear():
    names = [f"x{k}" for k in range(30_000)]
    with pytest.raises(Rejected, match="the tree is empty"):
        verify(stated("formula", "1>0", ["1>0"] * 30_000, {"tree": [], "proofs": {}}, names))


def test_a_tree_may_be_deeper_than_the_stack():
    lemmas = [node for _ in range(1_100) for node in (sign("x", ">="), clash(1, 0))]
    assert verify(argued("x >= 0", ["x >= 0"], *lemmas, clash(1, 0))).verdict == "proved"
