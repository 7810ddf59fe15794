"""Exact linear algebra on polynomials' coefficients."""

from collections.abc import Sequence
from fractions import Fraction

import flint

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.polynomial import Polynomial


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
