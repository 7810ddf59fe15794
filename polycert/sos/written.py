"""Blocks of squares as a certificate writes them, read back."""

from collections.abc import Sequence

from polycert.algebra import Polynomial
from polycert.algebra.monomials import multiply
from polycert.checker.core.parser import integer, parse


def read_polynomial(text: str) -> Polynomial:
    """A polynomial of a witness. Unlike a user's, it may hold the checker's own variables."""
    terms = parse(text).terms.items()
    return Polynomial(
        {multiply((), tuple((name, 1) for name in monomial)): value for monomial, value in terms}
    )


def read_triangle(rows: Sequence[str]) -> list[list[int]]:
    return [list(map(integer, row.split(" "))) for row in rows]
