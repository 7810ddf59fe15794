"""Derivatives estimated from samples in time, in integer arithmetic, so that every machine agrees."""

from fractions import Fraction

from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.logs.measurements import Column
from polycert.errors import InputError
from polycert.runtime.clock import polled

# Exact estimates would have a new denominator for each uneven step. This is part of every digest.
DIGITS = 12


def estimate_derivative(time: Column, values: Column) -> Column:
    """The slope, at each time, of the parabola through that sample and its two neighbours.

    The first and last samples take the parabola of their neighbour. The slopes are rounded, halves upward,
    to the decimal place at which the largest has DIGITS digits.
    """
    t, x = time.numerators, values.numerators
    if len(t) < 3:
        raise InputError(f"estimating derivatives takes at least 3 samples, and there are {len(t)}")
    slopes = []
    largest_top, largest_bottom = 0, 1
    for i, now in enumerate(polled(t)):
        j = min(max(i, 1), len(t) - 2)
        before, after = t[j] - t[j - 1], t[j + 1] - t[j]
        first, second = (x[j] - x[j - 1]) * after, (x[j + 1] - x[j]) * before
        # The derivative of Newton's form of the parabola, over one denominator.
        top = first * (before + after) + (second - first) * (2 * now - t[j - 1] - t[j])
        bottom = before * after * (before + after)
        slopes.append((top, bottom))
        if abs(top) * largest_bottom > largest_top * bottom:
            largest_top, largest_bottom = abs(top), bottom
    if not largest_top:
        return Column([0] * len(t))
    scale = Fraction(time.denominator, values.denominator)
    step = power_of_ten_below(scale * Fraction(largest_top, largest_bottom)) / 10 ** (DIGITS - 1)
    up, down = (scale / step).as_integer_ratio()
    steps = [(2 * top * up + bottom * down) // (2 * bottom * down) for top, bottom in slopes]
    return Column([count * step.numerator for count in steps], step.denominator)
