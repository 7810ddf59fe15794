"""The elementary functions and their derivatives on intervals, from series with bounded remainders."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial, isqrt, prod

from polycert.checker.core.intervals import KEPT_BITS, Interval
from polycert.checker.core.outcome import require, within_limit
from polycert.checker.core.polynomial import Number, Poly, as_poly, variable

TERMS = 24
# 3.14159265358979323846264338327950288419..., cut off after 36 decimals, and the next such number
PI = Interval(*(Fraction(3141592653589793238462643383279502884 + last, 10**36) for last in (0, 1)))
UNIT = Interval(-1, 1)


def _series(first: Interval, ratio: Callable[[int], Interval]) -> Interval:
    """The sum of a series whose term k + 1 is term k times ratio(k). Each caller sees to it that the ratios
    from TERMS on are at most 1/2 in size, so what is left out is at most twice its first term."""
    total, term = Interval(0), first
    for k in range(TERMS):
        total, term = total + term, term * ratio(k)
    return total + UNIT * (2 * term.size)


def _rising(function: Callable[[Number], Interval], x: Interval) -> Interval:
    return function(x.low) if x.low == x.high else function(x.low).hull(function(x.high))


def _sqrt(x: Number) -> Interval:
    """√(p/q) = √(p q)/q"""
    square, bottom = x.numerator * x.denominator << 2 * KEPT_BITS, x.denominator << KEPT_BITS
    root = isqrt(square)
    return Interval(Fraction(root, bottom), Fraction(root if root * root == square else root + 1, bottom))


def _exp(x: Number) -> Interval:
    within_limit("digits", abs(int(x)) // 2)
    halvings = abs(int(2 * x)).bit_length()
    small = Interval(Fraction(x, 1 << halvings))  # at most 1/2 in size
    return _series(Interval(1), lambda k: small * Fraction(1, k + 1)).power(1 << halvings)


def _log(x: Number) -> Interval:
    """log x = 2 log √x, and log x = 2 (y + y³/3 + ...) for y = (x − 1)/(x + 1)."""
    root, factor = Interval(x), 2
    while not Fraction(3, 4) <= root.low <= root.high <= Fraction(4, 3):
        root, factor = _rising(_sqrt, root), 2 * factor
    y = (root - 1) * (root + 1).reciprocal()
    return _series(y, lambda k: y.power(2) * Fraction(2 * k + 1, 2 * k + 3)) * factor


def _atan(x: Number) -> Interval:
    """Halve the angle three times, to below π/16, and sum y − y³/3 + ..."""
    y = Interval(x)
    for _ in range(3):
        y = y * (_rising(_sqrt, y.power(2) + 1) + 1).reciprocal()
    return _series(y, lambda k: y.power(2) * Fraction(-2 * k - 1, 2 * k + 3)) * 8


def _tanh(x: Number) -> Interval:
    if not -40 <= x <= 40:  # It rises, and stays between −1 and 1.
        sign = 1 if x > 0 else -1
        return _tanh(40 * sign).hull(Interval(sign))
    return -(_exp(2 * x) + 1).reciprocal() * 2 + 1


def _sine(x: Number, quarters: int) -> Interval:
    """sin(x + quarters · π/2)"""
    y = Interval(x) - PI * (2 * round(x / Fraction(2 * PI.low)))
    if y.size > 4:  # x is so large that π is not known well enough.
        return UNIT
    first, degree = (Interval(1), 0) if quarters % 2 else (y, 1)
    ratio = -y.power(2)
    value = _series(first, lambda k: ratio * Fraction(1, (2 * k + degree + 1) * (2 * k + degree + 2)))
    return value if quarters % 4 < 2 else -value


def _wave(x: Interval, quarters: int) -> Interval:
    """sin(x + quarters · π/2) is greatest or least at an end of x, or else at a crest or a trough."""
    values = _sine(x.low, quarters).hull(_sine(x.high, quarters))
    for peak in (1, -1) if x.low < x.high else ():
        turns = (x * 2 * PI.reciprocal() + (quarters - peak)) * Fraction(1, 4)
        if turns.high // 1 >= turns.low:
            values = values.hull(Interval(peak))
    return values.meet(UNIT)


def _tan(x: Interval) -> Interval:
    _wave(x, 1).reciprocal()  # With no pole in x, it rises.
    return _rising(lambda end: _sine(end, 0) * _sine(end, 1).reciprocal(), x)


def power(x: Interval, exponent: Number) -> Interval:
    """A power that is not whole needs a positive base, or else a positive exponent and a base of 0."""
    if exponent.denominator == 1:
        return x.power(int(exponent))
    require(x.low > 0 or x.low == 0 < exponent, "defined", "the base of a root may be zero or negative")

    def at(end: Number) -> Interval:
        if end <= 0:
            return Interval(0)
        if exponent.denominator == 2:
            return _sqrt(end).power(exponent.numerator)
        return _rising(_exp, _log(end) * exponent)

    return at(x.low).hull(at(x.high))


def taylor_coefficient(function: str | Number, k: int, x: Interval) -> Interval:
    """φ⁽ᵏ⁾/k! on x, for a function's name or a power's exponent. Raises unless φ⁽ᵏ⁾ exists on all of x."""
    return _derivative(function, k, x) * Fraction(1, factorial(k))


def _derivative(function: str | Number, k: int, x: Interval) -> Interval:
    if not isinstance(function, str):
        return power(x, function - k) * prod(function - j for j in range(k))
    if function in ("sin", "cos"):
        return _wave(x, k + 1 if function == "cos" else k)
    if function == "exp":
        return _rising(_exp, x)
    if function == "log":
        require(x.low > 0, "defined", "the argument of log may be zero or negative")
        return _derivative(-1, k - 1, x) if k else _rising(_log, x)
    t, p = variable("t"), as_poly(1)
    if function == "atan":
        # Its derivative k is p(x)/(1 + x²)ᵏ.
        for j in range(1, k):
            p = p.derivative("t") * (t * t + 1) - p * t * (2 * j)
        return _on(p, x) * (x.power(2) + 1).power(-k) if k else _rising(_atan, x)
    # Each derivative of t = tan x or t = tanh x is a polynomial in t, since t' = 1 + t² or t' = 1 − t².
    p, sign = t, 1 if function == "tan" else -1
    for _ in range(k):
        p = p.derivative("t") * (t * t * sign + 1)
    return _on(p, _tan(x) if function == "tan" else _rising(_tanh, x))


def _on(p: Poly, x: Interval) -> Interval:
    return sum((x.power(len(monomial)) * value for monomial, value in p.terms.items()), Interval(0))
