"""Expressions as certificates write them: + - * / ^, parentheses, exact numbers and names."""

import re
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from math import comb

from polycert.checker.core.limits import EXPANSION_PER_CHARACTER, limit
from polycert.checker.core.outcome import at_most, in_time, require, within_limit
from polycert.checker.core.polynomial import Monomial, Number, Poly, add_term, as_poly, total, variable

NUMBER = r"[0-9]+(?:\.[0-9]+)?"
TOKEN = re.compile(NUMBER + r"|[^-+*/^() ]+|[^ ]")
# Most of a large certificate is sums of terms like 3/7*x^2*y. One of this form is within every limit.
FACTOR = r"@?[A-Za-z_][A-Za-z0-9_]*(?:\^[0-9]{1,2})?"
COEFFICIENT = r"[0-9]{1,99}(?:\.[0-9]{1,99}|/[1-9][0-9]{0,99})?"
PLAIN_TERM = re.compile(rf"(?:({COEFFICIENT})|({FACTOR}))((?:\*{FACTOR}){{0,9}})")


def integer(text: str) -> int:
    if len(text) < 600:  # the least that Python's own limit on digits can be set to
        return int(text)
    within_limit("digits", len(text))
    in_time()
    return int(Decimal(text))


def parse(text: str) -> Poly:
    if (plain := _plain_sum(text)) is not None:
        return plain
    # Certificates do not write 1e-3. One of absurd size is still told the limit, as everywhere else.
    if "e" in text and (power := re.search(r"(?<![\w.])[0-9.]++e[-+]?([0-9]{1,20})", text)):
        within_limit("digits", int(power[1]))
    tokens = ["", *reversed(TOKEN.findall(text))]
    with at_most(limit("work") + EXPANSION_PER_CHARACTER * len(text)):
        value = _sum(tokens, 0)
    require(tokens == [""], "syntax", f"cannot read {text[:60]!r}")
    return value


def _plain_sum(text: str) -> Poly | None:
    """A short cut for plain terms with " + " or " - " between them. It reads them as the rest does."""
    if len(text) < 100 and text.isascii() and text.isdigit():
        return as_poly(int(text))
    words = ("- " + text[1:] if text.startswith("-") else "+ " + text).split(" ")
    terms: dict[Monomial, Number] = {}
    for sign, word in zip_longest(words[::2], words[1::2], fillvalue=""):
        if sign not in ("+", "-") or not (match := PLAIN_TERM.fullmatch(word)):
            return None
        in_time()
        number, first, rest = match.groups("")
        names: list[str] = []
        for factor in filter(None, (first + rest).split("*")):
            name, _, power = factor.partition("^")
            names += [name] * int(power or 1)
        add_term(terms, tuple(sorted(names)), _coefficient(sign + (number or "1")))
    return Poly(terms)


def _coefficient(text: str) -> Number:
    top, _, bottom = text.partition("/")
    whole, _, decimals = top.partition(".")
    if not bottom and not decimals:
        return int(whole)
    return Fraction(int(whole + decimals), int(bottom) if bottom else 10 ** len(decimals))


def _sum(tokens: list[str], depth: int) -> Poly:
    within_limit("nesting", depth)
    terms = [_product(tokens, depth)]
    while tokens[-1] in ("+", "-"):
        terms.append(_product(tokens, depth))
    return total(terms)


def _product(tokens: list[str], depth: int) -> Poly:
    negative = tokens[-1] in ("+", "-") and tokens.pop() == "-"
    value = _power(tokens, depth)
    while tokens[-1] in ("*", "/"):
        operator, factor = tokens.pop(), _power(tokens, depth)
        if operator == "/":
            require(factor != 0 and not factor.variables, "syntax", "a divisor must be a nonzero number")
            factor = as_poly(1 / Fraction(factor.at_origin))
        _require_small([value, factor], 1, len(value.terms) * len(factor.terms))
        value = value * factor
    return value * -1 if negative else value


def _power(tokens: list[str], depth: int) -> Poly:
    base = _atom(tokens, depth)
    if tokens[-1] != "^":
        return base
    _, digits = tokens.pop(), tokens.pop()
    require(re.fullmatch("[0-9]+", digits), "syntax", "an exponent must be a plain nonnegative integer")
    exponent = integer(digits)
    within_limit("exponent", exponent)
    _require_small([base], exponent, comb(len(base.terms) + exponent, exponent))
    value = as_poly(1)
    for _ in range(exponent):
        value = value * base
    return value


def _atom(tokens: list[str], depth: int) -> Poly:
    token = tokens.pop()
    if token == "(":
        value = _sum(tokens, depth + 1)
        require(tokens.pop() == ")", "syntax", "a ')' is missing")
        return value
    if re.fullmatch(NUMBER, token):
        whole, _, decimals = token.partition(".")
        digits = integer(whole + decimals)
        return as_poly(Fraction(digits, 10 ** len(decimals)) if decimals else digits)
    require(token.removeprefix("@").isidentifier(), "syntax", f"expected a number or a name: {token[:20]!r}")
    return variable(token)


def _require_small(factors: list[Poly], power: int, terms: int) -> None:
    """Refuse a product that would be past a limit, before it is expanded."""
    degree = power * sum(factor.degree for factor in factors)
    bits = sum(
        max((abs(c.numerator * c.denominator).bit_length() for c in f.terms.values()), default=0)
        for f in factors
    )
    if degree > 20 or power * bits > 1_000 or terms > 100:  # Nearly all products are tiny.
        within_limit("exponent", degree)
        within_limit("digits", power * bits // 7)
        within_limit(
            "terms", min(terms, comb(len(set().union(*(f.variables for f in factors))) + degree, degree))
        )
