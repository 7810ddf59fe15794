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

    def times(self, other: Sparse) -> Sparse:
        order = np.argsort(other.row, kind="stable")
        lengths = np.bincount(other.row, minlength=other.shape[0])
        counts = lengths[self.col]
        mine = np.repeat(np.arange(self.nnz), counts)
        firsts = (np.cumsum(lengths) - lengths)[self.col] - (np.cumsum(counts) - counts)
        theirs = order[firsts[mine] + np.arange(len(mine))]
        shape = self.shape[0], other.shape[1]
        return _summed(shape, self.row[mine], other.col[theirs], self.data[mine] * other.data[theirs])

    def plus(self, other: Sparse) -> Sparse:
        rows, columns = np.concatenate([self.row, other.row]), np.concatenate([self.col, other.col])
        return _summed(self.shape, rows, columns, np.concatenate([self.data, other.data]))

    def where(self, kept: NDArray[np.bool_]) -> Sparse:
        """With these of its entries only."""
        return Sparse(self.shape, self.row[kept], self.col[kept], self.data[kept])

    def part(self, rows: Indices, columns: Indices) -> Sparse:
        new_row, new_column = np.full(self.shape[0], -1), np.full(self.shape[1], -1)
        new_row[rows], new_column[columns] = np.arange(len(rows)), np.arange(len(columns))
        moved = Sparse((len(rows), len(columns)), new_row[self.row], new_column[self.col], self.data)
        return moved.where((moved.row >= 0) & (moved.col >= 0))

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


def _summed(shape: tuple[int, int], row: Indices, col: Indices, data: Floats) -> Sparse:
    """Entries at one place are added, and dropped if only rounding error is left of them."""
    places, own = np.unique(row * shape[1] + col, return_inverse=True)
    sums = np.bincount(own, data).astype(float)
    return Sparse(shape, *np.divmod(places, shape[1]), sums).where(
        abs(sums) > 1e-14 * np.bincount(own, abs(data))
    )
