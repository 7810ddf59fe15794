"""A proof's squares, gathered into one Gram matrix over monomials for each of its terms."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import flint

from polycert.algebra import Polynomial, as_number
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.monomials import graded_order
from polycert.sos.written import read_polynomial, read_triangle


class GramBlock(NamedTuple):
    """The sum of squares basisᵀ matrix basis, which multiplies the facts numbered `times`."""

    times: tuple[int, ...]
    basis: Any
    matrix: Any


def monomial_grams(proof: Sequence[Mapping[str, Any]]) -> list[GramBlock]:
    import sympy

    grams = []
    for term in proof:
        blocks = [_read(block) for block in term["squares"]]
        monomials = sorted({m for basis, _ in blocks for b in basis for m in b.terms}, key=graded_order)
        Q = flint.fmpq_mat(len(monomials), len(monomials))
        for basis, gram in blocks:
            T = flint.fmpq_mat([[to_fmpq(b.terms.get(m, 0)) for m in monomials] for b in basis])
            Q += T.transpose() * gram * T
        column = sympy.ImmutableMatrix([Polynomial({m: 1}).to_sympy() for m in monomials])
        matrix = sympy.ImmutableMatrix([[to_fraction(entry) for entry in row] for row in Q.tolist()])
        grams.append(GramBlock(tuple(term["times"]), column, matrix))
    return grams


def _read(block: Mapping[str, Any]) -> tuple[list[Polynomial], Any]:
    if "square" in block:
        return [read_polynomial(block["square"])], flint.fmpq_mat([[to_fmpq(as_number(block["weight"]))]])
    lower = read_triangle(block["gram"])
    size = range(len(lower))
    gram = flint.fmpq_mat([[lower[max(i, j)][min(i, j)] for j in size] for i in size])
    return list(map(read_polynomial, block["basis"])), gram / to_fmpq(as_number(block["denominator"]))
