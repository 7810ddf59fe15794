"""A goal and its hypotheses, from the user's text or objects."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from polycert.algebra import Expression, Polynomial, as_number, as_polynomial, format_number
from polycert.algebra.convert import as_text, formula_text
from polycert.algebra.parser import TOKEN, one_budget, parse_relation
from polycert.checker import NotACertificate, Rejected
from polycert.checker.core import parser as checker_parser
from polycert.checker.core.names import appearance
from polycert.errors import InputError
from polycert.runtime.isolation import call_in_time

# Long input is mostly of this form, which the checker reads as it stands.
PLAIN_TERM = checker_parser.PLAIN_TERM.pattern
PLAIN_SUM = re.compile(rf"-?(?>{PLAIN_TERM})(?> [-+] {PLAIN_TERM})*")


def has_sign(value: Any, relation: str) -> bool:
    return bool(value == 0 if relation == "=" else value > 0 if relation == ">" else value >= 0)


class Fact(NamedTuple):
    """polynomial >= 0, polynomial > 0 or polynomial = 0"""

    polynomial: Polynomial
    relation: str

    def holds(self, point: Mapping[str, Fraction]) -> bool:
        return has_sign(self.polynomial.evaluate(point), self.relation)

    def failures(self) -> list["Fact"]:
        """The fact is false exactly where one of these is true."""
        below = Fact(-self.polynomial, ">=" if self.relation == ">" else ">")
        return [below, Fact(self.polynomial, ">")] if self.relation == "=" else [below]


@dataclass(frozen=True)
class Relation:
    """`written` keeps the two sides as the user grouped them, in the certificate's syntax."""

    fact: Fact
    written: dict[str, str]
    variables: tuple[str, ...]

    @classmethod
    def read(cls, value: Expression, place: str) -> "Relation":
        try:
            text = formula_text(value)
            left, relation, right = parse_relation(text)
        except InputError as error:
            raise error.at(place) from None
        before, after = re.split("[<>=]=?", text)
        (left_text, left_names), (right_text, right_names) = _side(before, left), _side(after, right)
        written = {"left": left_text, "relation": relation, "right": right_text}
        difference = right - left if relation in ("<=", "<") else left - right
        names = dict.fromkeys([*left_names, *right_names])
        return cls(Fact(difference, relation.replace("<", ">")), written, tuple(names))

    @property
    def text(self) -> str:
        return " ".join(self.written.values())


@dataclass(frozen=True)
class Statement:
    goal: Relation
    given: tuple[Relation, ...]

    @classmethod
    def read(cls, goal: Expression, given: Iterable[Expression] | Expression = ()) -> "Statement":
        with one_budget():
            statement = cls(Relation.read(goal, "the goal"), read_hypotheses(given))
        note_spellings(statement.variables, {})
        return statement

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in (self.goal, *self.given) for name in part.variables))

    def with_right_side(self, number: Fraction) -> "Statement":
        """For a goal p >= 0: the statement that p >= number."""
        (p, relation), written = self.goal.fact, self.goal.written | {"right": format_number(number)}
        return Statement(Relation(Fact(p - number, relation), written, self.goal.variables), self.given)

    def cases(self) -> list[list[Fact]]:
        """For each way in which the goal could fail: the hypotheses, and last that failure."""
        return [
            [*(relation.fact for relation in self.given), failure] for failure in self.goal.fact.failures()
        ]

    def claim(self, kind: str) -> dict[str, Any]:
        given = [relation.written for relation in self.given]
        return {"kind": kind, "variables": list(self.variables), "given": given, "goal": self.goal.written}


def note_spellings(names: Iterable[str], spellings: dict[str, str]) -> None:
    """Add each name under its appearance. Two that look the same are refused."""
    for name in names:
        if (known := spellings.setdefault(appearance(name), name)) != name:
            raise InputError(f"the names {known!a} and {name!a} look the same: rename one")


def read_hypotheses(given: Iterable[Expression] | Expression) -> tuple[Relation, ...]:
    return tuple(Relation.read(value, f"hypothesis {k}") for k, value in enumerate(as_listed(given), start=1))


def as_listed(given: Iterable[Expression] | Expression) -> list[Expression]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


def polynomial_text(value: Expression) -> str:
    try:
        as_polynomial(text := as_text(value))
    except InputError as error:
        raise error.at("the polynomial") from None
    return text


def _side(text: str, value: Polynomial) -> tuple[str, list[str]]:
    """One side in the certificate's syntax, and the names in it."""
    if PLAIN_SUM.fullmatch(text := text.strip()):
        return text, re.findall("[A-Za-z_][A-Za-z0-9_]*", text)
    tokens = [(match.lastgroup, match.group()) for match in TOKEN.finditer(text)]
    return _respelled(tokens, value), [token for kind, token in tokens if kind == "name"]


def _respelled(tokens: list[tuple[str | None, str]], value: Polynomial) -> str:
    """The user's own grouping if the checker's stricter syntax reads it alike, else the expansion."""
    parts: list[str] = []
    for i, (kind, token) in enumerate(tokens):
        if kind == "number" and not re.fullmatch(checker_parser.NUMBER, token):
            token = format_number(as_number(token))
            token = f"({token})" if "/" in token else token
        binary = token in ("+", "-") and i > 0 and (tokens[i - 1][0] != "symbol" or tokens[i - 1][1] == ")")
        parts.append(f" {token} " if binary else token.replace("**", "^"))
    with suppress(Rejected, NotACertificate):
        terms = call_in_time(checker_parser.parse, "".join(parts), quick=len(value.terms) < 300).terms
        if terms == {
            tuple(x for x, k in monomial for _ in range(k)): c for monomial, c in value.terms.items()
        }:
            return "".join(parts)
    return str(value)
