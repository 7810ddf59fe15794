"""Blocks of squares as a certificate writes them, read back."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from polycert.algebra import Polynomial
from polycert.checker.core.parser import integer, parse
from polycert.checker.core.polynomial import Poly


def read_polynomial(text: str) -> Polynomial:
    """A polynomial of a witness. Unlike a user's, it may hold the checker's own variables."""
    return from_checker(parse(text))


def read_number(text: str) -> Fraction:
    return Fraction(parse(text).at_origin)


def from_checker(polynomial: Poly) -> Polynomial:
    return Polynomial({tuple(Counter(names).items()): value for names, value in polynomial.terms.items()})


def read_triangle(rows: Sequence[str]) -> list[list[int]]:
    return [list(map(integer, row.split(" "))) for row in rows]
