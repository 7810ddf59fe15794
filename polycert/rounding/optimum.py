"""The numerical optimum of a linear objective. It lies on the boundary, so it is an estimate only."""

from fractions import Fraction

from polycert.algebra.flint_bridge import to_fmpq
from polycert.rounding.embedding import Embedding
from polycert.rounding.gram_system import GramSystem, NoSolution, Unbounded
from polycert.rounding.linear import LinearForm, Rational
from polycert.runtime import budget
from polycert.runtime.clock import Clock
from polycert.sdp.backend import Solvers, run_within, too_large
from polycert.sdp.conic import Status

# An optimum costs a first-order method many more steps than an interior point does.
FIRST_ORDER_PENALTY = 3


def estimate_optimum(
    system: GramSystem, objective: LinearForm, solvers: Solvers, clock: Clock, tolerance: float
) -> dict[int, Rational]:
    """Decisions, with τ = 1, that about minimise the objective."""
    with clock.stage("reduce"):
        embedding = Embedding(system)
        problem = embedding.optimisation_problem(objective)
    reason = too_large()
    for backend in solvers.in_order(problem, clock.work_left * budget.NEXT_SOLVER, FIRST_ORDER_PENALTY):
        with clock.stage("solve"):
            accuracy = min(tolerance, 1e-8) if backend.interior_point else tolerance
            solution = run_within(clock, backend, problem, accuracy, max_steps=solvers.max_steps)
        clock.require_time()
        if solution.status is Status.PRIMAL_INFEASIBLE:
            raise NoSolution("the solver found no feasible point")
        if solution.status is Status.DUAL_INFEASIBLE:
            raise Unbounded
        if solution.status in (Status.SOLVED, Status.STOPPED) and solution.x[0] > 0.5:
            shifts = (embedding.decision_shift - embedding.decision_shift[0]).tolist()
            values = solution.x[: len(shifts)] / solution.x[0]
            return {
                variable: to_fmpq(Fraction(value) * Fraction(2) ** shift)
                for variable, value, shift in zip(embedding.variables, values, shifts, strict=True)
            }
        reason = f"the solver failed ({solution.detail})"
    raise NoSolution(reason)
