"""Exact linear algebra on matrices of rationals, and on polynomials' coefficients."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import flint

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.polynomial import Polynomial
from polycert.runtime.clock import polled


def combination(target: Polynomial, basis: Sequence[Polynomial]) -> list[Fraction] | None:
    """Weights that make the target from the basis, if any do. Redundant later entries get weight 0."""
    columns = [*basis, target]
    row = {monomial: i for i, monomial in enumerate({m for column in columns for m in column.terms})}
    matrix = flint.fmpq_mat(len(row), len(columns))
    for j, column in enumerate(columns):
        for monomial, value in column.terms.items():
            matrix[row[monomial], j] = to_fmpq(value)
    echelon, rank = matrix.rref()
    weights, pivot = [Fraction(0)] * len(basis), 0
    for i in range(rank):
        while echelon[i, pivot] == 0:
            pivot += 1
        if pivot == len(basis):
            return None
        weights[pivot] = to_fraction(echelon[i, len(basis)])
    return weights


def ldl(matrix: Any) -> list[tuple[Fraction, list[Fraction]]] | None:
    """The positive pivots of L D Lᵀ with their columns of L. None unless the FLINT matrix is semidefinite."""
    upper, terms = matrix.tolist(), []
    for i in range(len(upper)):
        pivot, row = upper[i][i], [0] * i + upper[i][i:]
        if pivot < 0 or (pivot == 0 and any(row)):
            return None
        if pivot:
            column = [entry / pivot for entry in row]
            terms.append((to_fraction(pivot), list(map(to_fraction, column))))
            for j in polled(range(i + 1, len(upper))):
                if row[j]:
                    upper[j][j:] = [upper[j][k] - row[j] * column[k] for k in range(j, len(upper))]
    return terms
