"""The least value of a linear objective: in floating point, and as an exact point just inside the cone."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.rounding.embedding import Embedding
from polycert.rounding.gram_system import ExactPoint, GramSystem, Infeasible, NoSolution, Unbounded
from polycert.rounding.linear import UNIT, LinearForm, Rational, evaluate
from polycert.rounding.projection import round_point
from polycert.runtime import budget
from polycert.runtime.clock import Clock, OutOfTime
from polycert.sdp.backend import Solvers, run_within, too_large
from polycert.sdp.conic import Backend, ConicSolution, Floats, Gap, Status

# An optimum costs a first-order method many more steps than an interior point does.
FIRST_ORDER_PENALTY = 3
# Where a first-order method is quick at all, it gets this near in so few steps.
ROUGH_TOLERANCE, TRIAL_STEPS = 1e-3, 200
RESIDUAL, LEAST_RESIDUAL = 1e-8, 1e-13
MOST_SHIFTS = 2
# With no interior, residuals move the optimum by a root of their size, so by more than to first order.
SINGULAR_DOUBT = 4
HUGE = Fraction(10**100)


@dataclass(frozen=True)
class Estimate:
    """A solver's answer. The optimum is probably within `error` of `value`, but nothing proves that.

    `moments` has the dual's value for each equation of each identity.
    """

    status: Status
    detail: str
    value: Fraction
    error: Fraction
    decisions: dict[int, Rational]
    moments: list[Floats]


@dataclass(frozen=True)
class Optimum:
    estimate: Estimate
    point: ExactPoint | None


def allowance(value: Fraction, tolerance: Fraction) -> Fraction:
    """The tolerance is absolute up to 1, and relative beyond."""
    return tolerance * max(Fraction(1), abs(value))


def estimate_optimum(
    system: GramSystem, objective: LinearForm, solvers: Solvers, clock: Clock, tolerance: float
) -> dict[int, Rational]:
    """Decisions, with τ = 1, that about minimise the objective. They lie on the cone's boundary."""
    posed = _Posed(system, objective, clock)
    for backend in solvers.in_order(posed.problem, clock.work_left * budget.NEXT_SOLVER, FIRST_ORDER_PENALTY):
        accuracy = min(tolerance, RESIDUAL) if backend.interior_point else tolerance
        if solution := posed.solve(backend, clock, accuracy, solvers.max_steps):
            return posed.decisions(solution)
    raise NoSolution(posed.reason)


def find_optimum(
    system: GramSystem, objective: LinearForm, solvers: Solvers, clock: Clock, tolerance: Fraction
) -> Optimum:
    """The best estimate, and the best exact point. The search ends when they are within the tolerance."""
    posed = _Posed(system, objective, clock)
    estimate, best, least = None, None, Fraction(0)
    with suppress(OutOfTime):
        for solution, shift in _answers(posed, solvers, tolerance):
            own = posed.estimate(solution, shift)
            estimate = own if estimate is None or own.error < estimate.error else estimate
            with clock.stage("round"):
                point = round_point(posed.embedding, posed.embedding.point(solution.x))
            if point and (value := posed.value(point.decisions)) < (least if best else value + 1):
                best, least = point, value
            if best and least - estimate.value + estimate.error <= allowance(least, tolerance):
                break
    if estimate is None:
        clock.require_time()
        raise NoSolution(posed.reason)
    return Optimum(estimate if best else replace(estimate, error=estimate.error * SINGULAR_DOUBT), best)


def _answers(posed: "_Posed", solvers: Solvers, tolerance: Fraction) -> Iterator[tuple[ConicSolution, float]]:
    """Each backend's answers: to the problem, and then with every block at least `shift` times I.

    An interior-point method's answer mostly rounds as it is. If not, the shift leaves room for the residuals.
    To first order it costs the dual's trace times itself, so it is chosen to use half of the tolerance.
    """
    clock, gap = posed.clock, posed.gap(tolerance)
    backends = solvers.in_order(posed.problem, clock.work_left * budget.NEXT_SOLVER, budget.SOLVER_TRIAL)
    has_accurate_answer = False
    for k, backend in enumerate(backends):
        accuracy, steps, own = min(RESIDUAL, max(gap.absolute, LEAST_RESIDUAL)), solvers.max_steps, clock
        if not backend.interior_point:
            if has_accurate_answer:  # Where an accurate method falls short, this one takes long to do so too.
                continue
            accuracy = ROUGH_TOLERANCE
            if later := backends[k + 1 :]:
                own, steps = clock.part(most=later[0].seconds(posed.problem)), min(steps, TRIAL_STEPS)
        solution, shift = posed.solve(backend, own, accuracy, steps, gap), 0.0
        if solution is None or (own is not clock and solution.status is not Status.SOLVED):
            continue
        has_accurate_answer |= backend.interior_point
        yield solution, shift
        for _ in range(MOST_SHIFTS):
            room = gap.at(float(posed.problem.c @ solution.x)) / (posed.dual_trace(solution) or 1)
            violation = -posed.embedding.point(solution.x).margin if shift else 0
            shift, start = max(room, 3 * (shift + violation), LEAST_RESIDUAL), solution
            accuracy = min(RESIDUAL if backend.interior_point else ROUGH_TOLERANCE, shift / 10)
            try:
                solution = posed.solve(
                    backend, own, accuracy, solvers.max_steps, gap.times(0.3), shift, start
                )
            except NoSolution:  # The program has no interior.
                return
            if solution is None:
                break
            yield solution, shift
            if solution.status is not Status.SOLVED:
                break


class _Posed:
    """The conic problem. The objective is its own times `unit`, plus a constant."""

    def __init__(self, system: GramSystem, objective: LinearForm, clock: Clock) -> None:
        self.objective, self.clock, self.reason = objective, clock, too_large()
        with clock.stage("reduce"):
            self.embedding = embedding = Embedding(system)
            self.problem, self._power = embedding.optimisation_problem(objective)
        self.unit = Fraction(2) ** (self._power - int(embedding.decision_shift[0]))
        self.constant = self.value({UNIT: to_fmpq(1)})

    def value(self, decisions: dict[int, Rational]) -> Fraction:
        return to_fraction(to_fmpq(0) + evaluate(self.objective, decisions))

    def gap(self, tolerance: Fraction) -> Gap:
        """Half of the tolerance, in the problem's units."""
        absolute, offset = (min(max(v / self.unit, -HUGE), HUGE) for v in (tolerance, self.constant))
        return Gap(float(absolute), float(tolerance), float(offset)).times(0.5)

    def solve(
        self,
        backend: Backend,
        clock: Clock,
        accuracy: float,
        max_steps: int,
        gap: Gap | None = None,
        shift: float = 0,
        start: ConicSolution | None = None,
    ) -> ConicSolution | None:
        """None if the solver fails. Raises NoSolution if there seems to be no optimum."""
        b = self.problem.b - shift * np.r_[np.zeros(self.problem.zero), self.embedding.identity]
        with clock.stage("solve"):
            solution = run_within(clock, backend, replace(self.problem, b=b), accuracy, start, max_steps, gap)
        if solution.status is Status.PRIMAL_INFEASIBLE:
            raise Infeasible(f"the solver found no feasible point ({solution.detail})")
        if solution.status is Status.DUAL_INFEASIBLE:
            raise Unbounded
        if solution.status is not Status.FAILED and solution.x[0] > 0.5:
            return solution
        self.clock.require_time()
        self.reason = f"the solver failed ({solution.detail})"
        return None

    def dual_trace(self, solution: ConicSolution) -> float:
        return abs(float(solution.y[self.problem.zero :] @ self.embedding.identity))

    def decisions(self, solution: ConicSolution) -> dict[int, Rational]:
        embedding = self.embedding
        shifts = (embedding.decision_shift - embedding.decision_shift[0]).tolist()
        values = (solution.x[: len(shifts)] / solution.x[0]).tolist()
        return {
            variable: to_fmpq(Fraction(value)) * to_fmpq(2) ** shift
            for variable, value, shift in zip(embedding.variables, values, shifts, strict=True)
        }

    def estimate(self, solution: ConicSolution, shift: float) -> Estimate:
        """A solver judges scaled residuals. What counts is how far they can move the objective."""
        (A, b, c), x, y = (self.problem.A, self.problem.b, self.problem.c), solution.x, solution.y
        zero, embedding = self.problem.zero, self.embedding
        with np.errstate(all="ignore"):
            primal, dual = float(c @ x) - shift * self.dual_trace(solution), -float(b @ y)
            doubt = abs(y[:zero]) @ abs((A @ x - b)[:zero]) + abs(x @ (A.T @ y + c))
            moments = [
                np.ldexp(y[1 + first : 1 + last], self._power - own)
                for first, last, own in zip(
                    embedding.first_row, embedding.first_row[1:], embedding.identity_shift, strict=False
                )
            ]
        value, error = (
            Fraction(float(np.nan_to_num(v, nan=1e300))) * self.unit
            for v in ((primal + dual) / 2, abs(primal - dual) / 2 + doubt)
        )
        decisions = self.decisions(solution)
        return Estimate(solution.status, solution.detail, value + self.constant, error, decisions, moments)
