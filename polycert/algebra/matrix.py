"""Immutable matrices of polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from polycert.algebra.polynomial import Polynomial, Scalar


def dot(left: Iterable[Polynomial | Scalar], right: Iterable[Polynomial | Scalar]) -> Polynomial:
    return Polynomial.sum(a * b for a, b in zip(left, right, strict=True) if a and b)


class PolyMatrix:
    """A matrix with at least one row. `@` is the matrix product, and `*` scales."""

    __slots__ = ("rows",)

    def __init__(self, rows: Iterable[Iterable[Polynomial | Scalar]]) -> None:
        self.rows = tuple(tuple(map(Polynomial.of, row)) for row in rows)
        if len({len(row) for row in self.rows}) != 1:
            raise ValueError("a matrix needs rows of one length")

    @classmethod
    def diagonal(cls, entries: Sequence[Polynomial | Scalar]) -> PolyMatrix:
        return cls([entry if i == j else 0 for j in range(len(entries))] for i, entry in enumerate(entries))

    @classmethod
    def identity(cls, size: int) -> PolyMatrix:
        return cls.diagonal([1] * size)

    @classmethod
    def column(cls, entries: Iterable[Polynomial | Scalar]) -> PolyMatrix:
        return cls([entry] for entry in entries)

    @classmethod
    def jacobian(cls, functions: Iterable[Polynomial], variables: Sequence[str]) -> PolyMatrix:
        return cls([function.derivative(name) for name in variables] for function in functions)

    @classmethod
    def blocks(cls, grid: Sequence[Sequence[PolyMatrix]]) -> PolyMatrix:
        return cls(
            [entry for part in parts for entry in part]
            for band in grid
            for parts in zip(*(block.rows for block in band), strict=True)
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def T(self) -> PolyMatrix:
        return PolyMatrix(zip(*self.rows, strict=True))

    @property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(entry.variables for entry in self.entries()))

    @property
    def is_symmetric(self) -> bool:
        return self == self.T

    def degree(self, variables: Sequence[str] | None = None) -> int:
        return max((entry.degree(variables) for entry in self.entries()), default=-1)

    def entries(self) -> Iterator[Polynomial]:
        return (entry for row in self.rows for entry in row)

    def map(self, function: Callable[[Polynomial], Polynomial | Scalar]) -> PolyMatrix:
        return PolyMatrix(map(function, row) for row in self.rows)

    def derivative(self, variable: str) -> PolyMatrix:
        return self.map(lambda entry: entry.derivative(variable))

    def substitute(self, values: Mapping[str, Polynomial | Scalar]) -> PolyMatrix:
        return self.map(lambda entry: entry.substitute(values))

    def apply(self, vector: Sequence[Polynomial | Scalar]) -> list[Polynomial]:
        return [dot(row, vector) for row in self.rows]

    def quadratic_form(self, vector: Sequence[Polynomial | Scalar]) -> Polynomial:
        return dot(vector, self.apply(vector))

    def adjugate_and_determinant(self) -> tuple[PolyMatrix, Polynomial]:
        """By the Faddeev-LeVerrier recurrence, which divides by integers only."""
        size = len(self.rows)
        identity = PolyMatrix.identity(size)
        adjugate, product, coefficient = identity, identity * 0, Polynomial.constant(1)
        for step in range(1, size + 1):
            adjugate = identity * coefficient - product
            product = self @ adjugate
            coefficient = Polynomial.sum(product[i, i] for i in range(size)) / step
        return adjugate, coefficient

    def to_text(self) -> list[list[str]]:
        return [[str(entry) for entry in row] for row in self.rows]

    def __getitem__(self, position: tuple[int, int]) -> Polynomial:
        return self.rows[position[0]][position[1]]

    def __add__(self, other: PolyMatrix) -> PolyMatrix:
        return PolyMatrix(
            (a + b for a, b in zip(mine, theirs, strict=True))
            for mine, theirs in zip(self.rows, other.rows, strict=True)
        )

    def __neg__(self) -> PolyMatrix:
        return self * -1

    def __sub__(self, other: PolyMatrix) -> PolyMatrix:
        return self + -other

    def __mul__(self, factor: Polynomial | Scalar) -> PolyMatrix:
        return self.map(lambda entry: entry * factor if entry else entry)

    __rmul__ = __mul__

    def __matmul__(self, other: PolyMatrix) -> PolyMatrix:
        columns = other.T
        return PolyMatrix(columns.apply(row) for row in self.rows)

    def __eq__(self, other: object) -> bool:
        return self.rows == other.rows if isinstance(other, PolyMatrix) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.rows)

    def __repr__(self) -> str:
        return f"PolyMatrix({self.to_text()!r})"
