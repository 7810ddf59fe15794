"""A conic problem with its variables solved for, as far as that keeps it sparse.

What is left is to minimise costᵀv + constant subject to rows · v = sides, where v is some free variables and
then a point of the cone. For an SOS program there is one row for each coefficient of an identity: the
multipliers' coefficients have become sums of their Gram entries.
"""

from typing import NamedTuple

import numpy as np

from polycert.sdp.conic import ConicProblem, ConicSolution, Floats, Indices, Status
from polycert.sdp.sparse import Sparse

MOST_FILL = 5_000  # new entries, from solving for one variable
LONG_COLUMN = 500


class _Pivots(NamedTuple):
    """Variables that were solved for at once, each from a row that holds none of the others."""

    formulas: Sparse  # They are `formulas` v.
    multiples: Sparse  # The table gained `multiples` times itself.


class StandardForm:
    def __init__(self, problem: ConicProblem) -> None:
        self.problem, (height, width) = problem, problem.A.shape
        cone = height - problem.zero
        # The columns are x, the slack s and 1. The rows are A x + s − b = 0, and then the cost.
        table = Sparse.placed(
            (0, 0, problem.A),
            (problem.zero, width, Sparse.diagonal(np.ones(cone))),
            (0, width + cone, -problem.b[:, None]),
            (height, 0, problem.c[None]),
        )
        table = table.where(table.data != 0)
        self._steps: list[_Pivots] = []
        # A variable of the cone couples all its rows. If that would outweigh the blocks, it is left free.
        self._longest = max(LONG_COLUMN, sum((n * (n + 1) / 2) ** 2 for n in problem.semidefinite) ** 0.5)
        for choose in (self._own_entries, self._defined_variables, self._defined_variables):
            table, step = _eliminated(table, choose(table))
            self._steps.append(step)
        self._rows = np.flatnonzero(np.bincount(table.row, minlength=height)[:height])
        used = np.flatnonzero(np.bincount(table.col, minlength=width)[:width])
        self.free, self._columns = len(used), np.r_[used, width : width + cone]
        self.rows = table.part(self._rows, self._columns)
        self.sides = -(table @ np.eye(1, table.shape[1], width + cone)[0])[self._rows]
        cost = table.T @ np.eye(1, height + 1, height)[0]
        self.cost, self.constant = cost[self._columns], float(cost[-1])

    def _own_entries(self, table: Sparse) -> Indices:
        """Most variables are Gram entries: each is in one row of the cone, and in no other of them."""
        height, width = self.problem.A.shape
        in_cone = (table.row >= self.problem.zero) & (table.row < height) & (table.col < width)
        uses = np.bincount(table.col[in_cone], minlength=table.shape[1])
        lengths = np.bincount(table.col)[table.col]
        return _least_for_each(
            table.row, lengths, in_cone & (uses[table.col] == 1) & (lengths <= self._longest)
        )

    def _defined_variables(self, table: Sparse) -> Indices:
        """Those that some row holds with no other free variable."""
        height, width = self.problem.A.shape
        is_free = (table.col < width) & (table.row < height)
        alone = is_free & (np.bincount(table.row[is_free], minlength=height + 1)[table.row] == 1)
        lengths = np.bincount(table.col[table.row < height], minlength=table.shape[1])[table.col]
        fill = (np.bincount(table.row)[table.row] - 2) * (lengths - 1)
        is_fixed = (
            np.bincount(table.row[table.col < table.shape[1] - 1], minlength=height + 1)[table.row] == 1
        )
        is_cheap = (fill <= MOST_FILL) & (lengths <= self._longest)
        return _least_for_each(table.col, fill, alone & (is_fixed | is_cheap))

    def solution(self, status: Status, v: Floats, y: Floats, z: Floats, detail: str) -> ConicSolution:
        """From a point v, and the dual's z = cost − rowsᵀ y. Evidence of infeasibility is a ray."""
        problem, (height, width) = self.problem, self.problem.A.shape
        values, weights = np.zeros(width + len(z) + 1), np.zeros(height + 1)
        values[self._columns], values[-1] = v, status is not Status.DUAL_INFEASIBLE
        weights[self._rows], weights[-1] = -y, status is not Status.PRIMAL_INFEASIBLE
        for formulas, multiples in reversed(self._steps):
            values += formulas @ values
            weights += multiples.T @ weights
        slack = np.r_[np.zeros(problem.zero), v[self.free :]]
        return ConicSolution(status, values[:width], np.r_[weights[: problem.zero], z], slack, detail)


def _least_for_each(groups: Indices, costs: Indices, allowed: np.ndarray) -> Indices:
    """The allowed entry of least cost in each group."""
    entries = np.flatnonzero(allowed)
    entries = entries[np.lexsort((costs[entries], groups[entries]))]
    return entries[np.diff(groups[entries], prepend=-1) > 0]


def _eliminated(table: Sparse, pivots: Indices) -> tuple[Sparse, _Pivots]:
    height, width = table.shape
    rows, columns = table.row[pivots], table.col[pivots]
    inverse = Sparse((width, height), columns, rows, -1 / table.data[pivots])
    formulas, multiples = inverse.times(table), table.times(inverse)
    rest = table.plus(multiples.times(table))
    kept_rows, kept_columns = np.ones(height, dtype=bool), np.ones(width, dtype=bool)
    kept_rows[rows] = kept_columns[columns] = False
    return rest.where(kept_rows[rest.row] & kept_columns[rest.col]), _Pivots(formulas, multiples)
