"""Linearisations at the origin, as exact FLINT matrices, and where their eigenvalues lie."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import flint

from polycert.algebra import Polynomial, dot
from polycert.algebra.flint_bridge import to_fmpq, to_fraction

Matrix = Any


def linear_part(field: Sequence[Polynomial], states: Sequence[str]) -> Matrix:
    return flint.fmpq_mat([[to_fmpq(f.terms.get(((x, 1),), 0)) for x in states] for f in field])


def fractions(matrix: Matrix) -> list[list[Fraction]]:
    return [list(map(to_fraction, row)) for row in matrix.tolist()]


def linear_forms(matrix: Matrix, variables: Sequence[str]) -> list[Polynomial]:
    return [dot(row, map(Polynomial.variable, variables)) for row in fractions(matrix)]


def identity(size: int) -> Matrix:
    return flint.fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])


def row_basis(matrix: Matrix) -> Matrix:
    """The nonzero rows of the reduced echelon form."""
    echelon, rank = matrix.rref()
    return flint.fmpq_mat(rank, matrix.ncols(), echelon.entries()[: rank * matrix.ncols()])


def kernel(matrix: Matrix) -> Matrix:
    """Independent rows that span the vectors v with matrix · v = 0."""
    columns, _ = matrix.numer_denom()[0].nullspace()
    return row_basis(flint.fmpq_mat(columns.transpose()))


def unreachable_rows(A: Matrix, B: Matrix) -> Matrix:
    """Independent rows C with C B = C A B = C A² B = ... = 0."""
    rows, rank = row_basis(B.transpose()), 0
    while rows.nrows() > rank:
        rank = rows.nrows()
        rows = row_basis(flint.fmpq_mat(rows.tolist() + (rows * A.transpose()).tolist()))
    return kernel(rows)


def growth_rate(A: Matrix) -> Fraction | None:
    """About the largest real part of an eigenvalue, if that is positive."""
    rates = [part.mid().man_exp() for part in _real_parts(A.charpoly()) if part > 0]
    return max((int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in rates), default=None)


def split_modes(A: Matrix) -> tuple[Matrix, Matrix]:
    """For an A with no unstable mode: coordinates, as rows, of the marginal modes and of the stable ones.

    An irreducible factor with a root on the imaginary axis has the roots ±λ in pairs, so here it has all
    of them on the axis. The split is therefore rational.
    """
    whole, stable = A.charpoly(), flint.fmpq_poly([1])
    for factor, power in whole.factor()[1]:
        if all(part < 0 for part in _real_parts(factor)):
            stable *= factor**power
    return kernel(_evaluate(whole // stable, A).transpose()), kernel(_evaluate(stable, A).transpose())


def is_hurwitz(A: Matrix) -> bool:
    return all(part < 0 for part in _real_parts(A.charpoly()))


def _real_parts(polynomial: Any) -> list[Any]:
    """Enclosures, so that a comparison is true only when it is certain."""
    whole = polynomial.numer()
    with flint.ctx.workprec(64 + 2 * whole.height_bits()):
        return [root.real for root, _ in whole.complex_roots()]


def _evaluate(polynomial: Any, A: Matrix) -> Matrix:
    value, one = A * 0, identity(A.nrows())
    for coefficient in reversed(polynomial.coeffs()):
        value = value * A + one * coefficient
    return value
