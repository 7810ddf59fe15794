"""Affine changes of variables, and the units in which polynomials' coefficients are of like size."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import log10
from statistics import fmean

import numpy as np

from polycert.algebra.numeric import Floats, exponent_matrix
from polycert.algebra.polynomial import Polynomial

MOST_VARIABLES = 100


@dataclass(frozen=True)
class AffineChange:
    """old x = origin + unit · new x. The new variables reuse the names. One that is not listed is kept."""

    origin: Mapping[str, Fraction] = field(default_factory=dict)
    units: Mapping[str, Fraction] = field(default_factory=dict)

    @cached_property
    def formulas(self) -> dict[str, Polynomial]:
        """Each old variable that changes, in terms of the new one."""
        pairs = {x: (self.origin.get(x, 0), self.units.get(x, 1)) for x in (*self.origin, *self.units)}
        return {
            x: Polynomial({(): at, ((x, 1),): unit}) for x, (at, unit) in pairs.items() if at or unit != 1
        }

    @cached_property
    def inverse(self) -> "AffineChange":
        origin = {x: -value / self.units.get(x, 1) for x, value in self.origin.items()}
        return AffineChange(origin, {x: 1 / unit for x, unit in self.units.items()})

    def apply(self, in_old: Polynomial) -> Polynomial:
        return in_old.substitute(self.formulas)

    def undo(self, in_new: Polynomial) -> Polynomial:
        return self.inverse.apply(in_new)

    def old_point(self, point: Mapping[str, Fraction]) -> dict[str, Fraction]:
        return {x: self.origin.get(x, 0) + self.units.get(x, 1) * value for x, value in point.items()}


def magnitude(value: Fraction) -> float:
    """log₁₀ of a nonzero value's size, also beyond the range of floats."""
    top, bottom = value.as_integer_ratio()
    return log10(abs(top)) - log10(bottom)


def balancing_powers(exponents: Floats, magnitudes: Floats, damping: Floats) -> Floats:
    """log₁₀ of the units that bring some terms' coefficients nearest to 1, by least squares.

    `exponents` has a row for each term and a column for each unit. `damping` draws each unit towards 1.
    """
    matrix = np.vstack([exponents, np.diag(damping)])
    return np.linalg.lstsq(matrix, np.r_[-magnitudes, np.zeros(len(damping))], rcond=1e-9)[0]


def balancing_units(polynomials: Iterable[Polynomial], least_gain: float = 0) -> dict[str, Fraction]:
    """Powers of ten in which each polynomial's coefficients are most alike. There are none unless they narrow
    the spread of the coefficients by `least_gain` orders of magnitude."""
    several = [p for p in polynomials if len(p.terms) > 1]
    names = sorted({x for p in several for x in p.variables})
    if not 0 < len(names) <= MOST_VARIABLES:
        return {}
    # Each polynomial may have any overall size, so only the differences from its means count.
    logs = [list(map(magnitude, p.terms.values())) for p in several]
    offsets = [value - mean for own, mean in zip(logs, map(fmean, logs), strict=True) for value in own]
    if max(offsets) - min(offsets) < least_gain + 1:
        return {}
    b = np.array(offsets)
    A = np.vstack([(own := exponent_matrix(list(p.terms), names)) - own.mean(axis=0) for p in several])
    best = balancing_powers(A, b, np.zeros(len(names)))
    # A common shift may be free, so round the variables' ratios rather than each alone.
    powers = min(
        (np.rint(best + shift) for shift in (0, 0.25, 0.5, -0.25)), key=lambda s: np.linalg.norm(A @ s + b)
    )
    if np.ptp(A @ powers + b) > np.ptp(b) - least_gain:
        return {}
    return {x: Fraction(10) ** int(power) for x, power in zip(names, powers, strict=True) if power}
