"""Expressions over Coq's real numbers."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from polycert.algebra import Polynomial
from polycert.algebra.monomials import graded_order
from polycert.checker.core.parser import TOKEN

LINE_WIDTH = 110
# Coq recurses into a sum, so a longer one is split into groups.
LONGEST_SUM = 200


def number(value: Fraction | int) -> str:
    """Text that may stand as a factor on the left. Decimal prints integers past Python's limit on digits."""
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    text = f"{top}" if bottom == 1 else f"{top} / {bottom}"
    return f"({text})" if value < 0 else text


def polynomial(p: Polynomial, names: Mapping[str, str]) -> str:
    terms = []
    for monomial in sorted(p.terms, key=graded_order):
        value = p.terms[monomial]
        factors = [number(abs(value))] if abs(value) != 1 or not monomial else []
        factors += [names[x] + (f"^{k}" if k > 1 else "") for x, k in monomial]
        terms.append(("- " if value < 0 else "+ ") + " * ".join(factors))
    while len(terms) > LONGEST_SUM:
        groups = (terms[i : i + LONGEST_SUM] for i in range(0, len(terms), LONGEST_SUM))
        terms = [f"+ ({' '.join(group).removeprefix('+ ')})" for group in groups]
    return " ".join(terms).removeprefix("+ ") or "0"


def written(text: str, names: Mapping[str, str]) -> str:
    """An expression of a checked certificate, with its own numbers and grouping.

    Coq gives the operators the checker's precedence, but has no unary plus.
    """
    parts, previous = [], "("
    for token in TOKEN.findall(text):
        if token in ("+", "-") and previous == "(":
            parts.append("- " if token == "-" else "")
        elif token in ("+", "-", "*", "/"):
            parts.append(f" {token} ")
        else:
            parts.append(token if token in ("(", ")", "^") or token[0] in "0123456789" else names[token])
        previous = token
    return "".join(parts)


def names_in(text: str) -> list[str]:
    return [token for token in TOKEN.findall(text) if token.removeprefix("@").isidentifier()]


def exponents_in(text: str) -> list[str]:
    return [after for token, after in pairwise(TOKEN.findall(text)) if token == "^"]


def nested(rule: str, parts: Sequence[str], space: str = " ") -> str:
    """rule a (rule b c)"""
    return reduce(lambda rest, part: f"({rule} {part}{space}{rest})", reversed(parts))


def pattern(names: Sequence[str]) -> str:
    """The introduction pattern of a conjunction."""
    return f"({' & '.join(names)})" if len(names) > 1 else names[0] if names else "_"


def for_all(variables: Iterable[str]) -> str:
    listed = " ".join(variables)
    return f"forall {listed} : R," if listed else ""


def wrapped(text: str, indent: int = 2) -> str:
    return textwrap.fill(
        text,
        LINE_WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 2),
        break_long_words=False,
        break_on_hyphens=False,
    )


def statement(keyword: str, name: str, variables: Iterable[str], given: Iterable[str], goal: str) -> str:
    lines = [f"{keyword} {name} : {for_all(variables)}".rstrip(), *(wrapped(f"{h} ->") for h in given)]
    return "\n".join([*lines, wrapped(f"{goal}.")])
