"""Units for variables, in which polynomials' coefficients are of like size."""

from collections.abc import Iterable
from fractions import Fraction
from math import log10

import numpy as np

from polycert.algebra.numeric import exponent_matrix
from polycert.algebra.polynomial import Polynomial

MOST_VARIABLES = 60


def magnitude(value: Fraction) -> float:
    """log₁₀ of a nonzero value's size, also beyond the range of floats."""
    return log10(abs(value.numerator)) - log10(value.denominator)


def balancing_units(polynomials: Iterable[Polynomial], least_gain: float) -> dict[str, Fraction]:
    """Powers of ten, by least squares on the coefficients' logarithms. There are none unless they narrow the
    spread of the coefficients by `least_gain` orders of magnitude."""
    several = [p for p in polynomials if len(p.terms) > 1]
    names = sorted({x for p in several for x in p.variables})
    if not 0 < len(names) <= MOST_VARIABLES:
        return {}
    # Each polynomial may have any overall size, so only the differences from its means count.
    logs = [np.array(list(map(magnitude, p.terms.values()))) for p in several]
    b = np.concatenate([own - own.mean() for own in logs])
    if np.ptp(b) < least_gain + 1:
        return {}
    A = np.vstack([(own := exponent_matrix(list(p.terms), names)) - own.mean(axis=0) for p in several])
    best = np.linalg.lstsq(A, -b, rcond=1e-9)[0]
    # A common shift may be free, so round the variables' ratios rather than each alone.
    powers = min(
        (np.rint(best + shift) for shift in (0, 0.25, 0.5, -0.25)), key=lambda s: np.linalg.norm(A @ s + b)
    )
    if np.ptp(A @ powers + b) > np.ptp(b) - least_gain:
        return {}
    return {x: Fraction(10) ** int(power) for x, power in zip(names, powers, strict=True) if power}
