"""Quadratic Chetaev functions of a linear system. No solver is used, so scaling does not matter."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from typing import Any, NamedTuple

import flint

from polycert.algebra import Polynomial, dot, format_number
from polycert.algebra.flint_bridge import to_fmpq, to_fmpq_mat, to_fraction
from polycert.algebra.linear import ldl
from polycert.algebra.short_numbers import to_digits
from polycert.control.refutation.linearisation import Matrix, fractions, growth_rate, identity
from polycert.sos.settings import Settings

Squares = list[tuple[Fraction, Polynomial]]


class Quadratic(NamedTuple):
    """W = zᵀ S z is positive at `direction`. Along z' = A z, W' − rate · W = zᵀ Q z with Q ≻ I/2."""

    S: Matrix
    Q: Matrix
    rate: Fraction
    direction: list[Fraction]

    def W(self, z: Sequence[Polynomial]) -> Polynomial:
        return dot(z, (dot(row, z) for row in fractions(self.S)))


def quadratic_chetaev(A: Matrix, settings: Settings) -> Quadratic | None:
    """None unless A has an eigenvalue of positive real part.

    A − rate/2 is unstable too, so its Lyapunov equation gives a W that is positive somewhere.
    """
    growth = growth_rate(A)
    if growth is None:
        return None
    rate, one = to_digits(growth, 1), identity(A.nrows())
    while (exact := _solve_lyapunov(shifted := A - one * to_fmpq(rate / 2))) is None:
        rate *= Fraction(9, 10)
    digits = 2
    while True:
        settings.clock.require_time()
        S = to_fmpq_mat([to_digits(entry, digits) for entry in row] for row in exact)
        Q = shifted.transpose() * S + S * shifted
        if len(ldl(Q - one / 2) or ()) == A.nrows() and (direction := rising_direction(S)):
            return Quadratic(S, Q, rate, direction)
        digits *= 2


def _solve_lyapunov(A: Matrix) -> list[list[Fraction]] | None:
    """The symmetric S with Aᵀ S + S A = I. None if two eigenvalues add up to zero."""
    n = A.nrows()
    pairs = list(combinations_with_replacement(range(n), 2))
    place = {key: k for k, (i, j) in enumerate(pairs) for key in ((i, j), (j, i))}
    equations = flint.fmpq_mat(len(pairs), len(pairs))
    for row, (i, j) in enumerate(pairs):
        for k in range(n):
            equations[row, place[k, j]] += A[k, i]
            equations[row, place[i, k]] += A[k, j]
    try:
        S = equations.solve(flint.fmpq_mat([[int(i == j)] for i, j in pairs]))
    except ZeroDivisionError:
        return None
    return [[to_fraction(S[place[i, j], 0]) for j in range(n)] for i in range(n)]


def rising_direction(S: Matrix) -> list[Fraction] | None:
    """A vector v with vᵀ S v > 0, if there is one: Gram-Schmidt in the inner product of S."""
    basis = identity(S.nrows())
    while True:
        gram, rows, indices = basis * S * basis.transpose(), fractions(basis), range(S.nrows())
        for i in indices:
            if gram[i, i] > 0:
                return rows[i]
        pivot = next((i for i in indices if gram[i, i] < 0), None)
        if pivot is None:
            break
        along = flint.fmpq_mat([[gram[i, pivot] / gram[pivot, pivot]] for i in indices])
        basis -= along * flint.fmpq_mat([basis.tolist()[pivot]])
    for i, j in combinations(indices, 2):
        if gram[i, j] != 0:
            return [a + b if gram[i, j] > 0 else a - b for a, b in zip(rows[i], rows[j], strict=True)]
    return None


def as_squares(Q: Matrix, z: Sequence[Polynomial]) -> Squares:
    """zᵀ Q z, for a positive definite Q."""
    return [(weight, dot(row, z)) for weight, row in ldl(Q) or ()]


def proof_term(squares: Squares, times: Sequence[int] = ()) -> dict[str, Any]:
    written = [{"weight": format_number(weight), "square": str(root)} for weight, root in squares]
    return {"times": list(times), "squares": written}
