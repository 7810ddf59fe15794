"""Rounding to decimals that a person can read."""

import math
from collections.abc import Callable
from fractions import Fraction


def power_of_ten_below(value: Fraction) -> Fraction:
    """The largest power of ten that is at most a positive value."""
    power = Fraction(10) ** math.floor(math.log10(value.numerator) - math.log10(value.denominator))
    return power / 10 if power > value else power * 10 if power * 10 <= value else power


def to_digits(value: Fraction | float, digits: int, rounding: Callable[[Fraction], int] = round) -> Fraction:
    """The value to this many significant digits."""
    exact = Fraction(value)
    if not exact:
        return exact
    unit = power_of_ten_below(abs(exact)) / 10 ** (digits - 1)
    return rounding(exact / unit) * unit


def shortest_between(low: Fraction | float, high: Fraction | float) -> Fraction:
    """A decimal with the fewest digits in an interval of positive length."""
    if low <= 0 <= high:
        return Fraction(0)
    digits = 1
    while (value := to_digits(low, digits, math.ceil)) > high:
        digits += 1
    return value
