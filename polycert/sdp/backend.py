"""The choice among the solvers, and the one place where they are called."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from polycert.checker.core.limits import excess, limit
from polycert.errors import InputError
from polycert.runtime import isolation
from polycert.runtime.budget import CHILD_START, TYPICAL_STEPS
from polycert.runtime.clock import Clock, OutOfTime
from polycert.sdp.clarabel import Clarabel
from polycert.sdp.conic import MAX_STEPS, Backend, ConicProblem, ConicSolution, Gap, Request, Status
from polycert.sdp.schur import Schur
from polycert.sdp.scs import SCS

# Solvers look at the time between steps only. One that has not stopped this long after its limit is killed.
GRACE = 0.5

BACKENDS: dict[str, Backend] = {"scs": SCS(), "clarabel": Clarabel(), "schur": Schur()}


@dataclass(frozen=True)
class Solvers:
    """The backends that a run may use."""

    backends: Sequence[Backend]
    # Unlike a limit on time, one on steps gives the same answer on every machine.
    max_steps: int = MAX_STEPS
    is_auto: bool = False  # A user who names a solver gets that solver, and no short cut.

    @classmethod
    def named(cls, name: str | Backend) -> "Solvers":
        if isinstance(name, Backend):
            return cls((name,))
        if name == "auto":
            return cls(tuple(BACKENDS.values()), is_auto=True)
        if not isinstance(name, str) or name not in BACKENDS:
            raise InputError(f"solver: {name!r} is not one of auto, {', '.join(BACKENDS)}")
        return cls((BACKENDS[name],))

    def in_order(self, problem: ConicProblem, work: float, first_order_penalty: float = 1) -> list[Backend]:
        """The cheapest backend that fits in memory, then the others that need no more than this `work`."""
        fitting = [
            backend for backend in self.backends if not excess("memory", int(backend.memory(problem) / 1e6))
        ]
        fitting.sort(key=lambda b: b.seconds(problem) * (1 if b.interior_point else first_order_penalty))
        return fitting[:1] + [backend for backend in fitting[1:] if backend.seconds(problem) <= work]


def too_large() -> str:
    return f"the solver's memory, in megabytes, would be {excess('memory', limit('memory') + 1)}"


def run_within(
    clock: Clock,
    backend: Backend,
    problem: ConicProblem,
    tolerance: float,
    start: ConicSolution | None = None,
    max_steps: int = MAX_STEPS,
    gap: Gap | None = None,
) -> ConicSolution:
    """`run`, with its work counted. Raises OutOfTime in place of a run that the clock could not allow."""
    estimate, allowed = backend.seconds(problem), clock.work_allowed
    if backend.interior_point and estimate > allowed:
        raise OutOfTime
    if not backend.interior_point and estimate * max_steps > allowed * TYPICAL_STEPS:
        max_steps = max(ceil(allowed * TYPICAL_STEPS / (estimate or 1)), 1)
    solution = run(backend, problem, Request(tolerance, clock.remaining, max_steps, start, gap))
    clock.totals.work += estimate * (solution.steps / TYPICAL_STEPS or 1)
    return solution


def run(backend: Backend, problem: ConicProblem, request: Request) -> ConicSolution:
    """Call a backend, with the guards that all of them need."""
    if not all(np.isfinite(values).all() for values in (problem.A.data, problem.b, problem.c)):
        return ConicSolution.failed("the program's numbers are beyond the range of floating point")
    seconds = max(request.time_limit, 0) + GRACE
    try:
        if _needs_a_child(backend, problem):
            solution = isolation.call(backend.solve, problem, request, seconds=seconds)
        else:
            solution = backend.solve(problem, request)
    except isolation.Overran:
        return ConicSolution.failed(f"{backend.name} was stopped at the time limit")
    except (isolation.Crashed, MemoryError) as error:
        return ConicSolution.failed(f"{backend.name} crashed: {error or 'out of memory'}")
    has_point = solution.status in (Status.SOLVED, Status.STOPPED)
    if has_point and not (np.isfinite(solution.x).all() and np.isfinite(solution.y).all()):
        return ConicSolution.failed(f"{backend.name} returned no finite point")
    return solution


def _needs_a_child(backend: Backend, problem: ConicProblem) -> bool:
    # Our own solver looks at the time after each step, and those of a small problem are short.
    if backend is BACKENDS["schur"] and isolation.is_cold():
        return backend.seconds(problem) > CHILD_START
    # A user's own backend may hold state, or be defined where no other process can import it.
    return backend in BACKENDS.values()
