"""The linear system of an interior-point step:  M dy + B df = r  and  Bᵀ dy = q.

M is the Schur complement, with a row for each equation, and B holds the free variables.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from polycert.sdp.blocks import Scaling, Stack, schur_parts
from polycert.sdp.conic import Floats, Indices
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
            self._sparse_factors = SparseFactoriser(self._rows, self._columns, size, not free.shape[1])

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


class SparseFactoriser:
    """For matrices with one symmetric pattern. Ordering takes as long as factorising, so it is done once."""

    def __init__(self, rows: Indices, columns: Indices, size: int, is_definite: bool) -> None:
        """The entries are listed by columns, and each diagonal one is among them."""
        from scipy.sparse import csc_matrix

        self._pivot_threshold = 0 if is_definite else 1e-3
        starts = np.searchsorted(columns, np.arange(size + 1))
        dominant = csc_matrix((np.where(rows == columns, size, 1.0), rows, starts))
        self._new_places = self._factors(dominant, "MMD_AT_PLUS_A").perm_c
        self._order = np.argsort(self._new_places)
        self._matrix = csc_matrix((np.arange(len(rows)), rows, starts))[self._order][:, self._order]
        self._matrix.sort_indices()
        self._sources = self._matrix.data

    def __call__(self, values: Floats) -> Solve:
        self._matrix.data = values[self._sources]
        factors = self._factors(self._matrix, "NATURAL")
        return lambda right: factors.solve(right[self._order])[self._new_places]

    def _factors(self, matrix: Any, ordering: str) -> Any:
        from scipy.sparse.linalg import splu

        try:  # The blocks make dense columns as they are: merging others into them only adds zeros.
            return splu(matrix, ordering, self._pivot_threshold, relax=1, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from None
