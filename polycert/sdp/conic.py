"""The conic standard form, and the interface that every solver implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_STEPS = 50_000


@dataclass(frozen=True)
class ConicProblem:
    """Minimise cᵀx subject to b − A x ∈ K. The dual maximises −bᵀy subject to Aᵀy + c = 0 and y ∈ K*.

    K is `zero` zeros (free in the dual), then `nonnegative` scalars, then semidefinite blocks of the
    sizes in `semidefinite`, each laid out by `pack`.
    """

    c: Floats
    A: Any  # a Sparse, or a SciPy sparse matrix, which is what a user's backend gets
    b: Floats
    zero: int
    nonnegative: int
    semidefinite: tuple[int, ...]


class Status(StrEnum):
    SOLVED = "solved"
    STOPPED = "stopped"  # short of the tolerance; the point may still be of use
    PRIMAL_INFEASIBLE = "primal infeasible"
    DUAL_INFEASIBLE = "dual infeasible"
    FAILED = "failed"  # no point


@dataclass(frozen=True)
class ConicSolution:
    status: Status
    x: Floats
    y: Floats
    s: Floats
    detail: str = ""
    restart: Any = None  # whatever else the solver needs to go on from here
    steps: int = 0  # that a first-order method took

    @classmethod
    def failed(cls, detail: str) -> "ConicSolution":
        return cls(Status.FAILED, np.empty(0), np.empty(0), np.empty(0), detail)


class Gap(NamedTuple):
    """How far from optimal a point may be. The `relative` part is of its objective plus the `offset`."""

    absolute: float
    relative: float = 0
    offset: float = 0

    def at(self, value: float) -> float:
        return max(self.absolute, self.relative * abs(value + self.offset))

    def times(self, share: float) -> "Gap":
        return Gap(share * self.absolute, share * self.relative, self.offset)


@dataclass(frozen=True)
class Request:
    """Solve until the residuals are below `tolerance`, going on from `start` if that is possible."""

    tolerance: float
    time_limit: float
    max_steps: int = MAX_STEPS
    start: ConicSolution | None = None
    gap: Gap | None = None  # if it is to differ from the tolerance

    def allowed_gap(self, value: float) -> float:
        return (self.gap or Gap(self.tolerance, self.tolerance)).at(value)


class Backend(ABC):
    """A conic solver. It only proposes: a wrong answer cannot make a false claim pass."""

    name: str
    # An interior-point method is accurate in one run. Any other is asked for more accuracy step by step.
    interior_point: bool = True

    @abstractmethod
    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution: ...

    def seconds(self, problem: ConicProblem) -> float:
        """A rough estimate of the time to solve."""
        return 0.0

    def memory(self, problem: ConicProblem) -> float:
        """A rough estimate of the bytes needed."""
        return 0.0


@lru_cache(maxsize=256)
def triangle(size: int) -> tuple[Indices, Indices, Floats]:
    """Row, column and weight of each packed entry: the lower triangle by columns, off-diagonals times √2."""
    columns, rows = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2.0))


@lru_cache(maxsize=256)
def positions(size: int) -> Indices:
    """For each entry of a symmetric matrix, its place when packed."""
    rows, columns, _ = triangle(size)
    places = np.empty((size, size), dtype=np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


def pack(matrix: Floats) -> Floats:
    rows, columns, weights = triangle(len(matrix))
    return matrix[rows, columns] * weights


def unpack(packed: Floats, size: int) -> Floats:
    return (packed / triangle(size)[2])[positions(size)]
