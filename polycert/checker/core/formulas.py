"""Formulas about real numbers as they are written: comparisons of terms, joined by and, or and not."""

from __future__ import annotations

import re
from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import NamedTuple

from polycert.checker.core.expressions import NUMBER, decimal
from polycert.checker.core.outcome import require, spend, within_limit
from polycert.checker.core.polynomial import Number, as_poly

TOKEN = re.compile(NUMBER.pattern + r"|\*\*|[<>=!]=|[^\W\d](?:\w|[^\x00-\x7f\s−–×·≥≤≠])*|\S")
SYNONYMS = {"**": "^", "==": "="}
COMPARISONS = (">=", "<=", ">", "<", "=", "!=")
CONNECTIVES = ("and", "or", "not")
FUNCTIONS = ("sqrt", "abs", "min", "max")


class Syntax(NamedTuple):
    """A formula's `kind` is a comparison or a connective. A term's is "number", "name", "negative", "sum",
    "product", "quotient", "power", "abs", "min" or "max". `value` is a number, or an exponent from 0."""

    kind: str
    parts: tuple[Syntax, ...] = ()
    value: Number = 0
    name: str = ""

    @property
    def is_formula(self) -> bool:
        return self.kind in COMPARISONS + CONNECTIVES


def parse_formula(text: str, variables: Collection[str]) -> Syntax:
    """Where a term is expected, a name of `variables` is that variable, even if it is spelt `not`."""
    parser = _Parser(text, variables)
    syntax = parser.junction("or", 0)
    parser.demand(not parser.next, f"expected an operator or the end, found {parser.found}")
    return parser.formula(syntax)


class _Parser:
    """Terms and formulas share one grammar, since a '(' may open either."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text, self.variables = text, variables
        found = [(SYNONYMS.get(match[0], match[0]), match.start()) for match in TOKEN.finditer(text)]
        self.tokens = [("", len(text)), ("", len(text)), *reversed(found)]

    @property
    def next(self) -> str:
        return self.tokens[-1][0]

    @property
    def found(self) -> str:
        is_operand = self.next == "(" or self.next[:1].isalnum()
        return (
            repr(self.next[:20]) + (" (a product needs '*')" if is_operand else "")
            if self.next
            else "the end"
        )

    def take(self) -> str:
        return self.tokens.pop()[0]

    def demand(self, holds: object, cause: str) -> None:
        if not holds:
            at = self.tokens[-1][1]
            require(
                False, "syntax", f"character {at + 1} of {self.text[max(at - 30, 0) : at + 30]!r}: {cause}"
            )

    def formula(self, syntax: Syntax) -> Syntax:
        self.demand(syntax.is_formula, f"expected a comparison (>=, <=, >, <, = or !=), found {self.found}")
        return syntax

    def terms(self, kind: str, *parts: Syntax, value: Number = 0) -> Syntax:
        self.demand(not any(part.is_formula for part in parts), "a comparison before this is no number")
        return Syntax(kind, parts, value)

    def junction(self, word: str, depth: int) -> Syntax:
        """`and` binds more tightly than `or`."""
        parts: list[Syntax] = []
        while not parts or self.next == word:
            if parts:
                self.formula(parts[-1])
                self.take()
            parts.append(self.junction("and", depth) if word == "or" else self.negation(depth))
        return Syntax(word, tuple(map(self.formula, parts))) if parts[1:] else parts[0]

    def negation(self, depth: int) -> Syntax:
        within_limit("nesting", depth)
        if self.next == "not" and ("not" not in self.variables or self.tokens[-2][0] == "("):
            self.take()
            return Syntax("not", (self.formula(self.negation(depth + 1)),))
        sides, relations = [self.sum(depth)], []
        while self.next in COMPARISONS:
            relations.append(self.take())
            sides.append(self.sum(depth))
        self.demand(
            "!=" not in relations or len(sides) == 2, "a chain cannot hold '!='; join its links with 'and'"
        )
        links = [
            self.terms(relation, *pair) for relation, pair in zip(relations, pairwise(sides), strict=True)
        ]
        return Syntax("and", tuple(links)) if links[1:] else (links or sides)[0]

    def sum(self, depth: int) -> Syntax:
        parts = [self.product(depth)]
        while self.next in ("+", "-"):
            is_negative, part = self.take() == "-", self.product(depth)
            parts.append(self.terms("negative", part) if is_negative else part)
        return self.terms("sum", *parts) if parts[1:] else parts[0]

    def product(self, depth: int) -> Syntax:
        factors = [self.signed(depth)]
        while self.next in ("*", "/"):
            if self.take() == "*":
                factors.append(self.signed(depth))
            else:
                depth += 1
                top = self.terms("product", *factors) if factors[1:] else factors[0]
                factors = [self.terms("quotient", top, self.signed(depth))]
        return self.terms("product", *factors) if factors[1:] else factors[0]

    def signed(self, depth: int, is_exponent: bool = False) -> Syntax:
        within_limit("nesting", depth)
        if self.next in ("+", "-"):
            is_negative, part = self.take() == "-", self.signed(depth + 1, is_exponent)
            negative = self.terms("negative", part)
            return negative if is_negative else part
        base = self.atom(depth)
        if self.next != "^":
            return base
        self.demand(not is_exponent, "a^b^c needs parentheses")
        self.take()
        exponent = self.constant(self.signed(depth + 1, is_exponent=True))
        within_limit("exponent", max(abs(exponent.numerator), exponent.denominator))
        power = self.terms("power", base, value=abs(exponent))
        return power if exponent >= 0 else Syntax("quotient", (Syntax("number", value=1), power))

    def constant(self, term: Syntax) -> Fraction:
        known = ("number", "negative", "sum", "product", "quotient")
        self.demand(term.kind in known, "an exponent must be a rational number, with no power in it")
        parts = [*map(self.constant, term.parts)]
        bits = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in parts)
        within_limit("digits", bits * 3 // 10)
        spend(bits // 64)
        if term.kind == "quotient":
            self.demand(parts[1], "an exponent divides by zero")
            return Fraction(parts[0], parts[1])
        if term.kind == "negative":
            return -parts[0]
        return Fraction(prod(parts) if term.kind == "product" else sum(parts, Fraction(term.value)))

    def atom(self, depth: int) -> Syntax:
        token = self.next
        if NUMBER.fullmatch(token):
            value = decimal(self.take())
            spend(as_poly(value).cost)  # 1e9999 is short to write.
            return Syntax("number", value=value)
        if token.isidentifier() and self.tokens[-2][0] != "(":
            self.demand(token in self.variables, f"expected a number or a variable, found {token[:40]!r}")
            return Syntax("name", name=self.take())
        self.demand(
            token == "(" or token.isidentifier(), f"expected a number, a name or '(', found {self.found}"
        )
        if token != "(":
            known = f"the functions are {', '.join(FUNCTIONS)}, and a product needs '*'"
            self.demand(token in FUNCTIONS, f"unknown function {token[:40]!r}; {known}")
            self.take()
        self.take()
        inner = self.junction("or", depth + 1)
        if token in ("min", "max"):
            self.demand(
                self.next == ",", f"expected ',' and a second argument of {token}, found {self.found}"
            )
            while self.next == ",":
                depth, _ = depth + 1, self.take()
                inner = self.terms(token, inner, self.sum(depth + 1))
        elif token != "(":
            inner = (
                self.terms("abs", inner)
                if token == "abs"
                else self.terms("power", inner, value=Fraction(1, 2))
            )
        self.demand(self.next == ")", f"expected ')', found {self.found}")
        self.take()
        return inner
