"""Clarabel: an interior-point method. It is accurate, but its memory grows as n⁴ in a block of size n."""

import numpy as np

from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Indices, Request, Status, triangle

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
        from scipy import sparse

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_iter = min(request.max_steps, 100)
        settings.time_limit = max(request.time_limit, 1e-3)
        settings.chordal_decomposition_enable = False  # We need whole Gram matrices back.
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = request.tolerance
        cones = [clarabel.ZeroConeT(problem.zero), clarabel.NonnegativeConeT(problem.nonnegative)]
        cones += [clarabel.PSDTriangleConeT(size) for size in problem.semidefinite]
        order, count = _row_order(problem), len(problem.c)
        # Clarabel takes any sparse matrix for CSC, so another format would be read transposed.
        matrix = sparse.csc_matrix(problem.A.tocsr()[order])
        matrix.sort_indices()
        try:
            no_quadratic = sparse.csc_matrix((count, count))
            answer = clarabel.DefaultSolver(
                no_quadratic, problem.c, matrix, problem.b[order], cones, settings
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
        rows, columns, _ = triangle(size)
        parts.append(offset + np.lexsort((columns, rows)))
        offset += len(rows)
    return np.concatenate(parts)
