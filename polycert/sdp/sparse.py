"""A sparse matrix in NumPy alone.

Most programs are tiny. SciPy takes longer to build their matrices than a solver takes to solve them, and
longer to import than the whole proof. The names are SciPy's, so a solver can take either kind.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Sparse:
    """The entries may be in any order, but no place is listed twice."""

    shape: tuple[int, int]
    row: Indices
    col: Indices
    data: Floats

    @classmethod
    def of(cls, matrix: Any) -> Sparse:
        """From a NumPy array, or a sparse matrix of either kind."""
        if isinstance(matrix, Sparse):
            return matrix
        if isinstance(matrix, np.ndarray):
            row, col = np.nonzero(matrix)
            return cls((len(matrix), matrix.shape[1]), row, col, matrix[row, col].astype(float))
        own = matrix.tocsc().tocoo()
        return cls(own.shape, own.row.astype(np.intp), own.col.astype(np.intp), own.data.astype(float))

    @classmethod
    def diagonal(cls, values: ArrayLike) -> Sparse:
        data = np.asarray(values, dtype=float)
        places = np.arange(len(data))
        return cls((len(data), len(data)), places, places, data)

    @classmethod
    def placed(cls, *parts: tuple[int, int, Any]) -> Sparse:
        """From matrices that do not overlap, each with the row and column of its first entry."""
        own = [(top, left, cls.of(part)) for top, left, part in parts]
        return cls(
            (max(top + p.shape[0] for top, _, p in own), max(left + p.shape[1] for _, left, p in own)),
            np.concatenate([top + p.row for top, _, p in own]),
            np.concatenate([left + p.col for _, left, p in own]),
            np.concatenate([p.data for _, _, p in own]),
        )

    @property
    def nnz(self) -> int:
        return len(self.data)

    @property
    def T(self) -> Sparse:
        return Sparse((self.shape[1], self.shape[0]), self.col, self.row, self.data)

    def __neg__(self) -> Sparse:
        return Sparse(self.shape, self.row, self.col, -self.data)

    def __matmul__(self, vector: Floats) -> Floats:
        return np.bincount(self.row, self.data * vector[self.col], self.shape[0]).astype(float, copy=False)

    def toarray(self) -> Floats:
        dense = np.zeros(self.shape)
        dense[self.row, self.col] = self.data
        return dense

    def by_columns(self) -> tuple[Floats, Indices, Indices]:
        """The compressed form: values, their rows, and where each column starts."""
        order = np.argsort(self.col * self.shape[0] + self.row)
        starts = np.searchsorted(self.col[order], np.arange(self.shape[1] + 1))
        return self.data[order], self.row[order], starts

    def tocsc(self) -> Any:
        from scipy.sparse import csc_matrix

        return csc_matrix(self.by_columns(), shape=self.shape)
