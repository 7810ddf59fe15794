"""Short decimals near exact numbers of any magnitude."""

from fractions import Fraction
from math import ceil, isqrt

from polycert.algebra.short_numbers import power_of_ten_below, to_digits


def round_to(value: Fraction, step: Fraction) -> Fraction:
    return round(value / step) * step


def round_up(value: Fraction, digits: int) -> Fraction:
    """The least decimal of so many significant digits that is at least the value."""
    return to_digits(value, digits, ceil)


def root_up(value: Fraction, digits: int = 20) -> Fraction:
    """The least decimal of so many significant digits whose square is at least the positive value."""
    estimate = Fraction(isqrt(value.numerator * value.denominator), value.denominator)
    step = power_of_ten_below(estimate) / 10 ** (digits - 1)
    return round_up((isqrt(ceil(value / step**2) - 1) + 1) * step, digits)
