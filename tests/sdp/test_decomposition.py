"""Sparse matrix inequalities, split into their cliques."""

import numpy as np
import pytest

from polycert.runtime.clock import Clock
from polycert.sdp.backend import Solvers
from polycert.sdp.decomposition import decomposed
from polycert.sdp.lmi import minimise


def shifted(matrix):
    """t I − matrix, which is semidefinite from the largest eigenvalue on."""
    return np.stack([-matrix, np.eye(len(matrix))])


def cycle_with_a_lone_row(size):
    weights = np.random.default_rng(0).uniform(1, 2, size - 1)
    edges = np.pad(np.roll(np.diag(weights), 1, axis=1), (0, 1))
    return edges + edges.T


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_optimum_is_that_of_the_whole_block(solver):
    matrix, scalar = cycle_with_a_lone_row(30), np.array([9.0, -1]).reshape(2, 1, 1)
    blocks = [shifted(matrix), scalar]
    assert max(decomposed(np.ones(1), blocks, Clock()).semidefinite) <= 3
    (least,) = minimise(np.ones(1), blocks, Solvers.named(solver), Clock())
    assert least == pytest.approx(np.linalg.eigvalsh(matrix)[-1], rel=1e-3)


def test_a_dense_block_stays_whole():
    problem = decomposed(np.ones(1), [shifted(np.ones((30, 30)))], Clock())
    assert problem.semidefinite == (30,) and len(problem.c) == 1
