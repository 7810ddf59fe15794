"""Closed intervals with rational ends. Each operation gives an interval that holds all of its results."""

from __future__ import annotations

from fractions import Fraction

from polycert.checker.core.outcome import require, spend, within_limit
from polycert.checker.core.polynomial import Number

# A number is kept exact while its denominator has at most LONG_BITS bits, and is then rounded to KEPT_BITS.
LONG_BITS, KEPT_BITS = 256, 110


class Interval:
    __slots__ = ("high", "low")

    def __init__(self, *values: Number) -> None:
        """The least interval that holds the values, rounded outwards if they are long."""
        self.low, self.high = min(values), max(values)
        if (bits := max(self.low.denominator, self.high.denominator).bit_length()) > LONG_BITS:
            within_limit("digits", bits // 4)
            spend(bits // LONG_BITS)
            self.low, self.high = _rounded_down(self.low), -_rounded_down(-self.high)
        if (bits := max(-self.low.numerator, self.high.numerator).bit_length()) > 4 * LONG_BITS:
            within_limit("digits", bits // 4)
            spend(bits // LONG_BITS)

    @property
    def size(self) -> Number:
        return max(-self.low, self.high)

    @property
    def middle(self) -> Fraction:
        return Fraction(self.low + self.high, 2)

    @property
    def radius(self) -> Fraction:
        return Fraction(self.high - self.low, 2)

    def __add__(self, other: Interval | Number) -> Interval:
        other = as_interval(other)
        return Interval(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __sub__(self, other: Interval | Number) -> Interval:
        return self + -other

    def __mul__(self, other: Interval | Number) -> Interval:
        spend(1)
        other = as_interval(other)
        return Interval(*(a * b for a in self._ends() for b in other._ends()))

    def _ends(self) -> tuple[Number, ...]:
        return (self.low,) if self.low == self.high else (self.low, self.high)

    def reciprocal(self) -> Interval:
        require(self.low > 0 or self.high < 0, "defined", "a divisor may be zero")
        return Interval(1 / Fraction(self.low), 1 / Fraction(self.high))

    def power(self, exponent: int) -> Interval:
        if exponent < 0:
            return self.reciprocal().power(-exponent)
        if exponent <= 1:
            return self if exponent else Interval(1)
        if exponent % 2 and self.low < 0 < self.high:  # An odd power rises.
            return Interval(self.low).power(exponent).hull(Interval(self.high).power(exponent))
        root = self.power(exponent // 2).absolute()
        return root * root * self.power(exponent % 2)

    def absolute(self) -> Interval:
        return Interval(max(self.low, -self.high, 0), self.size)

    def hull(self, other: Interval) -> Interval:
        return Interval(self.low, self.high, other.low, other.high)

    def meet(self, other: Interval) -> Interval:
        """For two intervals that are known to hold the same value."""
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def shortened(self) -> Interval:
        """Slightly wider, with short ends. A single number stays as it is."""
        if self.low == self.high:
            return self
        step = max(_unit(self.radius, 16), _unit(self.size, 44))
        return Interval(self.low // step * step, -(-self.high // step) * step)


def as_interval(value: Interval | Number) -> Interval:
    return value if isinstance(value, Interval) else Interval(value)


def _unit(value: Number, bits: int) -> Fraction:
    """A power of two that is about this many bits smaller than the value."""
    shift = value.numerator.bit_length() - value.denominator.bit_length() - bits
    return Fraction(1 << max(shift, 0), 1 << max(-shift, 0))


def _rounded_down(value: Number) -> Number:
    step = _unit(value, KEPT_BITS)
    return value // step * step
