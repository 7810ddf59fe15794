"""The search for a lower bound: relaxations of rising degree and density, until one meets the best point."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import inf
from typing import Generic, NamedTuple, TypeVar

from polycert.algebra import PolyMatrix, Polynomial
from polycert.algebra.short_numbers import shortest_between, to_digits
from polycert.certificate import Certificate
from polycert.checker import NotACertificate
from polycert.checker.core.limits import limit
from polycert.inequality.plain import decide
from polycert.inequality.statement import Statement
from polycert.inequality.written_squares import WrittenSquares
from polycert.modelling.best_point import VALUE_ERROR, BestPoint, Lowest
from polycert.modelling.on_set import least_degree
from polycert.modelling.optimum import Minimum, backed_off, precise_minimum, short_values, work_for_exactness
from polycert.modelling.relaxation import Frame, Relaxation, Shape
from polycert.modelling.shear import Shear
from polycert.modelling.sparsity import patterns
from polycert.result import Result
from polycert.rounding.gram_system import NoSolution, Unbounded
from polycert.rounding.optimum import allowance
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

Checked = TypeVar("Checked", bound=Result)

MOST_LEVELS = 6
IDLE_LEVELS = 2  # The search ends after so many levels that bring nothing.
LARGEST_BASIS = 400  # beyond the first level
CENTRE_DIGITS, NEGLIGIBLE = 4, 1e-3
# A relaxation whose optimum is this far below the best point is not worth making accurate.
LOOSE = Fraction(1, 1000)
FIRST_STEPS = 100  # of the local search before any relaxation
# Starts and steps of the local search: from the moments of each relaxation, and if they fail.
MOMENT_SEARCH, WIDE_SEARCH = (6, 3000), (24, 1000)


class Candidate(NamedTuple):
    value: Fraction
    relaxation: Relaxation
    solution: Solution


class Hierarchy(Generic[Checked]):
    """`best` is the checker's result for `bound`, and `shape` the relaxation that gave it, if one did."""

    def __init__(
        self,
        statement: Statement,
        tolerance: Fraction,
        settings: Settings,
        kind: type[Checked],
        may_recast: bool,
    ) -> None:
        """The statement's goal is that the polynomial is at least 0.

        Unless it `may_recast` the polynomial, it neither reads the squares in its text nor completes any.
        """
        self.statement, self.tolerance, self.settings, self._kind = statement, tolerance, settings, kind
        self.p, self.given = statement.goal.fact.polynomial, [relation.fact for relation in statement.given]
        self._written = WrittenSquares.of(statement) if may_recast else None
        constrained = {x for g, _ in self.given for x in g.variables}
        self.shear = Shear.of(self.p, constrained) if may_recast else Shear({})
        self._sheared = self.shear.apply(self.p)
        self.plain = Frame(self._sheared, self.given, {})
        self.points = BestPoint(self.plain.p, self.plain.given, settings.clock)
        self.best: Checked | None = None
        self.bound: Fraction | None = None
        self.shape: Shape | None = None
        self.degree = self.least_degree = least_degree(PolyMatrix([[self.p]]), self.given)
        self.is_empty = self._has_searched_widely = self._is_only_degree = False
        self._candidate: Candidate | None = None
        self._tried_by_prove: Fraction | None = None

    @property
    def lowest(self) -> Lowest | None:
        lowest = self.points.lowest
        return None if lowest is None or lowest.runs_away else lowest

    @property
    def runs_away(self) -> bool:
        return self.points.lowest is not None and self.points.lowest.runs_away

    @property
    def is_tight(self) -> bool:
        bound = self._candidate.value if self._candidate else self.bound
        if bound is None or self.lowest is None:
            return False
        return self.lowest.value - bound <= allowance(bound, self.tolerance)

    def run(self, degree: int | None) -> str:
        """Search, at the `degree` alone if there is one, and say why the search ended."""
        settings, self._is_only_degree = self.settings.part(budget.BOUND_SEARCH), degree is not None
        self.points.search_quickly(settings.clock.part(budget.LOCAL_SEARCH), FIRST_STEPS)
        if degree is not None:
            return self._solve_level(degree, limit("gram"), settings) or "no other degree was asked for"
        if self._written:
            self._keep_written(self._written)
        reason = "" if self.is_tight else self._climb(settings)
        self._prove_lowest()
        return reason

    def _climb(self, settings: Settings) -> str:
        idle = 0
        for level in range(MOST_LEVELS):
            before, largest = self.bound, LARGEST_BASIS if level else limit("gram")
            reason = self._solve_level(self.least_degree + 2 * level, largest, settings)
            if reason or self.is_empty or self.is_tight:
                return reason
            is_hopeful = self.shape is None and not self.runs_away
            idle = 0 if is_hopeful or self.bound != before else idle + 1
            if idle:  # The next level costs much more, and is no likelier to help.
                self._prove_lowest()
            if idle == IDLE_LEVELS or self.is_tight:
                break
        return "a higher degree brought nothing" if idle else "no higher degree is tried"

    def _solve_level(self, degree: int, largest: float, settings: Settings) -> str:
        """Why no higher level can be tried, if that is so."""
        reason = f"the program of degree {degree} would be too large"
        try:
            for shape in self._shapes(degree, largest, settings):
                self.degree, reason = degree, ""
                try:
                    self._attempt(shape, settings.part(budget.BOUND_STEP))
                finally:
                    self._certify()
                if not self.is_tight:
                    self._search_widely(settings)
                if self.is_empty or self.is_tight:
                    break
        except OutOfTime:
            return "the time limit left no room for more"
        return reason

    def _shapes(self, degree: int, largest: float, settings: Settings) -> Iterator[Shape]:
        """Multipliers of the facts suffice on a bounded set. Elsewhere it can take a denominator."""
        p, given, reductions, clock = self.plain.p, self.plain.given, settings.reductions, settings.clock
        power = (degree - self.least_degree) // 2
        if given or not power or self._is_only_degree:
            own = degree if given else self.least_degree
            for pattern in patterns({(), *p.terms}, given, own, reductions, clock, largest):
                yield Shape(degree, pattern)
        if power:
            names = sorted(p.variables.union(*(g.variables for g, _ in given)))
            # A denominator joins all variables, so only the dense pattern is of use.
            for pattern in patterns(p.terms, given, degree, reductions.without_sparsity(), clock, largest):
                yield Shape(
                    degree,
                    pattern,
                    Polynomial.sum([1, *(Polynomial.variable(x) ** 2 for x in names)]) ** power,
                )

    def _attempt(self, shape: Shape, settings: Settings) -> None:
        settings = Settings(settings.clock, settings.solvers, settings.reductions.without_sparsity())
        if self._confirms_lowest(shape, settings):
            return
        relaxation = Relaxation(self.plain, shape)
        minimum = self._minimise(relaxation, settings)
        if self.is_empty or (
            minimum and minimum.solution and self._is_loose(minimum) and not self._is_only_degree
        ):
            return
        if self.is_tight and not work_for_exactness(shape.pattern.sizes):
            return
        # Around its minimum a polynomial is better conditioned, though it has more terms.
        centred = cache(lambda: self.plain if "term" in shape.pattern.sparsity else self._centred())
        may_attain = self.lowest and self.lowest.is_exact and not self._is_loose(minimum)
        if self.lowest and may_attain and self._attains(centred(), shape, self.lowest.value, settings):
            return
        is_accurate = self.is_tight or (minimum and minimum.is_within_tolerance)
        if not is_accurate and centred() is not self.plain:
            other = Relaxation(centred(), shape)
            if second := self._minimise(other, settings):
                relaxation, minimum = other, second
        if minimum is None:
            return
        if self.is_tight and self.lowest:
            minimum.guess(settings, -self.lowest.value, allowance(self.lowest.value, VALUE_ERROR))
        elif self.lowest and not minimum.has_converged and not self._is_loose(minimum):
            minimum.improve(settings, near=-self.lowest.value)
        else:
            minimum.improve(settings)
        if minimum.solution is None:
            minimum = self._precisely(relaxation, minimum.numerical.sizes, settings) or minimum
        self._offer(relaxation, minimum.solution)

    def _precisely(self, relaxation: Relaxation, sizes: list[int], settings: Settings) -> Minimum | None:
        """High precision is slow, so it is only for a first bound."""
        if self.shape or self._candidate:
            return None
        side = settings.part(most=budget.SIDE_QUESTION)
        minimum = precise_minimum(relaxation.program, -relaxation.bound, side, self.tolerance, sizes)
        return minimum if minimum and minimum.solution else None

    def _confirms_lowest(self, shape: Shape, settings: Settings) -> bool:
        """If the lowest point is the one minimiser, it gives the kernel that a solver would search for."""
        is_one_block = not (self.given or shape.pattern.sparsity)
        is_large = not work_for_exactness(shape.pattern.sizes)
        if self.lowest and is_one_block and is_large and settings.solvers.is_auto:
            with suppress(NoSolution, OverflowError):
                relaxation = Relaxation(self.plain, shape, -backed_off(-self.lowest.value, self.tolerance))
                self._offer(relaxation, relaxation.program.solve_around(self.lowest.point, settings))
        return self.is_tight

    def _minimise(self, relaxation: Relaxation, settings: Settings) -> Minimum | None:
        try:
            first = settings.part(budget.FIRST_OPTIMUM)
            minimum = Minimum.of(relaxation.program, -relaxation.bound, first, self.tolerance)
        except Unbounded:  # Every bound holds if the set is empty.
            self._search_widely(settings)
            if self.points.lowest is None:
                self.is_empty = bool(self.best) or self._attains(
                    self.plain, relaxation.shape, Fraction(0), settings
                )
            return None
        except NoSolution as failure:  # In floating point, a far minimum looks like none.
            precise = self._precisely(relaxation, failure.sizes, settings)
            if precise is None:
                return None
            minimum = precise
        except OutOfTime:  # A rough interior point may still be in reach.
            if self.lowest is None or not self._attains(
                relaxation.frame, relaxation.shape, -backed_off(-self.lowest.value, LOOSE), settings
            ):
                raise
            return None
        self._offer(relaxation, minimum.solution)
        if not self.is_tight and relaxation.frame is self.plain:
            moments = minimum.numerical.moments(relaxation.part.terms[0][1], highest=2)
            self.points.search_near(
                moments, MOMENT_SEARCH[0], settings.clock.part(budget.LOCAL_SEARCH), MOMENT_SEARCH[1]
            )
        return minimum

    def _is_loose(self, minimum: Minimum | None) -> bool:
        if minimum is None or self.lowest is None:
            return False
        estimate, value = minimum.numerical.estimate, self.lowest.value
        return value + estimate.value > 3 * estimate.error + allowance(value, max(LOOSE, self.tolerance))

    def _attains(self, frame: Frame, shape: Shape, value: Fraction, settings: Settings) -> bool:
        """With the bound fixed, singular Gram matrices are found too."""
        most = budget.NICER_OPTIMUM if self.is_tight else inf
        with suppress(NoSolution, OutOfTime):
            settings = settings.part(budget.BACKED_OFF_OPTIMUM, most)
            relaxation = Relaxation(frame, shape, value)
            self._offer(relaxation, relaxation.program.solve(settings, short=True))
            return True
        return False

    def _centred(self) -> Frame:
        if self.lowest is None:
            return self.plain
        point = self.lowest.point
        if not self.lowest.is_exact:
            point = {
                x: to_digits(value, CENTRE_DIGITS) for x, value in point.items() if abs(value) > NEGLIGIBLE
            }
        return (
            Frame(self._sheared, self.given, self.plain.change.old_point(point))
            if any(point.values())
            else self.plain
        )

    def _search_widely(self, settings: Settings) -> None:
        if not self._has_searched_widely:
            self._has_searched_widely = True
            clock = settings.clock.part(budget.LOCAL_SEARCH, budget.SIDE_QUESTION)
            self.points.search_at_random(WIDE_SEARCH[0], clock, WIDE_SEARCH[1])

    def _offer(self, relaxation: Relaxation, solution: Solution | None) -> None:
        if solution is not None:
            value, best = (
                solution.number(relaxation.bound),
                self._candidate.value if self._candidate else self.bound,
            )
            if best is None or value > best:
                self._candidate = Candidate(value, relaxation, solution)

    def _certify(self) -> None:
        """Give the checker the best of an attempt, with its last digits cut off."""
        if self._candidate is None:
            return
        (value, relaxation, solution), was_tight, self._candidate = self._candidate, self.is_tight, None
        room = allowance(value, self.tolerance / 10)
        if was_tight and self.lowest:
            room = min(room, (allowance(value, self.tolerance) - self.lowest.value + value) / 2)
        is_exact = (self.lowest and self.lowest.value == value) or value in short_values(value, Fraction(0))
        short = value if is_exact or not room else shortest_between(value - room, value)
        witness = relaxation.witness(solution, value - short, self.shear)
        with suppress(NotACertificate):
            certificate = Certificate(self.statement.with_right_side(short).claim("inequality"), witness)
            self._keep(short, certificate, solution.sizes, relaxation.shape)

    def _prove_lowest(self) -> None:
        """Try `prove` near the lowest value. With a fixed bound, p − bound may have an unknown multiplier."""
        if self.lowest is None or self.is_tight or self.lowest.value == self._tried_by_prove:
            return
        lowest = self._tried_by_prove = self.lowest.value
        guesses = short_values(lowest, allowance(lowest, self.tolerance / 2))
        for value in (*guesses, -backed_off(-lowest, self.tolerance)):
            with suppress(OutOfTime, NotACertificate):
                settings = self.settings.part(budget.BOUND_STEP, budget.SIDE_QUESTION)
                if (proof := decide(self.statement.with_right_side(value), settings)) and proof.certificate:
                    return self._keep(value, proof.certificate, proof.blocks, None)

    def _keep_written(self, written: WrittenSquares) -> None:
        bound = written.constant
        with suppress(NotACertificate):
            if certificate := written.certificate(self.statement.with_right_side(bound), bound):
                self._keep(bound, certificate, [], None)

    def _keep(self, value: Fraction, certificate: Certificate, sizes: list[int], shape: Shape | None) -> None:
        is_better = self.bound is None or value > self.bound
        if is_better and (result := self._kind.certified(certificate, self.settings.clock, sizes)):
            self.best, self.bound, self.shape = result, value, shape
