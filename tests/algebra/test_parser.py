import random
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import symengine
import sympy

from polycert.algebra import as_number, as_polynomial, as_quotient, format_number, parser
from polycert.algebra.parser import parse_relation
from polycert.checker.core import parser as checker_parser
from polycert.errors import ExpressionError, LimitError


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("-x^2", "-x^2"),
        ("2^3^2", "512"),
        ("x**2 - -x", "x + x^2"),
        ("1/2/4*x", "0.125*x"),
        ("0.1 + 0.2 - 3/10", "0"),
        ("1e-3*x + .5 + 2.", "2.5 + 0.001*x"),
        ("2^-2", "0.25"),
        ("x*-y", "-x*y"),
        ("E*I + lambda - θ", "lambda - θ + E*I"),
        ("(x + 1)^(1 + 1)", "1 + 2*x + x^2"),
        ("3/7*x", "3/7*x"),
        ("0^0", "1"),
    ],
)
def test_reads(text, printed):
    assert str(as_polynomial(text)) == printed


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("x + ", 5, "found the end"),
        ("2x", 2, "needs '\\*'"),
        ("(x + 1", 7, "to close"),
        ("y + sin(x)", 5, "no functions"),
        ("1/x", 2, "dividing by a variable"),
        ("x^0.5", 3, "whole number"),
        ("x^y", 3, "whole number"),
        ("x^-1", 3, "negative power"),
        ("1/(2 - 2)", 2, "division by zero"),
        ("x − 1", 3, "write '-'"),
        ("x²", 1, "not a name"),
        ("__import__('os')", 1, "no functions"),
        ("", 1, "found the end"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, place, cause):
    with pytest.raises(ExpressionError, match=f"character {place} of .*{cause}"):
        as_polynomial(text)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("(x + y + z)^100000", "EXPONENT"),
        ("(a + b + c + d + e + f + g)^200", "TERMS"),
        ("1e999999999", "DIGITS"),
        ("1e" + "9" * 40, "DIGITS"),
        ("((9^999)^999)^999", "DIGITS"),
        ("(" * 100_000 + "x" + ")" * 100_000, "NESTING"),
    ],
    ids=lambda value: value[:20],
)
def test_limits_say_how_to_raise_them(text, limit):
    with pytest.raises(LimitError, match=f"POLYCERT_MAX_{limit}"):
        as_polynomial(text)


def test_a_limit_can_be_raised(monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_EXPONENT", "5000")
    assert as_polynomial("x^5000").degree() == 5000


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), np.float32(0.1), Decimal("0.1"), sympy.Float(0.1)])
def test_a_float_is_its_shortest_decimal(tenth):
    assert as_number(tenth) == Fraction(1, 10)


@pytest.mark.parametrize("library", [sympy, symengine])
def test_library_expressions(library):
    x, E = library.Symbol("x"), library.Symbol("E")
    assert as_polynomial((x - 0.1) ** 2 / 4 - E / 3) == as_polynomial("(x - 0.1)^2/4 - E/3")
    for bad in (library.E * x, library.sin(x), library.sqrt(x), 1 / x, library.I * x):
        with pytest.raises(ExpressionError):
            as_polynomial(bad)


@pytest.mark.parametrize("bad", [True, None, float("nan"), float("inf"), [1], 1j])
def test_other_objects_are_refused(bad):
    with pytest.raises(ExpressionError):
        as_polynomial(bad)


def test_a_quotient_keeps_every_place_where_it_is_undefined():
    assert as_quotient("1/(1/x)").denominator.evaluate({"x": 0}) == 0
    assert str(as_quotient("x + y/(1 + x^2)")) == "(x + y + x^3)/(1 + x^2)"


def test_relations():
    assert parse_relation("-x == 1") == (as_polynomial("-x"), "=", as_polynomial("1"))
    with pytest.raises(ExpressionError, match="comparison"):
        parse_relation("x + 1")


def test_very_long_numbers_print_and_read_back():
    value = Fraction(7**6000 + 1, 3)
    assert as_number(format_number(value)) == value


@pytest.mark.parametrize("seed", range(5))
def test_the_short_cuts_for_plain_terms_change_nothing(seed, monkeypatch):
    rng = random.Random(seed)
    pieces = [
        "x",
        "y1",
        "x^2",
        "y1^0",
        "3",
        "0",
        "1.5",
        "2/3",
        "/",
        "*",
        "*",
        "^",
        " + ",
        " - ",
        "-",
        "(",
        ")",
        " ",
        "e",
    ]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 7))) for _ in range(1500)]

    def readings():
        for text in texts:
            for read in (parser.parse_polynomial, checker_parser.parse):
                try:
                    yield read(text).terms
                except ValueError as error:
                    yield type(error)

    quick = list(readings())
    for module in (parser, checker_parser):
        monkeypatch.setattr(module, "PLAIN_TERM", re.compile("(?!)"))
    assert quick == list(readings())
    assert sum(isinstance(reading, dict) for reading in quick) > 200
