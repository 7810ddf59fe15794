"""The interface that every solver implements, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from polycert.errors import InputError
from polycert.sdp.clarabel import Clarabel
from polycert.sdp.conic import MAX_STEPS, ConicProblem, ConicSolution, Status
from polycert.sdp.scs import SCS

MEMORY_LIMIT = 4e9  # bytes


class Backend(Protocol):
    name: str
    # An interior-point method is accurate in one run. Any other is asked for more accuracy step by step.
    interior_point: bool

    def seconds(self, problem: ConicProblem) -> float:
        """A rough estimate of the time to solve."""

    def memory(self, problem: ConicProblem) -> float:
        """A rough estimate of the bytes needed."""

    def solve(
        self,
        problem: ConicProblem,
        tolerance: float,
        time_limit: float,
        start: ConicSolution | None,
        max_steps: int = MAX_STEPS,
    ) -> ConicSolution:
        """Solve until the residuals are below `tolerance`, going on from `start` if that is possible."""


BACKENDS: dict[str, Backend] = {"scs": SCS(), "clarabel": Clarabel()}


@dataclass(frozen=True)
class Solvers:
    """The backends that a run may use."""

    backends: Sequence[Backend]
    # Unlike a limit on time, one on steps gives the same answer on every machine.
    max_steps: int = MAX_STEPS

    @classmethod
    def named(cls, name: str) -> "Solvers":
        if name == "auto":
            return cls(tuple(BACKENDS.values()))
        if not isinstance(name, str) or name not in BACKENDS:
            raise InputError(f"solver: {name!r} is not one of auto, {', '.join(BACKENDS)}")
        return cls((BACKENDS[name],))

    def in_order(
        self, problem: ConicProblem, seconds: float, first_order_penalty: float = 1
    ) -> list[Backend]:
        """The cheapest backend that fits in memory, then the others that could finish in time."""
        fitting = [backend for backend in self.backends if backend.memory(problem) <= MEMORY_LIMIT]
        fitting.sort(key=lambda b: b.seconds(problem) * (1 if b.interior_point else first_order_penalty))
        return fitting[:1] + [backend for backend in fitting[1:] if backend.seconds(problem) <= seconds]


def run(
    backend: Backend,
    problem: ConicProblem,
    tolerance: float,
    time_limit: float,
    start: ConicSolution | None = None,
    max_steps: int = MAX_STEPS,
) -> ConicSolution:
    """Call a backend, with the guards that all of them need."""
    if not all(np.isfinite(values).all() for values in (problem.A.data, problem.b, problem.c)):
        return ConicSolution.failed("the program's numbers are beyond the range of floating point")
    solution = backend.solve(problem, tolerance, time_limit, start, max_steps)
    has_point = solution.status in (Status.SOLVED, Status.STOPPED)
    if has_point and not (np.isfinite(solution.x).all() and np.isfinite(solution.y).all()):
        return ConicSolution.failed(f"{backend.name} returned no finite point")
    return solution
