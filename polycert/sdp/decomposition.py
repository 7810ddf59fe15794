"""A large sparse matrix inequality as several small ones, which a solver takes in far less time.

A matrix with a chordal pattern is semidefinite exactly if it is a sum of semidefinite matrices, one on each
clique (Agler's theorem). New variables share out an entry that lies in several cliques.
"""

from collections.abc import Sequence

import numpy as np

from polycert.algebra.chordal import chordal_cliques
from polycert.runtime.clock import Clock
from polycert.sdp.conic import ConicProblem, Floats, Indices, triangle

LARGEST_WHOLE_BLOCK = 16


def decomposed(cost: Floats, blocks: Sequence[Floats], clock: Clock) -> ConicProblem:
    """Minimise costᵀx where each block[0] + Σ xᵢ block[i + 1] ⪰ 0. The new variables follow x."""
    from scipy import sparse

    parts, sizes = [], []
    shared: list[tuple[int, int]] = []  # for each new variable: the row that gains it, and the one that pays
    count = 0
    for block in sorted(blocks, key=lambda block: block.shape[1] > 1):
        first_row = np.full(block.shape[1:], -1)  # of each entry; that row holds its value
        for clique in _cliques(block, clock):
            rows, columns, weights = triangle(len(clique))
            entries, numbers = (clique[rows], clique[columns]), count + np.arange(len(rows))
            is_new = first_row[entries] < 0
            shared += zip(numbers[~is_new], first_row[entries][~is_new], strict=True)
            first_row[entries] = np.where(is_new, numbers, first_row[entries])
            parts.append(block[:, *entries] * (weights * is_new))
            sizes.append(len(clique))
            count += len(rows)
    packed = np.concatenate(parts, axis=1)
    places = np.array(shared, dtype=int).ravel(), np.repeat(np.arange(len(shared)), 2)
    shares = sparse.csc_matrix((np.tile([1.0, -1.0], len(shared)), places), shape=(count, len(shared)))
    large = tuple(size for size in sizes if size > 1)
    A = -sparse.hstack([sparse.csc_matrix(packed[1:].T), shares], format="csc")
    return ConicProblem(np.r_[cost, np.zeros(len(shared))], A, packed[0], 0, len(sizes) - len(large), large)


def _cliques(block: Floats, clock: Clock) -> list[Indices]:
    """The block's own indices alone, unless its cliques are much cheaper."""
    size = block.shape[1]
    if size > LARGEST_WHOLE_BLOCK:
        pattern = np.asarray(block.any(axis=0))
        # Scalars have their own place in a conic problem, so a row with no neighbour borrows one.
        lone = np.flatnonzero(pattern.sum(axis=1) <= 1)
        pattern[lone, lone - 1] = pattern[lone - 1, lone] = True
        neighbours = [set(np.flatnonzero(row).tolist()) - {i} for i, row in enumerate(pattern)]
        cliques = chordal_cliques(neighbours, clock)
        # An interior-point method stores the square of each block's number of entries.
        if 2 * sum(len(clique) ** 4 for clique in cliques) < size**4:
            return [np.array(clique) for clique in cliques]
    return [np.arange(size)]
