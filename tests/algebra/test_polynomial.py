import pickle
import random
from fractions import Fraction

import pytest
import sympy

from polycert.algebra import PolyMatrix, Polynomial, as_polynomial, as_quotient, monomials_up_to

NAMES = ["x", "y", "θ"]


def random_polynomial(rng, degree=3):
    monomials = monomials_up_to(NAMES, rng.randint(0, degree))
    return Polynomial({m: Fraction(rng.randint(-3, 3), rng.randint(1, 8)) for m in monomials})


@pytest.mark.parametrize("seed", range(15))
def test_arithmetic_agrees_with_sympy(seed):
    rng = random.Random(seed)
    p, q = random_polynomial(rng), random_polynomial(rng)
    a, b, x = p.to_sympy(), q.to_sympy(), sympy.Symbol("x")
    assert (p * q - 2 * p + q**2).to_sympy() == sympy.expand(a * b - 2 * a + b**2)
    assert p.derivative("x").to_sympy() == sympy.diff(a, x)
    assert p.substitute({"x": q}).to_sympy() == sympy.expand(a.subs(x, b))
    assert p.substitute({"x": Fraction(2, 3)}).to_sympy() == sympy.expand(a.subs(x, sympy.Rational(2, 3)))
    assert as_polynomial(str(p)) == p == pickle.loads(pickle.dumps(p * 1))


def test_a_large_product_has_the_right_value():
    p, q = as_polynomial("(1 + x + y/3 - θ)^9"), as_polynomial("(2 - x + y + θ)^8")
    point = {"x": Fraction(1, 7), "y": 2, "θ": -3}
    assert len(p.terms) * len(q.terms) > 20_000
    assert (p * q).evaluate(point) == p.evaluate(point) * q.evaluate(point)


def test_substitution_is_simultaneous():
    x, y = Polynomial.variable("x"), Polynomial.variable("y")
    assert (x**2 + y).substitute({"x": y, "y": x}) == y**2 + x


def test_zero_and_constants():
    x = Polynomial.variable("x")
    assert not x - x and (x - x).degree() == -1 and str(x - x) == "0"
    assert (x + Fraction(3, 2) - x).terms == {(): Fraction(3, 2)}
    assert Polynomial.sum([]) == 0


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_adjugate_times_matrix_is_the_determinant(size):
    rng = random.Random(size)
    matrix = PolyMatrix([random_polynomial(rng, 1) for _ in range(size)] for _ in range(size))
    adjugate, determinant = matrix.adjugate_and_determinant()
    assert matrix @ adjugate == PolyMatrix.identity(size) * determinant
    point = {"x": 2, "y": -1, "θ": 3}
    numbers = sympy.Matrix([[entry.evaluate(point) for entry in row] for row in matrix.rows])
    assert determinant.evaluate(point) == numbers.det()


@pytest.mark.parametrize(
    ("text", "lowest"),
    [("(x + x^3)/(2 + 2*x^2)", "0.5*x"), ("x*(2 + x^2)/((2 + x^2)*(3 + y^2))", "(2*x)/(6 + 2*y^2)")],
)
def test_cancelling_returns_the_common_factor(text, lowest):
    quotient = as_quotient(text)
    reduced, factor = quotient.cancelled()
    assert str(reduced) == lowest
    assert reduced.numerator * factor == quotient.numerator
    assert reduced.denominator * factor == quotient.denominator


@pytest.mark.parametrize("seed", range(20))
def test_dictionaries_and_symengine_give_the_same_arithmetic(seed):
    generator = random.Random(seed)
    monomials = monomials_up_to(["?1", "x", "x1", "y"], 2)
    p, q = (
        Polynomial({m: Fraction(generator.randint(-3, 3), generator.randint(1, 4)) for m in chosen})
        for chosen in (generator.sample(monomials, generator.randint(0, 8)) for _ in range(2))
    )
    P, Q = (Polynomial._from_expanded(own.expression) for own in (p, q))
    for quick, general in [(p * q, P * Q), (p + q, P + Q), (p - p, P - P), (p * q - q * p, P * 0)]:
        assert quick.terms == general.terms and hash(quick) == hash(general)
