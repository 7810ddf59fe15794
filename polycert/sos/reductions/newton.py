"""Newton-polytope pruning: the squares of p use only monomials in half the convex hull of p's exponents."""

from functools import cache, partial

import numpy as np

from polycert.algebra.monomials import Monomial, count_up_to, degree, graded_order, monomials_up_to
from polycert.runtime.clock import Clock, polled
from polycert.sdp import lp
from polycert.sdp.conic import Floats, Indices
from polycert.sos.gram_program import Basis, GramProgram, Keys, keys, require_gram_size
from polycert.sos.reductions.base import Reduction

CANDIDATES_PER_MONOMIAL = 50
ROWS_AT_ONCE = 200


class Newton(Reduction):
    name, lossless = "newton", True

    def apply(self, program: GramProgram) -> None:
        basis_of = cache(partial(half_polytope, clock=program.clock))
        for identity in program.identities:
            if identity.chosen_bases is None:
                identity.bases = identity.bases_from(basis_of)


def half_polytope(support: frozenset[Monomial], clock: Clock) -> Basis:
    # A vertex of an SOS polynomial's polytope is a square, so the other terms can be left out.
    squares = sorted(monomial for monomial in support if all(k % 2 == 0 for _, k in monomial))
    if len(squares) <= 1:
        return [tuple((name, k // 2) for name, k in monomial) for monomial in squares]
    names = sorted({name for monomial in squares for name, _ in monomial})
    require_gram_size(max(len(squares), len(names)))
    # Mostly the squares are all that their variables and degrees allow, as those of a multiplier are.
    halves, count = [degree(monomial) // 2 for monomial in squares], len(names)
    if len(squares) == count_up_to(count, max(halves)) - count_up_to(count, min(halves) - 1):
        return monomials_up_to(names, max(halves), min(halves))
    column = {name: j for j, name in enumerate(names)}
    corners = np.zeros((len(squares), len(names)), dtype=np.intp)
    for i, monomial in enumerate(squares):
        for name, exponent in monomial:
            corners[i, column[name]] = exponent // 2
    points = _inside(_candidates(corners, clock), corners, names, clock)
    basis = [tuple((names[j], int(point[j])) for j in np.flatnonzero(point)) for point in points]
    return sorted(basis, key=graded_order)


def _candidates(corners: Indices, clock: Clock) -> Indices:
    """The lattice points within the corners' bounds on each exponent and on each partial sum of them."""
    partial = corners.cumsum(axis=1)
    points, totals = np.zeros((1, 0), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for j in range(corners.shape[1]):
        clock.require_time()
        exponents = np.arange(corners[:, j].min(), corners[:, j].max() + 1)
        sums = totals[:, None] + exponents
        old, new = np.nonzero((partial[:, j].min() <= sums) & (sums <= partial[:, j].max()))
        require_gram_size(len(old) // CANDIDATES_PER_MONOMIAL)
        points, totals = np.column_stack([points[old], exponents[new]]), sums[old, new]
    return points


def _inside(points: Indices, corners: Indices, names: list[str], clock: Clock) -> Indices:
    """Those of the points that lie in the corners' convex hull."""
    weights = keys([((name, 1),) for name in names])
    own, known = points.astype(np.uint64) @ weights, corners.astype(np.uint64) @ weights
    inside = _among(own, known)
    if inside.all():
        return points
    possible = np.ones(len(points), dtype=bool)

    def cut(directions: Floats) -> None:
        possible[((points @ directions) > (corners @ directions).max(axis=0) + 1e-6).any(axis=1)] = False

    cut(np.random.default_rng(0).integers(-1, 3, (len(names), 48)).astype(float))
    while True:
        require_gram_size(int(inside.sum()))
        # The midpoint of two points inside is inside.
        ends, found = own[inside], np.zeros_like(inside)
        for start in polled(range(0, len(ends), ROWS_AT_ONCE)):
            found |= (
                _among(own + own, np.add.outer(ends[start : start + ROWS_AT_ONCE], ends[start:])) & ~inside
            )
        inside |= found
        undecided = np.flatnonzero(possible & ~inside)
        if not len(undecided):
            return points[inside]
        if not found.any():
            clock.require_time()
            cut(_separating_direction(points[undecided[0]], corners, clock)[:, None])
            inside[undecided[0]] = possible[undecided[0]]


def _among(own: Keys, others: Keys) -> np.ndarray:
    """As `np.isin`, which loads `numpy.ma`: that takes longer than a small proof."""
    ordered = np.sort(others, axis=None)
    return ordered[np.searchsorted(ordered, own) % len(ordered)] == own


def _separating_direction(point: Indices, corners: Indices, clock: Clock) -> Floats:
    """The direction in which the point sticks out furthest beyond every corner."""
    count, size = corners.shape
    matrix = np.column_stack([corners - point, np.ones(count)])
    rows, box = (np.full(count, -np.inf), np.zeros(count)), np.ones(size + 1)
    answer = lp.maximise(np.eye(size + 1)[-1], matrix, rows, (-box, box), clock.remaining)
    return np.zeros(size) if answer is None else answer[:-1]
