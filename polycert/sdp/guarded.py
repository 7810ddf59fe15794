"""A user's own backend, with its faults turned into errors that name it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from polycert.errors import InputError
from polycert.runtime.clock import OutOfTime
from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Request, Status

HUGE = 1e150  # Products of larger numbers overflow.


class Guarded(Backend):
    def __init__(self, backend: Backend) -> None:
        self._backend, self.interior_point = backend, bool(backend.interior_point)
        self.name = str(getattr(backend, "name", type(backend).__name__))

    def seconds(self, problem: ConicProblem) -> float:
        return self._call(lambda: float(self._backend.seconds(_in_scipy(problem))))

    def memory(self, problem: ConicProblem) -> float:
        return self._call(lambda: int(min(self._backend.memory(_in_scipy(problem)), 1e30)))

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        answer = self._call(lambda: self._backend.solve(_in_scipy(problem), request))
        if not isinstance(answer, ConicSolution):
            raise self._fault(f"returned {type(answer).__name__}, not a ConicSolution")
        if answer.status not in list(Status):
            raise self._fault(f"returned the status {answer.status!r}; use one of: {', '.join(Status)}")
        answer = replace(answer, status=Status(answer.status))
        if answer.status in (Status.FAILED, Status.DUAL_INFEASIBLE):
            return answer
        lengths = {"y": len(problem.b)}
        if answer.status is not Status.PRIMAL_INFEASIBLE:
            lengths = {"x": len(problem.c), **lengths}
        vectors: dict[str, Any] = {name: self._vector(answer, name, n) for name, n in lengths.items()}
        if not all((np.abs(vector) < HUGE).all() for vector in vectors.values()):
            return ConicSolution.failed(f"{self.name} returned no finite point")
        return replace(answer, **vectors)

    def _vector(self, answer: ConicSolution, name: str, length: int) -> Any:
        try:
            return np.asarray(getattr(answer, name), dtype=float).reshape(length)
        except (TypeError, ValueError):
            raise self._fault(f"returned no vector of {length} numbers as {name}") from None

    def _call(self, function: Callable[[], Any]) -> Any:
        try:
            return function()
        except (InputError, MemoryError, OutOfTime):
            raise
        except Exception as error:
            raise self._fault(f"raised {type(error).__name__}: {error}") from error

    def _fault(self, cause: str) -> InputError:
        return InputError(f"solver: {self.name} {cause}")


def _in_scipy(problem: ConicProblem) -> ConicProblem:
    return replace(problem, A=problem.A.tocsc())
