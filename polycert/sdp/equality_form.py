"""A conic problem with no free variable left:  minimise costᵀs subject to rows · s = sides and s ∈ K.

Splitting a free variable into two nonnegative ones would leave the dual without an interior, and
interior-point solvers without their accuracy. So free variables are solved for, from some of the equations.
"""

from typing import Any

import numpy as np

from polycert.sdp.conic import ConicProblem, ConicSolution, Floats, Indices, Status, pack

NEGLIGIBLE = 1e-11
ACCURACY = 1e-5
LARGEST_DENSE = 20_000_000  # entries of a matrix whose rank is worth finding


class EqualityForm:
    """s is the problem's slack, with two scalars in front. With them the form can also state a problem with
    no equation, with equations that contradict each other, or whose objective falls along a free line."""

    def __init__(self, problem: ConicProblem) -> None:
        from scipy import linalg, sparse

        self.problem, self.scalars, self.sizes = problem, problem.nonnegative + 2, problem.semidefinite
        A, b, c = sparse.csr_matrix(problem.A.tocsc(), dtype=float, copy=True), problem.b, problem.c
        A.eliminate_zeros()
        height, width = A.shape
        slack = sparse.eye(height, height - problem.zero, -problem.zero, format="csr")
        # A x + slack s = b. Most variables are Gram entries, which one row of the cone gives at once.
        self._own, own_columns = _own_entries(A, problem.zero)
        inverse = 1 / A[self._own][:, own_columns].diagonal()
        self._solved = sparse.csr_matrix((inverse, (own_columns, self._own)), shape=(width, height))
        self._free = np.setdiff1d(np.arange(width), own_columns)
        self._A, self._slack = A, slack
        self._rest = (sparse.identity(height) - A @ self._solved).tocsr()[
            np.setdiff1d(np.arange(height), self._own)
        ]
        G, H, h = self._rest @ slack, self._rest @ A[:, self._free], self._rest @ b
        price = self._solved.T @ c
        g, d = -(slack.T @ price), c[self._free] - A[:, self._free].T @ price
        # Now G s + H f = h, and the objective is gᵀs + dᵀf. The pivots' rows give f.
        touched = np.flatnonzero(H.getnnz(axis=1))
        dense = H[touched].toarray()
        self._basic = _independent_columns(dense)
        chosen = _independent_columns(dense[:, self._basic].T)
        self._pivots = touched[chosen]
        self._inverse = linalg.inv(dense[chosen][:, self._basic]) if len(chosen) else np.zeros((0, 0))
        self._G, self._h, self._price = G, h, price
        self._prices = d[self._basic] @ self._inverse
        falls = np.abs(d - self._prices @ dense[chosen]).max(initial=0) > 1e-9 * np.abs(d).max(initial=1)
        pick = sparse.identity(len(h), format="csr")
        multiples = H[:, self._basic] @ sparse.csr_matrix(_cleaned(self._inverse))
        combine = (pick - multiples @ pick[self._pivots])[np.setdiff1d(np.arange(len(h)), self._pivots)]
        rows, sides = _without_noise(combine, G), _without_noise(combine, sparse.csr_matrix(h[:, None]))
        kept = _independent_rows(sparse.hstack([rows, sides], format="csr"), rows)
        self._combine, sides = combine[kept], sides.toarray().ravel()
        contradiction = sides[rows.getnnz(axis=1) == 0].any()
        self.rows = sparse.block_diag([sparse.csr_matrix([[1.0, 0]]), rows[kept]], format="csr")
        self.rows.eliminate_zeros()
        self.sides = np.r_[-1.0 if contradiction else 1.0, sides[kept]]
        # With no objective the solutions are unbounded, and the solver's point would drift away.
        trace = np.concatenate([np.ones(problem.nonnegative), *(pack(np.eye(n)) for n in self.sizes)])
        cost = g - G[self._pivots].T @ self._prices if c.any() else trace
        self.cost = np.r_[0, -1 if falls else 1, cost]

    def solution(self, s: Floats, multipliers: Floats, z: Floats, detail: str) -> ConicSolution:
        """From a solver's s, and its dual z = cost + rowsᵀ multipliers."""
        problem, status = self.problem, self._status(s, multipliers, z)
        s, free = s[2:], np.zeros(len(self._free))
        free[self._basic] = self._inverse @ (self._h - self._G @ s)[self._pivots]
        x = self._solved @ (problem.b - self._slack @ s - self._A[:, self._free] @ free)
        x[self._free] = free
        y = np.zeros(len(problem.b))
        if status is Status.PRIMAL_INFEASIBLE or problem.c.any():
            # Evidence of infeasibility does not involve the objective.
            weight = 0 if status is Status.PRIMAL_INFEASIBLE else 1
            on_rest = self._combine.T @ multipliers[1:]
            on_rest[self._pivots] -= weight * self._prices
            y = self._rest.T @ on_rest - weight * self._price
            y[problem.zero :] = z[2:]
        return ConicSolution(status, x, y, np.r_[np.zeros(problem.zero), s], f"{detail}: {status}")

    def _status(self, s: Floats, multipliers: Floats, z: Floats) -> Status:
        """Solvers report in their own ways, so this goes by the numbers."""
        norm, image, combined = np.linalg.norm, self.rows @ s, self.rows.T @ multipliers
        value, bound = self.cost @ s, -self.sides @ multipliers
        feasible = norm(image - self.sides) <= ACCURACY * (1 + norm(self.sides))
        bounded = norm(self.cost + combined - z) <= ACCURACY * (1 + norm(self.cost))
        if feasible and bounded and abs(value - bound) <= ACCURACY * (1 + abs(value) + abs(bound)):
            return Status.SOLVED
        if not feasible and norm(combined - z) < ACCURACY * bound:
            return Status.PRIMAL_INFEASIBLE
        if not bounded and norm(image) < ACCURACY * -value:
            return Status.DUAL_INFEASIBLE
        return Status.STOPPED


def _own_entries(A: Any, zero: int) -> tuple[Indices, Indices]:
    """Rows of the cone, each with a column that is in no other row of the cone."""
    cone = A[zero:].tocsc()
    columns = np.flatnonzero(cone.getnnz(axis=0) == 1)
    rows, first = np.unique(cone.indices[cone.indptr[columns]], return_index=True)
    return rows + zero, columns[first]


def _independent_columns(matrix: Floats) -> Indices:
    from scipy import linalg

    if not matrix.size:
        return np.zeros(0, dtype=np.intp)
    R, order = linalg.qr(matrix, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(R.diagonal()) > NEGLIGIBLE * abs(R[0, 0]))])


def _independent_rows(equations: Any, rows: Any) -> Indices:
    """Solvers need equations that are not empty, and of which none follows from the others."""
    filled = np.flatnonzero(rows.getnnz(axis=1))
    has_own_entry = rows[filled][:, np.flatnonzero(rows.getnnz(axis=0) == 1)].getnnz(axis=1)
    if has_own_entry.all() or len(filled) * rows.shape[1] > LARGEST_DENSE:
        return filled
    dense = equations[filled].toarray()
    return filled[_independent_columns(dense.T / np.linalg.norm(dense, axis=1))]


def _cleaned(matrix: Floats) -> Floats:
    return np.where(np.abs(matrix) > 1e-15 * np.abs(matrix).max(axis=0, initial=0), matrix, 0)


def _without_noise(left: Any, right: Any) -> Any:
    """The product, less the entries that are only what cancellation left."""
    product = left @ right
    product = product.multiply(abs(product) > NEGLIGIBLE * (abs(left) @ abs(right))).tocsr()
    product.eliminate_zeros()
    return product
