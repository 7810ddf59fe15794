"""Short decimals near exact numbers of any magnitude."""

from fractions import Fraction
from math import ceil, isqrt


def leading_unit(value: Fraction) -> Fraction:
    """The largest power of ten that does not exceed a positive value."""
    bits = value.numerator.bit_length() - value.denominator.bit_length()
    unit = Fraction(10) ** (bits * 30103 // 100000 + 1)
    while unit > value:
        unit /= 10
    return unit


def round_to(value: Fraction, step: Fraction) -> Fraction:
    return round(value / step) * step


def round_up(value: Fraction, digits: int) -> Fraction:
    """The least decimal of so many significant digits that is at least the positive value."""
    step = leading_unit(value) / 10 ** (digits - 1)
    return ceil(value / step) * step


def root_up(value: Fraction, digits: int = 20) -> Fraction:
    """The least decimal of so many significant digits whose square is at least the positive value."""
    estimate = Fraction(isqrt(value.numerator * value.denominator), value.denominator)
    step = leading_unit(estimate) / 10 ** (digits - 1)
    return round_up((isqrt(ceil(value / step**2) - 1) + 1) * step, digits)
