"""What formulas say in polynomials: each term that is none gets a name, and a formula that defines it.

A term that is undefined may have any real value. So a proof holds under every convention for 1/0 and √−1.
"""

from __future__ import annotations

from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from polycert.checker.claims.inequality import MEANINGS, Fact
from polycert.checker.core import reading
from polycert.checker.core.formulas import Syntax, parse_formula
from polycert.checker.core.names import appearance
from polycert.checker.core.outcome import require, within_limit
from polycert.checker.core.polynomial import Poly, as_poly, total, variable


class All(NamedTuple):
    parts: tuple[Formula, ...]


class Some(NamedTuple):
    parts: tuple[Formula, ...]


Formula = Fact | All | Some


class Named(NamedTuple):
    """A term, and its arguments as polynomials in the variables and the earlier names."""

    name: str
    term: Syntax
    arguments: list[Poly]


class Meaning:
    """`assumptions` all hold where the hypotheses do and the goal fails: those, then the definitions."""

    def __init__(self, claim: dict[str, Any]) -> None:
        self.variables = reading.names(reading.items(claim["variables"], "the variables"))
        self.texts = [*reading.items(claim["given"], "given"), claim["goal"]]
        require(all(isinstance(text, str) for text in self.texts), "shape", "a formula must be a string")
        declared = set(self.variables)
        *self.given, self.goal = (parse_formula(text, declared) for text in self.texts)
        self.named: dict[Syntax, Named] = {}
        self.stated = [*(self.formula(part, True) for part in self.given), self.formula(self.goal, False)]
        self.assumptions = [*self.stated, *map(definition, self.named.values())]

    def describe(self) -> list[str]:
        """Text that has parsed holds only declared names, numbers, operators and white space."""
        *given, goal = (f"  {' '.join(text.split())}" for text in self.texts)
        # Whether `not - x > 0` is a negation or a difference cannot be seen from the text.
        notes = [
            f"Here `{name}` is a variable and no negation, unless '(' follows it."
            for name in self.variables
            if appearance(name).lower() == "not"
        ]
        return [*(["Given:"] if given else []), *given, "Goal:", goal, *notes]

    def formula(self, syntax: Syntax, holds: bool) -> Formula:
        """That the syntax holds, or else that it fails, with no negation left."""
        if syntax.kind == "not":
            return self.formula(syntax.parts[0], not holds)
        if syntax.kind in ("and", "or"):
            parts = tuple(self.formula(part, holds) for part in syntax.parts)
            return All(parts) if (syntax.kind == "and") == holds else Some(parts)
        sign, relation = MEANINGS["=" if syntax.kind == "!=" else syntax.kind]
        left, right = map(self.polynomial, syntax.parts)
        fact = Fact((left - right) * sign, relation)
        if holds != (syntax.kind == "!="):
            return fact
        return Some(tuple(fact.failures())) if relation == "=" else fact.failures()[0]

    def polynomial(self, term: Syntax) -> Poly:
        if term.kind in ("number", "name"):
            return variable(term.name) if term.name else as_poly(term.value)
        parts = [*map(self.polynomial, term.parts)]
        if term.kind == "negative":
            return parts[0] * -1
        if term.kind == "sum":
            return total(parts)
        if term.kind == "product":
            within_limit("exponent", sum(part.degree for part in parts))
            return prod(parts, start=as_poly(1))
        if term.kind == "power" and term.value.denominator == 1:
            return raised(parts[0], int(term.value))
        if term.kind == "quotient" and parts[1] != 0 and not parts[1].variables:
            return parts[0] * (1 / Fraction(parts[1].at_origin))
        if term not in self.named:
            self.named[term] = Named(f"@t{len(self.named)}", term, parts)
        return variable(self.named[term].name)


def raised(base: Poly, exponent: int) -> Poly:
    within_limit("exponent", base.degree * exponent)
    return prod([base] * exponent, start=as_poly(1))


def definition(named: Named) -> Some:
    t, kind, a, b = variable(named.name), named.term.kind, named.arguments[0], named.arguments[-1]
    if kind == "quotient":
        return Some((Fact(b, "="), Fact(t * b - a, "=")))
    if kind == "power":
        p, q = named.term.value.numerator, named.term.value.denominator
        return Some((Fact(a * -1, ">"), All((Fact(t, ">="), Fact(raised(t, q) - raised(a, p), "=")))))
    # |a| is the greater of a and −a.
    b = a * -1 if kind == "abs" else b
    lead = a if kind == "abs" else a - b if kind == "max" else b - a
    return Some((All((Fact(lead, ">="), Fact(t - a, "="))), All((Fact(lead * -1, ">="), Fact(t - b, "=")))))
