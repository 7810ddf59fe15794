"""SymPy's symbols and other objects mean more than their names."""

import pytest
import sympy
from sympy import Eq, Ge, Symbol

import polycert
from polycert import InputError, lower_bound, prove, sum_of_squares

x, y = sympy.symbols("x y")
p, n = Symbol("p", positive=True), Symbol("n", integer=True)
A, B = sympy.MatrixSymbol("A", 2, 2), sympy.MatrixSymbol("B", 2, 2)
NOT_REAL = [
    {"imaginary": True},
    {"real": False},
    {"complex": True},
    {"infinite": True},
    {"commutative": False},
]


def unevaluated(expression):
    return Ge(expression, 0, evaluate=False)


def in_a_program(expression):
    program = polycert.Program()
    program.nonnegative(expression)
    return program.solve()


@pytest.mark.parametrize("assumed", NOT_REAL, ids=str)
@pytest.mark.parametrize(
    "use",
    [
        lambda z: prove(unevaluated(z**4 + z**2)),
        lambda z: prove(Eq(z, 0, evaluate=False), [Eq(z**2 + x**2, 0, evaluate=False)]),
        lambda z: lower_bound(z**4 + z**2),
        lambda z: in_a_program(z**4 + z**2),
        lambda z: polycert.System({"z": -z}),
    ],
)
def test_what_holds_for_reals_is_not_claimed_of_other_numbers(assumed, use):
    with pytest.raises(InputError, match="the symbol 'z'"):
        use(Symbol("z", **assumed))


def test_what_holds_for_complex_numbers_too_is_answered():
    z, i = Symbol("z", complex=True), Symbol("i", imaginary=True)
    assert prove(Eq((z + i) ** 2, z**2 + 2 * z * i + i**2)) and sum_of_squares(z**2 + 1)
    assert prove(Eq(z**2, z)).verdict == "refuted"
    with pytest.raises(InputError, match="'i'"):  # No real point is a counterexample.
        prove(Eq(i**2, i, evaluate=False))


@pytest.mark.parametrize(
    "sign, goal, hypothesis",
    [
        ("positive", lambda s: s**3 + 1 >= s, "s > 0"),
        ("nonnegative", lambda s: s**3 + 1 >= s, "s >= 0"),
        ("negative", lambda s: s**3 - 1 <= s, "s < 0"),
        ("nonzero", lambda s: s**2 + 1 / s**2 >= 2, "s != 0"),
    ],
)
def test_a_sign_is_a_hypothesis_where_it_is_needed(sign, goal, hypothesis):
    proof = prove(goal(Symbol("s", **{sign: True})))
    assert proof and hypothesis in proof.message and len(proof.certificate.claim["given"]) == 1


def test_a_proof_that_needs_no_assumption_has_none():
    proof = prove((p + n) ** 2 >= 4 * p * n)
    assert proof and not proof.certificate.claim["given"]


def test_a_counterexample_suits_the_symbols():
    assert 0 < prove(p >= 1).point["p"] < 1
    assert prove(n**2 >= 2 * n).point == {"n": 1}


@pytest.mark.parametrize("kind", ["integer", "even", "irrational"])
def test_a_counterexample_of_the_wrong_kind_refutes_nothing(kind):
    k = Symbol("k", **{kind: True})
    proof = prove(sympy.Gt((2 * k - 1) ** 2, 0, evaluate=False))
    assert (
        proof.verdict == "unknown" and proof.point is None and "k = 1/2, but k is declared" in proof.message
    )


def test_a_bound_uses_signs_and_warns_of_the_rest():
    result = lower_bound(p**3 - 3 * p)
    assert (result.bound, result.point) == (-2, {"p": 1}) and "p > 0" in result.message
    result = lower_bound(n**2 - n)
    assert result.bound == -sympy.Rational(1, 4) and "n is declared integer" in result.warnings[0]


@pytest.mark.parametrize("twin", [Symbol("x", real=True), Symbol("x", integer=True), sympy.Wild("x")])
def test_two_symbols_of_one_name_are_two_variables(twin):
    proof = prove(Eq(x, twin, evaluate=False))
    assert proof.verdict == "refuted" and proof.point.keys() == {"x", "x_"} and proof.warnings
    assert prove(x >= 1, [twin >= 1]).verdict == "refuted"
    assert prove(x**2 + twin**2 >= 2 * x * twin)
    assert not sum_of_squares(x * twin) and not lower_bound(x * twin, time_limit=2)
    with pytest.raises(InputError, match="two different symbols"):
        in_a_program(x * twin)


def test_a_twins_name_is_no_other_variables():
    assert prove(Symbol("x", real=True) >= x, ["x_ >= x", "x >= x_"]).verdict == "refuted"
    with pytest.raises(InputError, match="would both be called x_"):
        prove(Symbol("x", real=True) >= x, [Eq(Symbol("x_"), x)])


def test_a_program_takes_its_own_results_back():
    real, program = Symbol("x", real=True), polycert.Program()
    c = program.scalar("c")
    program.equal(c * real**2, x**2)
    assert program.solve()[c] == 1


@pytest.mark.parametrize(
    "goal, cause",
    [
        (Eq(A * B, B * A), "MatrixSymbol"),
        (A[0, 0] ** 2 >= 0, "MatrixElement"),
        (sympy.Dummy("x") ** 2 >= 0, "Dummy"),
        (sympy.UnevaluatedExpr(x) ** 2 >= 0, "UnevaluatedExpr"),
        (sympy.Derivative(x**3, x) >= 0, "Derivative"),
        (sympy.Sum(x**2, (n, 1, 2)) >= y, "Sum"),
    ],
)
def test_other_objects_are_refused(goal, cause):
    with pytest.raises(InputError, match=cause):
        prove(goal)


def test_a_polynomial_with_a_modulus_is_refused():
    with pytest.raises(InputError, match="modulus"):
        lower_bound(sympy.Poly(x**2 + 3 * x + 3, modulus=2))


def test_an_unevaluated_quotient_is_not_cancelled():
    assert prove(Eq(sympy.Mul(x, 1 / x, evaluate=False), 1, evaluate=False)).verdict == "unknown"
