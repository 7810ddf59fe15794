"""What our own solver promises beyond the suite that all backends share."""

import math

import numpy as np
import pytest
from scipy import sparse

from polycert.sdp.conic import ConicProblem, Request, Status, pack, unpack
from polycert.sdp.newton_system import is_sparse
from polycert.sdp.schur import Schur


def chain(links):
    """The largest t for which a tridiagonal matrix less t I is a sum of semidefinite 2 × 2 blocks.

    That is its least eigenvalue. The column of t is dense, and all the others are sparse.
    """
    random = np.random.default_rng(links)
    diagonal, beside = random.uniform(1, 2, links + 1), random.uniform(-1, 1, links)
    rows = [row for k in range(links) for row in (k, links + 1 + k, k + 1)]
    sums = sparse.csc_matrix((np.tile(pack(np.ones((2, 2))), links), (rows, np.arange(3 * links))))
    t = np.r_[np.ones(links + 1), np.zeros(links)][:, None]
    A = sparse.bmat([[t, sums], [None, -sparse.eye(3 * links)]], format="csc")
    b, c = np.r_[diagonal, 2 * beside, np.zeros(3 * links)], np.r_[-1, np.zeros(3 * links)]
    least = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1))[0]
    return ConicProblem(c, A, b, 2 * links + 1, 0, (2,) * links), least


@pytest.mark.parametrize("links", [3, 100, 600], ids=["tiny", "dense", "sparse"])
def test_the_last_point_is_optimal_inside_the_cone_and_on_its_equations(links):
    assert is_sparse(2 * links, 9 * links) == (links == 600)
    problem, least = chain(links)
    solution = Schur().solve(problem, Request(1e-8, math.inf))
    assert solution.status is Status.SOLVED and solution.x[0] == pytest.approx(least, abs=1e-7)
    residual = abs(problem.A @ solution.x - problem.b)[: problem.zero].max()
    margin = min(np.linalg.eigvalsh(unpack(block, 2))[0] for block in solution.x[1:].reshape(-1, 3))
    assert residual < 1e-13 and residual < margin
