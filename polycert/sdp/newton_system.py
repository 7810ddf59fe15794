"""The linear system of an interior-point step:  M dy + B df = r  and  Bᵀ dy = q.

M is the Schur complement, with a row for each equation, and B holds the free variables.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from polycert.sdp.blocks import Scaling, Stack, schur_parts
from polycert.sdp.conic import Floats
from polycert.sdp.sparse import Sparse

Solve = Callable[[Floats], Floats]

TINY = 60  # A system up to this size is solved anew for each right side, which needs no SciPy.
SPARSE_SHARE = 0.1
# Against a diagonal of ones. Equations and free variables may be dependent.
REGULARISATION = 1e-15


def is_sparse(size: float, entries: float) -> bool:
    return size > 500 and entries < SPARSE_SHARE * size**2


class NewtonSystem:
    def __init__(self, stacks: list[Stack], equations: Sparse, free: Sparse) -> None:
        self.parts, self.free, self.height = list(schur_parts(stacks, equations)), free, equations.shape[0]
        self.size = size = sum(free.shape)
        self.is_sparse = is_sparse(size, sum(part.rows.size * part.rows.shape[1] for part in self.parts))
        # Where each entry goes. A dense system takes a single block as a whole.
        self._listed = [part for part in self.parts if self.is_sparse or len(part.rows) > 1]
        places = [(part.rows[:, None] + size * part.rows[..., None]).ravel() for part in self._listed]
        outer = self.height + free.col
        places += [free.row * size + outer, outer * size + free.row, np.arange(size) * (size + 1)]
        self._places = np.concatenate(places)
        if self.is_sparse:
            distinct, self._places = np.unique(self._places, return_inverse=True)
            self._columns, self._rows = np.divmod(distinct, size)

    def factorised(self, scaling: Scaling) -> Solve:
        """Raises LinAlgError."""
        values = [part.schur(scaling).ravel() for part in self._listed]
        values += [self.free.data, self.free.data, np.zeros(self.size)]
        sums = np.bincount(self._places, np.concatenate(values)).astype(float, copy=False)
        diagonal = self._places[-self.size :]
        if not self.is_sparse:
            matrix = sums.reshape(self.size, self.size)
            for part in (part for part in self.parts if len(part.rows) == 1):
                rows = part.rows[0]
                matrix[... if len(rows) == self.size else np.ix_(rows, rows)] += part.schur(scaling)[0]
        units = self._units(sums[diagonal][: self.height])
        if self.is_sparse:
            sums *= units[self._rows] * units[self._columns]
        else:
            matrix *= units
            matrix *= units[:, None]
        sums[diagonal] += REGULARISATION * np.where(np.arange(self.size) < self.height, 1, -1)
        solve = self._sparse_factors(sums) if self.is_sparse else self._dense_factors(matrix)
        return lambda right: units * solve(units * right)

    def _units(self, diagonal: Floats) -> Floats:
        """They bring M's diagonal, and the lengths of B's columns, to 1. A row may have no part in M."""

        def inverse_roots(squares: Floats, instead: Floats | float) -> Floats:
            return np.where(squares > 0, np.maximum(squares, 1e-300) ** -0.5, instead)

        squared = Sparse(self.free.shape, self.free.row, self.free.col, self.free.data**2)
        columns = inverse_roots(squared.T @ inverse_roots(diagonal, 0) ** 2, 1)
        return np.r_[inverse_roots(diagonal, inverse_roots(squared @ columns**2, 1)), columns]

    def _dense_factors(self, matrix: Floats) -> Solve:
        if self.size <= TINY:
            return partial(np.linalg.solve, matrix)
        from scipy import linalg

        if not self.free.shape[1]:
            with suppress(linalg.LinAlgError):  # Rounding can make it indefinite near the optimum.
                factors = linalg.cho_factor(matrix.T, lower=True, check_finite=False)
                return partial(linalg.cho_solve, factors, check_finite=False)
        with warnings.catch_warnings(action="ignore"):
            factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        return partial(linalg.lu_solve, factors, check_finite=False)

    def _sparse_factors(self, values: Floats) -> Solve:
        from scipy.sparse import csc_matrix
        from scipy.sparse.linalg import splu

        starts = np.searchsorted(self._columns, np.arange(self.size + 1))
        try:
            factors = splu(
                csc_matrix((values, self._rows, starts)),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=1e-3 if self.free.shape[1] else 0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from None
        return factors.solve
