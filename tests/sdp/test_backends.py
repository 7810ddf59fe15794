"""One suite for every backend. Each test is a way in which a solver can silently go wrong."""

import math
import pickle
import sys
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse

from polycert.sdp.backend import BACKENDS, run
from polycert.sdp.conic import ConicProblem, Request, Status, pack, unpack


@pytest.fixture(params=BACKENDS)
def solve(request):
    def call(problem, time_limit=math.inf, start=None):
        return run(BACKENDS[request.param], problem, Request(1e-7, time_limit, start=start))

    return call


def symmetric(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    return matrix + matrix.T


def least_eigenvalues(*matrices):
    """Maximise Σ tₖ with each matrix − tₖ I semidefinite."""
    columns = [sparse.coo_matrix(pack(np.eye(len(matrix)))[:, None]) for matrix in matrices]
    A = sparse.block_diag(columns, format="csc")
    b = np.concatenate([pack(matrix) for matrix in matrices])
    return ConicProblem(-np.ones(len(matrices)), A, b, 0, 0, tuple(map(len, matrices)))


def linear(c, A, b, zero=0):
    A = sparse.csc_matrix(np.array(A, dtype=float))
    return ConicProblem(np.array(c, dtype=float), A, np.array(b, dtype=float), zero, len(b) - zero, ())


# x + 2 y ≤ 4 and y ≤ 1. The matrix is square, so that a transposed one would be solved without complaint.
CORNER = linear([-1, -3], [[1, 2], [0, 1]], [4, 1])


def test_packing_keeps_inner_products_and_goes_down_the_columns():
    left, right = symmetric(4), symmetric(5)[:4, :4]
    assert pack(left) @ pack(right) == pytest.approx(np.trace(left @ right))
    assert unpack(pack(left), 4) == pytest.approx(left)
    assert pack(np.diag([1.0, 2.0, 3.0])).tolist() == [1, 0, 0, 2, 0, 3]


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7])
def test_point_slack_and_dual_come_back_in_our_triangle_order(solve, size):
    matrix = symmetric(size)
    values, vectors = np.linalg.eigh(matrix)
    solution = solve(least_eigenvalues(matrix))
    assert solution.status is Status.SOLVED
    assert solution.x == pytest.approx(values[:1], abs=1e-5)
    assert unpack(solution.s, size) == pytest.approx(matrix - values[0] * np.eye(size), abs=1e-4)
    assert unpack(solution.y, size) == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0]), abs=1e-3)


def test_blocks_follow_equations_and_scalars(solve):
    first, second = symmetric(3), symmetric(5)
    blocks = least_eigenvalues(first, second)
    # A third variable equals t₀ + 1, and is at most 100.
    A = sparse.vstack([sparse.csc_matrix([[-1.0, 0, 1], [0, 0, 1]]), blocks.A @ sparse.eye(2, 3)])
    solution = solve(ConicProblem(np.r_[blocks.c, 0], A, np.r_[1, 100, blocks.b], 1, 1, (3, 5)))
    t = [np.linalg.eigvalsh(matrix)[0] for matrix in (first, second)]
    assert solution.x == pytest.approx([*t, t[0] + 1], abs=1e-4)


def test_a_sparse_block_comes_back_whole(solve):
    """A chordal decomposition would split this block, and leave out entries of its dual."""
    matrix = 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)
    vector = np.linalg.eigh(matrix)[1][:, 0]
    assert unpack(solve(least_eigenvalues(matrix)).y, 8) == pytest.approx(np.outer(vector, vector), abs=1e-3)


@pytest.mark.parametrize("form", [sparse.csc_matrix, sparse.csr_matrix, sparse.coo_matrix, sparse.csr_array])
def test_any_sparse_format_is_read_alike(solve, form):
    assert solve(replace(CORNER, A=form(CORNER.A))).x == pytest.approx([2, 1], abs=1e-5)


@pytest.mark.parametrize("part", ["b", "c", "A"])
def test_integers_are_numbers_too(solve, part):
    problem = replace(CORNER, **{part: getattr(CORNER, part).astype(int)})
    assert solve(problem).x == pytest.approx([2, 1], abs=1e-5)


@pytest.mark.parametrize("value", [math.nan, math.inf])
@pytest.mark.parametrize("part", ["b", "c", "A"])
def test_numbers_that_are_not_finite_give_no_point(solve, part, value):
    solution = solve(replace(CORNER, **{part: getattr(CORNER, part) * value}))
    assert solution.status is Status.FAILED and "floating point" in solution.detail


@pytest.mark.parametrize(("b", "truth"), [(1, Status.SOLVED), (-1, Status.PRIMAL_INFEASIBLE)])
def test_no_variables_give_the_right_answer_or_none(solve, b, truth):
    assert solve(linear([], [[]], [b])).status in (truth, Status.FAILED)


def test_a_panic_in_clarabel_is_a_failure_but_an_interrupt_gets_through(monkeypatch):
    def solve_raising(error):
        monkeypatch.setattr("clarabel.DefaultSolver", Mock(side_effect=error))
        return BACKENDS["clarabel"].solve(CORNER, Request(1e-7, math.inf))

    assert solve_raising(BaseException("panic")).status is Status.FAILED
    with pytest.raises(KeyboardInterrupt):
        solve_raising(KeyboardInterrupt)


@pytest.mark.parametrize("limit", [math.inf, 1e9, 60])
def test_a_generous_time_limit_changes_nothing(solve, limit):
    assert solve(CORNER, limit).status is Status.SOLVED


@pytest.mark.parametrize("limit", [0, -1.0])
def test_no_time_does_not_mean_no_limit(solve, limit):
    problem = least_eigenvalues(*(symmetric(size) for size in range(16, 24)))
    assert solve(problem, limit).status in (Status.STOPPED, Status.FAILED)


def test_infeasible(solve):
    assert solve(linear([0], [[1], [-1]], [0, -1])).status is Status.PRIMAL_INFEASIBLE
    # [[t, 0, 0], [0, −t − 1, 0], [0, 0, 1]] is semidefinite for no t.
    A = sparse.csc_matrix(pack(np.diag([-1.0, 1, 0]))[:, None])
    problem = ConicProblem(np.zeros(1), A, pack(np.diag([0.0, -1, 1])), 0, 0, (3,))
    assert solve(problem).status is Status.PRIMAL_INFEASIBLE


def test_unbounded(solve):
    assert solve(linear([1], [[1]], [1])).status is Status.DUAL_INFEASIBLE
    assert solve(replace(least_eigenvalues(symmetric(3)), c=np.ones(1))).status is Status.DUAL_INFEASIBLE


def test_a_solution_pickles_and_can_be_gone_on_from(solve):
    problem = least_eigenvalues(symmetric(4))
    first = pickle.loads(pickle.dumps(solve(problem)))
    assert solve(problem, start=first).x == pytest.approx(first.x, abs=1e-5)


def test_solving_prints_nothing_and_leaves_the_problem_alone(solve, capfd):
    problem, same = least_eigenvalues(symmetric(4)), least_eigenvalues(symmetric(4))
    solve(problem)
    assert (problem.A != same.A).nnz == 0 and (problem.b == same.b).all() and (problem.c == same.c).all()
    assert capfd.readouterr() == ("", "")


def test_scs_before_3_3_is_not_asked_for_a_linear_solver(monkeypatch):
    """Intel Macs get such a release, which refuses settings that it does not know."""
    asked = {}

    def refuse(data, cone, **settings):
        asked.update(settings)
        raise ValueError

    monkeypatch.setitem(sys.modules, "scs", Mock(["SCS"], SCS=refuse))
    problem = ConicProblem(np.ones(1), sparse.csc_matrix([[-1.0]]), np.ones(1), 0, 1, ())
    BACKENDS["scs"].solve(problem, Request(1e-8, 60))
    assert "eps_abs" in asked and "linear_solver" not in asked
