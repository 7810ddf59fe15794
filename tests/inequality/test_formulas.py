"""The reader of goals: the claim is what the user wrote, or the input is refused with its place and cause."""

from itertools import product

import pytest
import symengine
import sympy

import polycert
from polycert.checker.claims.values import Values
from polycert.inequality.formulas import Formulas

x, y, z = sympy.symbols("x y z")


def holds(formulas, point):
    values = Values(formulas.meaning, point)
    return not values.surely(formulas.meaning.stated[-1])


@pytest.mark.parametrize(
    "text",
    [
        "not - x >= and*or",
        "sqrt + abs >= min*max - pi",
        "x^2^3 >= 2^-1*x",
        "-x^2 >= --x - -2^2",
        "x/2/3*y == 1e-3 + .5",
        "x^(4/2) > 0^0 + x/(y - y + 2)",
    ],
)
def test_a_comparison_of_polynomials_means_the_same_in_a_tree(text):
    plain = Formulas.read("0 > 1", [text]).plain.given[0].fact
    for goal in ("0 > 1", "1/w > 1"):
        fact = Formulas.read(goal, [text]).meaning.stated[0]
        terms = {tuple(x for x, k in m for _ in range(k)): c for m, c in plain.polynomial.terms.items()}
        assert (fact.polynomial.terms, fact.relation) == (terms, plain.relation)


@pytest.mark.parametrize(
    "goal, given, message",
    [
        ("1/x", [], "the goal: character 4 .* expected a comparison"),
        ("1/x > 0", ["x > 0", "2x > 1"], r"hypothesis 2: character 2 .*a product needs '\*'"),
        ("1/x > sin(x)", [], "the goal: character 7 .* unknown function 'sin'"),
        ("1/x > x²", [], r"the goal: 'x²' is not a name \(write a power with '\^'\)"),
        ("1/x ≥ 0", [], "write '>='"),
        ("x ≠ 0", [], "write '!='"),
        ("|x| >= 0", [], "abs"),
        ("x > 0 && y > 0", [], "write 'and'"),
        ("x > 1 -> x > 0", [], "write an implication"),
        ("x > 1 => x > 0", [], "write an implication"),
        ("2^x > 0", [], "an exponent must be a rational number"),
        ("x != y != z", [], "a chain cannot hold"),
        ("x^(1/2000) > 0", [], "the goal: .* limit on exponent"),
        ("1/x > 0", ["1/\u0445 > 0"], "look the same"),
        ("not -1/x > 0", ["not -x > 0"], "the goal: 'not' may be an operator .* variable in hypothesis 1"),
        (sympy.Symbol("not") + sympy.sqrt(x) > 0, [], "the goal: the symbol 'not' .* rename it"),
        (x ** (1 / 3) > 0, [], r"the goal: .* Rational\(1, 3\)"),
        (x**y > 0, [], "an exponent must be a rational number"),
        (sympy.Function("abs")(x) >= 0, [], "the goal: expected an expression"),
        (sympy.real_root(x, 3) > 0, [], "the goal: .* is not"),
        (sympy.Abs(x + sympy.I) > 0, [], "the goal: I is not"),
        (x > 0, [sympy.Or(x > 0, y)], "hypothesis 1: expected a comparison"),
        (sympy.Eq(x / x, 1), [], "the goal: .* decided before"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_input_is_told_its_place_and_cause(goal, given, message):
    with pytest.raises(polycert.InputError, match=message):
        Formulas.read(goal, given)


def test_not_before_a_parenthesis_negates_beside_a_variable_of_that_name():
    formulas = Formulas.read("not (x > 0)", ["not > 0"])
    assert holds(formulas, {"x": 0, "not": 1}) and not holds(formulas, {"x": 1, "not": 1})


@pytest.mark.parametrize(
    "formula",
    [
        sympy.Not(sympy.And(x > 0, sympy.Or(y > 0, sympy.Ne(z, 1)))),
        sympy.Implies(sympy.Implies(x > 0, y > 0), z > 0),
        sympy.Equivalent(x > 0, y > 0, z > 0),
        sympy.Xor(x > 0, y > 0, z > 0),
        sympy.Xor(x > 0, y > 0, z > 0, x > y, y > z),
        sympy.ITE(x > 0, y > 0, z > 0),
        sympy.Min(x, y, z) + sympy.Max(x, 2 * y) < sympy.Abs(z - 2),
        x / y / z - 3 / (x * y**2) > 1 / (1 + 2 / z) ** 3,
        -x / (2 * sympy.sqrt(y + 2)) + (z + 2) ** sympy.Rational(-2, 3) > (x + 3) ** -0.5,
    ],
    ids=str,
)
def test_sympy_forms_mean_what_they_do_in_sympy(formula):
    formulas = Formulas.read(formula)
    for values in product([-1, 1, 4], repeat=3):
        point = dict(zip("xyz", values, strict=True))
        assert holds(formulas, point) == bool(formula.subs(point)), point


@pytest.mark.parametrize("library", [sympy, symengine])
def test_a_symbolic_quotient_is_a_quotient(library):
    """As x·(1/y) it would be 0 at x = y = 0."""
    a, b = library.symbols("a b")
    assert Formulas.read(a / b > 0).goal in ("a/b > 0", "0 < a/b")
    assert polycert.prove(library.Eq(a / b, 0), [library.Eq(a, 0)], time_limit=1).verdict == "unknown"
    assert polycert.prove(library.Or(library.Ne(a, 0), abs(a) <= b**2))


@pytest.mark.timeout(30)
def test_shared_branches_cannot_make_a_huge_text(monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_TEXT", "100000")
    formula = x > 0
    for _ in range(40):
        formula = sympy.Basic.__new__(sympy.Implies, formula, formula)
    with pytest.raises(polycert.InputError, match="limit on text"):
        Formulas.read(formula)


@pytest.mark.parametrize(
    "goal, given, verdict",
    [
        ("x/x = 1", [], "unknown"),
        ("x/x = 1", ["x != 0"], "proved"),
        ("0/0 = 0", [], "unknown"),
        ("(1/x)^2 >= 0", [], "proved"),
        ("x >= 0", ["sqrt(x) >= 1"], "unknown"),
        ("(-8)^(1/3) = -2", [], "unknown"),
        ("(x^2)^(1/2) = x", [], "refuted"),
        ("(x^2)^(1/2) = abs(x)", [], "proved"),
    ],
)
def test_no_verdict_rests_on_an_undefined_term(goal, given, verdict):
    assert polycert.prove(goal, given, time_limit=1 if verdict == "unknown" else 30).verdict == verdict


def test_symbols_that_do_not_commute_are_refused():
    a, b = sympy.symbols("a b", commutative=False)
    with pytest.raises(polycert.ExpressionError, match="the goal: the symbol 'a' is not commutative"):
        polycert.prove(sympy.Eq(a * b, b * a))
