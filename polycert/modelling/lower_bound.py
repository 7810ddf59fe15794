"""A proved lower bound of a polynomial on a set."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import comb
from typing import Any

from polycert.algebra import Expression, PolyMatrix, Polynomial, as_polynomial, format_number
from polycert.algebra.scaling import AffineChange, balancing_units
from polycert.algebra.short_numbers import to_digits
from polycert.certificate import Certificate
from polycert.checker import NotACertificate
from polycert.inequality.counterexample.local_search import lowest_value
from polycert.inequality.identity import written_step
from polycert.inequality.plain import decide
from polycert.inequality.presolve import ONE
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Fact, Relation, Statement, polynomial_text
from polycert.modelling.affine import variables_of
from polycert.modelling.on_set import OnSet, least_degree
from polycert.modelling.optimum import (
    allowance,
    approximate,
    estimate_minimum,
    read_tolerance,
    solve_near,
    targets,
)
from polycert.result import entry_point
from polycert.rounding.gram_system import NoSolution, Unbounded
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

MOST_LEVELS = 6
IDLE_LEVELS = 2  # The search ends after so many levels that bring nothing.
LARGEST_BASIS = 400  # beyond the first level
WIDENINGS = (1, 30, 1000)  # of the tolerance, since a weaker bound is better than none
CENTRE_DIGITS, NEGLIGIBLE = 4, 1e-3


class Bound(Proof):
    """A proof that the polynomial is at least `bound`."""

    @property
    def bound(self) -> Any:
        """A SymPy rational. None when the verdict is `unknown`."""
        text = self._json_fields().get("bound")
        return None if text is None else as_polynomial(text).to_sympy()

    def _json_fields(self) -> dict[str, Any]:
        bound = {"bound": self.certificate.claim["goal"]["right"]} if self.certificate else {}
        return bound | super()._json_fields()


@entry_point(Bound)
def lower_bound(
    polynomial: Expression,
    given: Iterable[Expression] = (),
    *,
    tolerance: float = 1e-6,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
) -> Bound:
    """Prove polynomial ≥ `result.bound` wherever the hypotheses hold, for as large a bound as can be found.

    Parameters
    ----------
    polynomial : str or expression
        A string, or a SymPy or SymEngine object.
    given : list, optional
        The hypotheses: comparisons of polynomials.
    tolerance : float
        The degree rises until the bound is within `tolerance` × max(1, |bound|) of a value that a local
        search finds, or stops improving. The message says which.
    time_limit, solver, reductions
        As for `prove`.

    Returns
    -------
    Proof
        True only if a bound is proved. It also has the `bound`: a SymPy rational, or None.

    Examples
    --------
    >>> lower_bound("-x*y", given=["x + y = 1"]).bound
    -1/4
    """
    settings, allowed = Settings.start(time_limit, solver, reductions), read_tolerance(tolerance)
    text = polynomial_text(polynomial)
    hierarchy = Hierarchy(text, Statement.read(f"{text} >= 0", given), allowed, settings)
    try:
        return hierarchy.result(hierarchy.run())
    except OutOfTime:  # The best bound so far stands.
        return hierarchy.result("the time limit passed")


class Frame:
    """The polynomial and its set around a centre, in balancing units."""

    def __init__(self, p: Polynomial, given: Sequence[Fact], centre: dict[str, Fraction]) -> None:
        goal, *others = map(AffineChange(centre).apply, [p, *(fact.polynomial for fact in given)])
        # A bound will be subtracted, so the constant term says nothing about the variables' scale.
        units = balancing_units([goal - goal.constant_term, *others], least_gain=1)
        self.change = AffineChange(centre, units)
        self.p = self.change.apply(p)
        self.given = [Fact(self.change.apply(g), relation) for g, relation in given]

    def short_point(self, point: dict[str, float]) -> dict[str, Fraction]:
        """About this point, in the user's coordinates, without those that are at the centre."""
        short = {x: to_digits(value, CENTRE_DIGITS) for x, value in point.items() if abs(value) > NEGLIGIBLE}
        return self.change.old_point(short)


class Hierarchy:
    """The hierarchy d · (p − bound) = Σ squares · facts + Σ multipliers · equations, at rising degree."""

    def __init__(self, text: str, statement: Statement, tolerance: Fraction, settings: Settings) -> None:
        self.text, self.statement, self.tolerance, self.settings = text, statement, tolerance, settings
        p, self.given = statement.goal.fact.polynomial, [relation.fact for relation in statement.given]
        self.variables = sorted(variables_of([p, *(fact.polynomial for fact in self.given)]))
        self.frames = [frame := Frame(p, self.given, {})]
        self.lowest = lowest_value(frame.p, frame.given, settings.clock.part(budget.LOCAL_SEARCH))
        # Around its minimum, a polynomial is often better conditioned, though no longer sparse.
        if self.lowest and not self.lowest.runs_away and (centre := frame.short_point(self.lowest.point)):
            self.frames.append(Frame(p, self.given, centre))
        self.best: Bound | None = None
        self.bound: Fraction | None = None
        self.degree, self.empty = 0, False

    def run(self) -> str:
        """Search, and say why the bound may not be the best. That is empty if it is."""
        reason = self._climb(self.settings.part(budget.BOUND_SEARCH))
        if reason and self.lowest and not self.lowest.runs_away:
            self._prove_lowest(self.lowest.value)
        return "" if self._is_tight() else reason

    def _climb(self, settings: Settings) -> str:
        least, idle = least_degree(PolyMatrix([[self.frames[0].p]]), self.given), 0
        for level in range(MOST_LEVELS):
            if level and comb(len(self.variables) + least // 2 + level, len(self.variables)) > LARGEST_BASIS:
                return "a higher degree would be too large"
            self.degree, before = least + 2 * level, self.bound
            for denominator, frame in product(self._denominators(level), self.frames):
                try:
                    self._attempt(frame, denominator, settings)
                except OutOfTime:
                    return "the time limit passed"
                if self.empty or self._is_tight():
                    return ""
            hopeful = self.bound is None and not (self.lowest and self.lowest.runs_away)
            idle = 0 if hopeful or self.bound != before else idle + 1
            if idle == IDLE_LEVELS:
                break
        return "a higher degree brought nothing" if idle else "no higher degree is tried"

    def _denominators(self, level: int) -> Iterator[Polynomial]:
        """Multipliers of the facts suffice on a bounded set. Elsewhere it can take a denominator."""
        if self.given or not level:
            yield ONE
        if level:
            yield Polynomial.sum([1, *(Polynomial.variable(x) ** 2 for x in self.variables)]) ** level

    def _attempt(self, frame: Frame, denominator: Polynomial, settings: Settings) -> None:
        settings.clock.require_time()
        program = SosProgram()
        # The constant is kept out of the decision: a large one would cost the solver its accuracy.
        bound = program.scalar() + frame.p.constant_term
        part = OnSet.require(
            program, PolyMatrix([[denominator * (frame.p - bound)]]), frame.given, self.degree
        )

        def keep(solution: Solution) -> None:
            value = solution.number(bound)
            witness = _witness(solution, part, denominator, frame)
            self._keep(value, Certificate(self._at_least(value).claim("inequality"), witness), solution.sizes)

        try:
            estimate = -estimate_minimum(program, -bound, settings.part(budget.BOUND_STEP), self.tolerance)
        except Unbounded:  # Every bound holds if the set is empty.
            program.zero(bound)
            with suppress(NoSolution, NotACertificate):
                if self.lowest is None and self.best is None:
                    keep(program.solve(settings, short=True))
                self.empty = self.lowest is None
            return
        except NoSolution:
            return
        except OutOfTime:  # A rough interior point may still be in reach.
            if self.lowest is None:
                raise
            estimate = self.lowest.value
        estimate = min(estimate, self.lowest.value) if self.lowest else estimate
        for tolerance in (self.tolerance * factor for factor in WIDENINGS):
            if self.bound is not None and estimate - allowance(estimate, tolerance) <= self.bound:
                return
            with suppress(NoSolution, NotACertificate, OutOfTime):
                return keep(
                    solve_near(program, -bound, -estimate, settings.part(budget.BOUND_STEP), tolerance)
                )
        settings.clock.require_time()

    def _prove_lowest(self, lowest: Fraction) -> None:
        """Try `prove` near the lowest value. With a fixed bound, p − bound may have an unknown multiplier."""
        for value in (-target for target in targets(-lowest, self.tolerance)):
            with suppress(OutOfTime, NotACertificate):
                proof = decide(
                    self._at_least(value), self.settings.part(budget.BOUND_STEP, budget.SIDE_QUESTION)
                )
                if proof and proof.certificate:
                    return self._keep(value, proof.certificate, proof.blocks)

    def _at_least(self, value: Fraction) -> Statement:
        goal = Relation.read(f"{self.text} >= {format_number(value)}", "the goal")
        return Statement(goal, self.statement.given)

    def _keep(self, value: Fraction, certificate: Certificate, sizes: list[int]) -> None:
        if self.bound is None or value > self.bound:
            self.best, self.bound = Bound.certified(certificate, self.settings.clock, sizes), value

    def _is_tight(self) -> bool:
        if self.bound is None or self.lowest is None:
            return False
        return self.lowest.value - self.bound <= allowance(self.bound, self.tolerance)

    def result(self, reason: str) -> Bound:
        clock, lowest = self.settings.clock, self.lowest
        found = (
            f"A local search found the value {approximate(lowest.value)}."
            if lowest
            else "A local search found no point that meets the hypotheses."
        )
        if self.best is None or self.bound is None:
            if lowest and lowest.runs_away:
                return Bound.unknown(
                    f"The polynomial seems unbounded below. {found} Bound the variables.", clock
                )
            return Bound.unknown(
                f"No bound was found up to degree {self.degree}, and {reason}. {found} "
                "Try bounding the variables, a larger tolerance or a longer time limit.",
                clock,
            )
        where = " where the hypotheses hold" if self.given else ""
        if self.empty:
            remark = "The hypotheses seem contradictory, and then every bound holds."
        elif reason:
            remark = f"{found} The bound may not be the best: at degree {self.degree}, {reason}."
        else:
            remark = "A local search found a value within the tolerance of that."
        self.best.message = f"The polynomial is at least {format_number(self.bound)}{where}. {remark}"
        self.best.seconds = dict(clock.totals.seconds)
        return self.best


def _witness(solution: Solution, part: OnSet, denominator: Polynomial, frame: Frame) -> dict[str, Any]:
    """With s = bound − p > 0, the identity is the contradiction s + (d − 1) s + (its right side) = 0."""
    failure, undo, squares = len(frame.given), frame.change.undo, []
    for monomial, weight in sorted((denominator - 1).terms.items()):
        root = undo(Polynomial({tuple((x, k // 2) for x, k in monomial): 1}))
        squares.append({"weight": format_number(weight), "square": str(root)})
    proof = solution.proof(part.terms, undo)
    if squares:
        proof.append({"times": [failure], "squares": squares})
    multipliers = {i: undo(solution.value(matrix[0, 0])) for i, matrix in part.multipliers.items()}
    step = written_step([ONE], strict=(failure,), multipliers=multipliers)
    return {"cases": [[step]], "proofs": {"case 0 step 0": proof}}
