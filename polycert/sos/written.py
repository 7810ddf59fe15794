"""Blocks of squares as a certificate writes them, read back."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polycert.algebra import Polynomial, as_number
from polycert.algebra.monomials import multiply
from polycert.checker.parser import integer, parse


class GramBlock(NamedTuple):
    """The sum of squares basisᵀ matrix basis, which multiplies the facts numbered `times`."""

    times: tuple[int, ...]
    basis: Any
    matrix: Any


def read_polynomial(text: str) -> Polynomial:
    """A polynomial of a witness. Unlike a user's, it may hold the checker's own variables."""
    terms = parse(text).terms.items()
    return Polynomial(
        {multiply((), tuple((name, 1) for name in monomial)): value for monomial, value in terms}
    )


def read_triangle(rows: Sequence[str]) -> list[list[int]]:
    return [list(map(integer, row.split(" "))) for row in rows]


def gram_block(block: Mapping[str, Any], times: Sequence[int]) -> GramBlock:
    import sympy

    if "square" in block:
        basis, matrix = [block["square"]], [[as_number(block["weight"])]]
    else:
        lower, scale = read_triangle(block["gram"]), as_number(block["denominator"])
        size = range(len(lower))
        basis, matrix = (
            block["basis"],
            [[Fraction(lower[max(i, j)][min(i, j)]) / scale for j in size] for i in size],
        )
    column = sympy.ImmutableMatrix([read_polynomial(text).to_sympy() for text in basis])
    return GramBlock(tuple(times), column, sympy.ImmutableMatrix(matrix))
