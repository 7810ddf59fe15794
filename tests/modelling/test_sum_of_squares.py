import random

import pytest
import sympy

import polycert
from polycert import sum_of_squares
from polycert.checker.claims.sos import possible_monomials
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import Poly, total

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"
ROBINSON = "x^6 + y^6 + z^6 - x^4*(y^2 + z^2) - y^4*(x^2 + z^2) - z^4*(x^2 + y^2) + 3*x^2*y^2*z^2"
CHOI_LAM = "x^2*y^2 + y^2*z^2 + z^2*x^2 + w^4 - 4*x*y*z*w"
SCHEIDERER = "x^4 + x*y^3 + y^4 - 3*x^2*y*z - 4*x*y^2*z + 2*x^2*z^2 + x*z^3 + y*z^3 + z^4"


@pytest.mark.parametrize(
    "p",
    ["0", "5", "(x - y)^2", "x^4 + y^4 + 2 - 4*x*y", "(1e6*x - 1)^2 + 1e-9", f"(x^2 + y^2 + 1)*({MOTZKIN})"],
)
def test_proved(p):
    result, expected = sum_of_squares(p), sympy.sympify(p, rational=True)
    assert result.verdict == "proved"
    assert sympy.expand(sum((b.T * Q * b)[0] for _, b, Q in result.grams) - expected) == 0
    assert sympy.expand(sympy.sympify(result.identity.partition("=")[2], rational=True) - expected) == 0


@pytest.mark.parametrize(
    "p",
    [
        *(MOTZKIN, ROBINSON, CHOI_LAM, f"{MOTZKIN} + 1000", MOTZKIN.replace("x", "(1000*x)")),
        *(MOTZKIN.replace("x", "(x + y)"), "-1", "x", "x^3 + 1", "x*y", "-x^2", "(x - 1)^2 - 1e-15"),
    ],
)
def test_refuted(p, tmp_path):
    result = sum_of_squares(p)
    assert result.verdict == "refuted" and result.grams == [] and result.identity is None
    result.certificate.save(tmp_path / "c.json")
    assert "not a sum of squares" in polycert.check(tmp_path / "c.json").message


def test_squares_that_must_be_irrational_have_no_certificate():
    assert sum_of_squares(SCHEIDERER).verdict == "unknown"


def test_the_checkers_basis_holds_every_monomial_of_the_squares():
    chance = random.Random(0)
    for _ in range(500):
        roots = [
            Poly(
                {
                    tuple(sorted(chance.choices("xy", k=chance.randrange(5)))): chance.randint(-2, 2)
                    for _ in range(4)
                }
            )
            for _ in range(chance.randint(1, 2))
        ]
        assert {m for q in roots for m in q.terms} <= set(possible_monomials(total(q * q for q in roots)))
    assert len(possible_monomials(parse(MOTZKIN))) == 4
