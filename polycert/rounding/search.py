"""Drive the solvers until an answer rounds to an exact point."""

from collections.abc import Iterator, Sequence

import numpy as np

from polycert.rounding.alternation import around_a_zero, by_alternation
from polycert.rounding.embedding import Embedding
from polycert.rounding.face import Face
from polycert.rounding.gram_system import ExactPoint, GramSystem, Infeasible, NoSolution
from polycert.rounding.projection import round_point
from polycert.rounding.recovery import (
    LEAST_MARGIN,
    find_centre,
    is_readable,
    recover,
    round_coarsely,
    solves_for,
)
from polycert.runtime import budget
from polycert.runtime.clock import Clock
from polycert.sdp.backend import BACKENDS, Backend, Solvers, run_within, too_large
from polycert.sdp.conic import ConicProblem, ConicSolution, Status

# Blocks are asked to be at least I, so a residual well below 1 can be absorbed.
ROUGH_TOLERANCES = (0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4)
INTERIOR_TOLERANCE, CLEAR_MARGIN = 1e-9, 1e-6


def find_around_a_zero(system: GramSystem, at_zero: Sequence[float], clock: Clock) -> ExactPoint | None:
    """With no solver: see `around_a_zero`."""
    with clock.stage("solve"), clock.enforced():
        point = around_a_zero(embedding := Embedding(system), np.array(at_zero))
    with clock.stage("round"):
        return round_point(embedding, point) if point else None


def find_exact_point(system: GramSystem, solvers: Solvers, clock: Clock, short: bool = False) -> ExactPoint:
    with clock.stage("reduce"):
        embedding = Embedding(system)
        problem = embedding.interior_problem()
    most_work = min(clock.work_left * budget.NEXT_SOLVER, solvers.max_steps * budget.WORK_PER_ALLOWED_STEP)
    backends = solvers.in_order(problem, most_work)
    if not backends:
        raise NoSolution(too_large())
    if solvers.is_auto and not is_readable(embedding):
        with clock.stage("solve"), clock.enforced():
            point = by_alternation(embedding)
        with clock.stage("round"):
            if point and (exact := round_point(embedding, point)):
                return exact
    centre, most_solves = None, solves_for(solvers.max_steps)
    # A small identity is mostly singular or infeasible, and one solve for its centre shows which.
    if short and is_readable(embedding) and backends[0].interior_point and backends[0] in BACKENDS.values():
        centre = find_centre(face := Face(embedding), backends[0], clock)
        if centre and centre.margin <= LEAST_MARGIN:
            if exact := recover(face, backends[0], clock, most_solves, centre):
                return exact
            kind = Infeasible if centre.margin < -CLEAR_MARGIN else NoSolution
            raise kind("the solver found no strictly feasible point")
        with clock.stage("round"):
            if centre and (exact := face.round(centre)):
                return exact
    for backend in backends:
        # A first-order method may go on for long, so it has to leave the next backend the work that it needs.
        reserve = 0 if backend.interior_point or backend is backends[-1] else backends[-1].seconds(problem)
        share = clock.part(most=min(clock.work_left - reserve, max(2 * reserve, 1))) if reserve else clock
        for solution in _at_rising_accuracy(backend, problem, share, solvers.max_steps):
            if solution.status in (Status.SOLVED, Status.STOPPED):
                with clock.stage("round"):
                    point = embedding.point(solution.x)
                    if exact := (short and round_coarsely(embedding, point)) or round_point(embedding, point):
                        return exact
        clock.require_time()
        infeasible = solution.status is Status.PRIMAL_INFEASIBLE
        if infeasible and _excludes_boundary_too(embedding, problem, solution):
            raise Infeasible("the solver found the program infeasible")
        if infeasible or (backend.interior_point and solution.status is not Status.FAILED):
            break  # Where an accurate method fails, the others will too.
    # Clarabel copes best with a problem that has no interior.
    accurate = max(backends, key=lambda backend: (backend is BACKENDS["clarabel"], backend.interior_point))
    cut_short = not accurate.interior_point and len(solvers.backends) > 1
    if not cut_short and (exact := recover(Face(embedding), accurate, clock, most_solves, centre)):
        return exact
    if infeasible:
        raise NoSolution("the solver found no strictly feasible point", cut_short=cut_short)
    raise NoSolution(
        f"the solver's answer did not round ({solution.detail})", cut_short=not accurate.interior_point
    )


def _at_rising_accuracy(
    backend: Backend, problem: ConicProblem, clock: Clock, max_steps: int
) -> Iterator[ConicSolution]:
    solution = None
    for tolerance in (INTERIOR_TOLERANCE,) if backend.interior_point else ROUGH_TOLERANCES:
        with clock.stage("solve"):
            solution = run_within(clock, backend, problem, tolerance, solution, max_steps)
        yield solution
        if solution.status is not Status.SOLVED:
            return


def _excludes_boundary_too(embedding: Embedding, problem: ConicProblem, solution: ConicSolution) -> bool:
    """The solver's evidence against an interior point is a combination of entries that every solution
    makes zero. If something that must be positive is among them, there is no singular solution either."""
    weights = solution.y[problem.zero :]
    strict = [embedding.system[i].strict for i, _ in embedding.places[: problem.nonnegative]]
    return bool(weights[: problem.nonnegative][strict].max(initial=0) > 1e-3 * np.abs(weights).max())
