"""Expressions are read as people write them, and an error says where it is."""

import re
from fractions import Fraction

import pytest

from polycert.checker import Rejected
from polycert.checker.claims.level_sets import exact_polynomial
from polycert.checker.core.expressions import named, parse_expression
from polycert.checker.core.parser import parse

SCOPE = {name: named(name) for name in ("x", "y", "e", "θ", "sin")}
SAME = {
    "1 + 2*x^2": "1 + 2*(x^2)",
    "-x^2": "-(x^2)",
    "-2^2": "-4",
    "x - y - 1": "x - (y + 1)",
    "x/2/4": "x/8",
    "1/2*x": "x/2",
    "x^1/2": "x/2",
    "2^-1*x": "x/2",
    "x*-y - -1": "1 - x*y",
    "(2^3)^2 + 2^(3^2)": "576",
    "x**2": "x^2",
    "x.^2.*y./4": "x^2*y/4",
    "2.*x + 1./4 + 2.^3": "2*x + 8.25",
    "1e-3*x + 2E+2 + .5 + 1.5e1": "x/1000 + 215.5",
    "2e-1 - e": "0.2 - e",
    "θ *\n\tsin": "θ*sin",
    "max(1, 3, 2) + min(1, -2) + abs(-4) + sqrt(9/4) + sin(0)": "6.5",
}


@pytest.mark.parametrize("text", SAME)
def test_it_is_read_as_usual(text):
    assert exact_polynomial(parse_expression(text, SCOPE), {}, "it") == parse(SAME[text])


def test_a_decimal_is_exact():
    assert parse_expression("0.1 + 2e-1", SCOPE).value == Fraction(3, 10)


@pytest.mark.parametrize(
    "text, position, cause",
    [
        ("", 1, "found the end"),
        ("x +", 4, "found the end"),
        ("2x", 2, "a product needs '*'"),
        ("x(y + 1)", 1, "a product needs '*'"),
        ("(x + 1", 7, "expected ')'"),
        ("x + 1)", 6, "an operator or the end"),
        ("x + z", 5, "'z' is not declared"),
        ("1 + sinh(x)", 5, "unknown function 'sinh'"),
        ("cos(x, y)", 6, "the one argument of cos"),
        ("max(x)", 6, "a second argument of max"),
        ("x^2^3", 4, "needs parentheses"),
        ("2.^-x.^2", 6, "needs parentheses"),
        ("x − y", 3, "found '−'"),
        ("1.2.3", 4, "found '.3'"),
        ("@d0", 1, "found '@'"),
    ],
)
def test_an_error_has_its_position(text, position, cause):
    with pytest.raises(Rejected, match=f"^character {position} of .*{re.escape(cause)}.*rule: syntax"):
        parse_expression(text, SCOPE)
