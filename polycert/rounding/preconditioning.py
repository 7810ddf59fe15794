"""Find a point of a face whose interior is too thin for double precision, by repeated preconditioning.

Each round changes the basis of every block so that the last answer becomes about the identity, and solves
again. The changes are computed in floating point but applied exactly, so each round gains several digits.
"""

from collections.abc import Iterator
from typing import Any

import flint
import numpy as np

from polycert.rounding.face import Face
from polycert.rounding.gram_system import ExactPoint
from polycert.rounding.linear import Rational
from polycert.rounding.witness import Integers, to_integers
from polycert.runtime.clock import Clock
from polycert.sdp.backend import Backend, run_within
from polycert.sdp.conic import Floats, Status, triangle
from polycert.sdp.sparse import Sparse

MOST_VARIABLES = 260
MOST_ROUNDS = 7
FLOOR = 1e-6  # Smaller eigenvalues are not trusted.


def solve_preconditioned(
    face: Face, blocks: list[Floats], backend: Backend, clock: Clock
) -> ExactPoint | None:
    """An exact point near the given blocks, if the face has an interior, however thin."""
    if face.starts[-1] > MOST_VARIABLES:
        return None
    free, solutions = _solutions(face)
    if not free:
        return None
    # Each column of `images` holds the blocks, in the present bases, of that column of `solutions`.
    basis, images = solutions, solutions[face.decisions :]
    for _ in range(MOST_ROUNDS):
        clock.require_time()
        with clock.stage("round"):
            images = _product(_congruence(blocks), images)
            change = _orthonormalising(images)
            if change is None:
                return None
            solutions, images = _product(solutions, change), _product(images, change)
            directions = _floats(images)
        with clock.stage("solve"):
            problem = face.centre_problem_over(Sparse.of(directions), directions[:0])
            answer = run_within(clock, backend, problem, 1e-9)
        if answer.status not in (Status.SOLVED, Status.STOPPED) or answer.x[-1] < -10 * FLOOR:
            return None
        weights, margin = answer.x[:-1], answer.x[-1]
        blocks = face.matrices(np.r_[np.zeros(face.decisions), directions @ weights])
        if margin > 10 * FLOOR:
            with clock.stage("round"):
                values = solutions.dot(to_integers(weights * 2.0**50))
                points = (face.exact_point(own, thin=True) for own in _roundings(basis, values[free]))
                return next(filter(None, points), None)
    return None


def _solutions(face: Face) -> tuple[list[int], Integers]:
    """The Gram entries that the equations leave free, and a solution for each with the others zero."""
    count = int(face.starts[-1])
    matrix = flint.fmpq_mat(len(face.exact_rows), count)
    for i, row in enumerate(face.exact_rows):
        for j, value in row.items():
            matrix[i, j] = value
    reduced, rank = matrix.rref()
    whole, denominator = reduced.numer_denom()
    rows = _array(whole)[:rank]
    pivots = [int(np.flatnonzero(row)[0]) for row in rows]
    # The decisions come first, so one that is free has no effect on the blocks.
    free = [j for j in range(face.decisions, count) if j not in pivots]
    solutions = np.zeros((count, len(free)), dtype=object)
    solutions[pivots] = -rows[:, free]
    solutions[free, range(len(free))] = int(denominator)
    return free, solutions


def _congruence(blocks: list[Floats]) -> Integers:
    """The map W ↦ Sᵀ W S on the lower triangles, where S makes each block about the same multiple of I."""
    from scipy.linalg import block_diag

    maps = []
    for block in blocks:
        values, vectors = np.linalg.eigh(block)
        S = to_integers(256 * vectors / np.sqrt(np.maximum(values, FLOOR)))
        i, j, _ = triangle(len(block))
        maps.append((S[i][:, i] * S[j][:, j] + (i != j)[:, None] * S[j][:, i] * S[i][:, j]).T)
    return block_diag(*maps)


def _orthonormalising(columns: Integers) -> Integers | None:
    """An integer matrix that makes the columns about orthogonal, and of equal length."""
    _, values, vectors = np.linalg.svd(_floats(columns, by_column=True), full_matrices=False)
    if not values[-1] > 0:
        return None
    bits = _bits(columns)
    shifts = (bits.max() - bits).astype(object)[:, None]
    return to_integers(vectors.T / np.maximum(values / values[0], 1e-14) * 2.0**12) << shifts


def _roundings(basis: Integers, free: Integers) -> Iterator[list[Rational]]:
    """The solution with these free entries, to more and more digits."""
    largest = max(map(abs, free))
    for digits in (6, 10, 14, 18, 24, 32, 48, 64):
        values = basis.dot(free * 10**digits // largest)
        if values[0] > 0:
            yield [flint.fmpq(value, values[0]) for value in values]


def _bits(columns: Integers) -> Any:
    return np.array([value.bit_length() for value in np.abs(columns).max(axis=0)])


def _floats(columns: Integers, by_column: bool = False) -> Floats:
    """Divided by a power of two, or by one for each column, that brings the largest entry near 1."""
    bits = _bits(columns)
    return (columns / (1 << (bits.astype(object) if by_column else int(bits.max())))).astype(float)


def _product(left: Integers, right: Integers) -> Integers:
    return _array(flint.fmpz_mat(left.tolist()) * flint.fmpz_mat(right.tolist()))


def _array(matrix: Any) -> Integers:
    return np.array(list(map(int, matrix.entries())), dtype=object).reshape(matrix.nrows(), -1)
