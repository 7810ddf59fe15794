"""An exact solution as near to the optimum as can be found, and what the solver says of that optimum."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from math import inf

from polycert.algebra import Expression, Polynomial, as_number
from polycert.algebra.short_numbers import shortest_between, to_digits
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.rounding.optimum import allowance
from polycert.rounding.precise.optimum import find_precise_optimum, is_small
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Numerical, Solution

# How far the estimate of a singular optimum may be off, relative to its size.
ESTIMATE_ERROR = Fraction(1, 10**6)
SHORT_DENOMINATOR, SHORT_DIGITS = 256, 4
WIDENINGS = (1, 30, 1000)  # of the tolerance, since a worse value is better than none
LAST_WIDENINGS = (30_000, 10**6)
MOST_ENTRIES_FOR_EXACTNESS = 1_500
BISECTIONS, FAR_OFF = 6, Fraction(1, 30)


def read_tolerance(value: Expression) -> Fraction:
    try:
        tolerance = as_number(value)
    except InputError as error:
        raise error.at("tolerance") from None
    if not 0 < tolerance <= 1:
        raise InputError(f"tolerance: expected a number above 0 and at most 1, found {value!r}")
    return tolerance


@dataclass
class Minimum:
    """The solver's answer, and the best exact `solution` so far."""

    program: SosProgram
    objective: Polynomial
    tolerance: Fraction
    numerical: Numerical
    solution: Solution | None
    _tried: set[tuple[Fraction, bool]] = field(default_factory=set)
    _refused: list[Fraction] = field(default_factory=list)  # values at which there seems to be no solution

    @classmethod
    def of(
        cls, program: SosProgram, objective: Polynomial, settings: Settings, tolerance: Fraction
    ) -> "Minimum":
        """From solving for the optimum and rounding. Raises NoSolution or OutOfTime."""
        return cls(program, objective, tolerance, *program.minimise(objective, settings, tolerance))

    @property
    def value(self) -> Fraction | None:
        return None if self.solution is None else self.solution.number(self.objective)

    @property
    def has_converged(self) -> bool:
        """Whether the solver's optimum is good to the tolerance. An exact solution below it refutes that.

        So does a hole far above it, and below an exact solution: the values of a convex program have none.
        """
        estimate, value = self.numerical.estimate, self.value
        slack = allowance(estimate.value, self.tolerance)
        if value is None or estimate.error > slack:
            return estimate.error <= slack
        far = estimate.value + allowance(estimate.value, max(self.tolerance, FAR_OFF))
        return value >= estimate.value - slack and not any(far < own < value for own in self._refused)

    @property
    def is_within_tolerance(self) -> bool:
        value, optimum = self.value, self.numerical.estimate.value
        return (
            self.has_converged and value is not None and value - optimum <= allowance(optimum, self.tolerance)
        )

    def guess(self, settings: Settings, near: Fraction, distance: Fraction) -> bool:
        """Fix the objective at a short rational, and solve again. That finds singular Gram matrices too."""
        most = work_for_exactness(self.numerical.sizes) if self.is_within_tolerance else inf
        return most > 0 and any(
            self._attains(guess, settings.part(budget.GUESSED_OPTIMUM, most))
            for guess in short_values(near, distance)
        )

    def improve(self, settings: Settings, near: Fraction | None = None) -> None:
        """Guess the optimum, which is `near` a value or the solver's. Failing that, back off from it."""
        estimate = self.numerical.estimate
        optimum = estimate.value if near is None else near
        is_sure = self.has_converged or near is not None
        doubt = Fraction(0) if is_sure else min(3 * estimate.error, abs(optimum) / 100)
        distance = max(allowance(optimum, min(self.tolerance / 2, ESTIMATE_ERROR)), doubt)
        if self.guess(settings, optimum, distance) or self.is_within_tolerance:
            return
        self._back_off(settings, optimum, WIDENINGS)

    def pursue(self, settings: Settings) -> None:
        """Use every means to get within the tolerance. Failing that, settle for any exact solution."""
        if self.has_converged:
            self.improve(settings)
        if self.is_within_tolerance:
            return
        self.refine(settings)
        self.improve(settings)
        self._back_off(settings, self.numerical.estimate.value, LAST_WIDENINGS)
        if self.solution is None:
            with suppress(NoSolution, OutOfTime):
                self.solution = self.program.solve(settings.part(budget.BACKED_OFF_OPTIMUM), short=True)
        self._bisect(settings)

    def _bisect(self, settings: Settings) -> None:
        """Between an exact solution that is far off, and the solver's optimum."""
        low = self.numerical.estimate.value
        for _ in range(BISECTIONS):
            if self.value is None or self.value - low <= allowance(low, max(self.tolerance, FAR_OFF)):
                return
            third = (self.value - low) / 3
            middle = shortest_between(low + third, self.value - third)
            if not self._attains(middle, settings.part(budget.GUESSED_OPTIMUM)):
                low = middle

    def refine(self, settings: Settings) -> None:
        """Solve again in high precision, if the program is small enough."""
        other = precise_minimum(self.program, self.objective, settings, self.tolerance, self.numerical.sizes)
        if other is None:
            return
        if other.has_converged or other.numerical.estimate.error < self.numerical.estimate.error:
            self.numerical = other.numerical
        if other.value is not None and (self.value is None or other.value < self.value):
            self.solution = other.solution

    def _back_off(self, settings: Settings, optimum: Fraction, widenings: Sequence[int]) -> None:
        for widening in widenings:
            tolerance = self.tolerance * widening
            if self.value is not None and self.value <= optimum + allowance(optimum, tolerance):
                return
            # The constraints may leave the objective less room than it was backed off by.
            for exactly in (True, False) if widening == 1 else (True,):
                part = settings.part(budget.BACKED_OFF_OPTIMUM)
                if self._attains(backed_off(optimum, tolerance), part, exactly):
                    return

    def _attains(self, value: Fraction, settings: Settings, exactly: bool = True) -> bool:
        if (self.value is not None and self.value <= value) or (value, exactly) in self._tried:
            return False
        self._tried.add((value, exactly))
        try:
            settings.clock.require_time()
            fixed = self.program.copy()
            (fixed.zero if exactly else fixed.sos)(value - self.objective)
            self.solution = fixed.solve(settings, short=True)
        except (NoSolution, OutOfTime) as failure:
            if isinstance(failure, NoSolution) and not failure.cut_short:
                self._refused.append(value)
            return False
        return True


def precise_minimum(
    program: SosProgram, objective: Polynomial, settings: Settings, tolerance: Fraction, sizes: list[int]
) -> Minimum | None:
    """In high precision, for a program whose blocks have these `sizes`. A user's choice of solver stands."""
    if len(settings.solvers.backends) > 1 and sizes and is_small(sizes):
        with suppress(NoSolution, OutOfTime):
            found = program.minimise(
                objective, settings.part(budget.PRECISE_OPTIMUM), tolerance, find_precise_optimum
            )
            return Minimum(program, objective, tolerance, *found)
    return None


def work_for_exactness(sizes: Sequence[int]) -> float:
    """For an exact optimum, once one within the tolerance is known. A large face takes long to recover."""
    return budget.NICER_OPTIMUM if sum(size**2 for size in sizes) <= MOST_ENTRIES_FOR_EXACTNESS else 0


def short_values(estimate: Fraction, distance: Fraction) -> Iterator[Fraction]:
    """Short rationals near an optimum. It often is one."""
    fractions = map(estimate.limit_denominator, (1, SHORT_DENOMINATOR))
    short = [fraction for fraction in fractions if abs(fraction.numerator) < 1 / ESTIMATE_ERROR]
    guesses = dict.fromkeys([*short, to_digits(estimate, SHORT_DIGITS)])
    return (guess for guess in guesses if abs(guess - estimate) <= distance)


def backed_off(minimum: Fraction, tolerance: Fraction) -> Fraction:
    slack = allowance(minimum, tolerance)
    return shortest_between(minimum + slack / 2, minimum + slack * 9 / 10)


def approximate(value: Fraction, digits: int = 9) -> str:
    """For messages. A Fraction may be beyond the range of floats."""
    return f"{Context(prec=digits).divide(value.numerator, value.denominator):.{digits}g}"
