"""An exact solution near the numerical optimum, which itself lies on the boundary and cannot be rounded."""

from contextlib import suppress
from copy import deepcopy
from decimal import Context
from fractions import Fraction

from polycert.algebra import Expression, Polynomial, as_number
from polycert.algebra.short_numbers import shortest_between, to_digits
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

# How far the estimate of a singular optimum may be off, relative to its size.
ESTIMATE_ERROR = Fraction(1, 10**6)
SHORT_DENOMINATOR, SHORT_DIGITS = 256, 4


def read_tolerance(value: Expression) -> Fraction:
    try:
        tolerance = as_number(value)
    except InputError as error:
        raise error.at("tolerance") from None
    if not 0 < tolerance <= 1:
        raise InputError(f"tolerance: expected a number above 0 and at most 1, found {value!r}")
    return tolerance


def allowance(value: Fraction, tolerance: Fraction) -> Fraction:
    """The tolerance is absolute up to 1, and relative beyond."""
    return tolerance * max(Fraction(1), abs(value))


def estimate_minimum(
    program: SosProgram, objective: Polynomial, settings: Settings, tolerance: Fraction
) -> Fraction:
    return program.estimate(objective, settings, max(float(tolerance) / 20, 1e-12)).number(objective)


def solve_near(
    program: SosProgram, objective: Polynomial, estimate: Fraction, settings: Settings, tolerance: Fraction
) -> Solution:
    """An exact solution whose objective exceeds the estimated minimum by less than the tolerance allows."""
    *guesses, backed_off = values = targets(estimate, tolerance)
    shares = [budget.GUESSED_OPTIMUM] * len(guesses) + [budget.BACKED_OFF_OPTIMUM]
    for value, share in zip(values, shares, strict=True):
        with suppress(NoSolution, OutOfTime):
            fixed = deepcopy(program)
            fixed.zero(objective - value)
            return fixed.solve(settings.part(share), short=True)
    # The constraints may leave the objective less room than it was backed off by.
    settings.clock.require_time()
    bounded = deepcopy(program)
    bounded.sos(backed_off - objective)
    return bounded.solve(settings, short=True)


def targets(estimate: Fraction, tolerance: Fraction) -> list[Fraction]:
    """Values to try for a minimum. The last is backed off. Those before it are short rationals nearby: an
    optimum often is one, and then singular Gram matrices can attain it exactly."""
    slack = allowance(estimate, tolerance)
    distance = min(slack / 2, allowance(estimate, ESTIMATE_ERROR))
    fraction, decimal = estimate.limit_denominator(SHORT_DENOMINATOR), to_digits(estimate, SHORT_DIGITS)
    guesses = dict.fromkeys(
        [fraction, decimal] if abs(fraction.numerator) < 1 / ESTIMATE_ERROR else [decimal]
    )
    near = [guess for guess in guesses if abs(guess - estimate) <= distance]
    return [*near, shortest_between(estimate + slack / 2, estimate + slack * 9 / 10)]


def approximate(value: Fraction) -> str:
    """For messages. A Fraction may be beyond the range of floats."""
    return f"{Context(prec=9).divide(value.numerator, value.denominator):.9g}"
