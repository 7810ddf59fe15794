"""Clarabel: an interior-point method. It is accurate, but its memory grows as n⁴ in a block of size n."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Indices, Request, Status, triangle
from polycert.sdp.sparse import Sparse

STATUSES = {
    "Solved": Status.SOLVED,
    "PrimalInfeasible": Status.PRIMAL_INFEASIBLE,
    "AlmostPrimalInfeasible": Status.PRIMAL_INFEASIBLE,
    "DualInfeasible": Status.DUAL_INFEASIBLE,
    "AlmostDualInfeasible": Status.DUAL_INFEASIBLE,
}


class Clarabel(Backend):
    name = "clarabel"
    interior_point = True

    def seconds(self, problem: ConicProblem) -> float:
        entries = [n * (n + 1) / 2 for n in problem.semidefinite]
        # Each block is dense in the linear system, and the free variables couple the blocks.
        return 1e-3 + sum(1.5e-6 * k**2 + 3e-10 * k**3 for k in entries) + 2e-7 * problem.zero * sum(entries)

    def memory(self, problem: ConicProblem) -> float:
        return sum(60.0 * (n * (n + 1) / 2) ** 2 for n in problem.semidefinite) + 200.0 * problem.A.nnz

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        import clarabel

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1  # The result must not depend on the number of cores.
        settings.max_iter = min(request.max_steps, 100)
        settings.time_limit = max(request.time_limit, 1e-3)
        settings.chordal_decomposition_enable = False  # We need whole Gram matrices back.
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = request.tolerance
        cones = [clarabel.ZeroConeT(problem.zero), clarabel.NonnegativeConeT(problem.nonnegative)]
        cones += [clarabel.PSDTriangleConeT(size) for size in problem.semidefinite]
        order, A = _row_order(problem), Sparse.of(problem.A)
        # Clarabel takes any sparse matrix for CSC, so another format would be read transposed.
        matrix = replace(A, row=np.argsort(order)[A.row]).tocsc()
        try:
            answer = clarabel.DefaultSolver(
                _no_quadratic(len(problem.c)), problem.c, matrix, problem.b[order], cones, settings
            ).solve()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A Rust panic is no Exception.
            return ConicSolution.failed(f"Clarabel: {error}")
        y, s = np.empty(len(order)), np.empty(len(order))
        y[order], s[order] = answer.z, answer.s
        status = STATUSES.get(str(answer.status), Status.STOPPED)
        return ConicSolution(
            status, np.array(answer.x), y, s, f"Clarabel: {answer.status} in {answer.iterations} steps"
        )


def _row_order(problem: ConicProblem) -> Indices:
    """Our row for each of Clarabel's, which packs a block's upper triangle by columns."""
    offset = problem.zero + problem.nonnegative
    parts = [np.arange(offset)]
    for size in problem.semidefinite:
        parts.append(offset + _by_rows(size))
        offset += len(parts[-1])
    return np.concatenate(parts)


@lru_cache(maxsize=256)
def _by_rows(size: int) -> Indices:
    rows, columns, _ = triangle(size)
    return np.lexsort((columns, rows))


@lru_cache(maxsize=256)
def _no_quadratic(count: int) -> Any:
    from scipy.sparse import csc_matrix

    return csc_matrix((count, count))
