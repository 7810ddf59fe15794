"""Exact search in one variable, by isolating real roots."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import flint

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, height, size_of
from polycert.inequality.statement import has_sign

LONGEST_LEFT_ALONE = 8
# A gap is this many times wider than the intervals beside it, so that its simplest number is seldom lost.
SEPARATION = 32


def representatives(polynomials: Iterable[Any], budget: Budget) -> list[Fraction]:
    """The rational roots, and a simple number in each gap between real roots. Shortest first."""
    product = flint.fmpz_poly([1])
    for polynomial in polynomials:
        if polynomial.degree() > 0:
            product *= polynomial.numer() // polynomial.numer().gcd(product)
    budget.spend(100 + product.degree() ** 2 * (3 + product.height_bits() / 30))
    product //= product.gcd(product.derivative())
    factors = [factor for factor, _ in product.factor()[1]]
    values = [Fraction(-int(factor[0]), int(factor[1])) for factor in factors if factor.degree() == 1]
    if len(values) == len(factors):
        roots = sorted((value, value) for value in values)
    else:
        roots = [(to_fraction(low), to_fraction(high)) for low, high in _isolate(product, budget)]
    if roots:
        values += [
            Fraction(min(0, math.ceil(roots[0][0]) - 1)),
            Fraction(max(0, math.floor(roots[-1][1]) + 1)),
        ]
        values += [simplest_between(low, high) for (_, low), (high, _) in pairwise(roots) if low < high]
    return sorted(set(values) or {Fraction(0)}, key=lambda value: (height(value), -value))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator in an open interval, by continued fractions."""
    if low < 0 < high:
        return Fraction(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while ((whole := a // b) + 1) * d >= c:
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return Fraction((whole + 1) * p + earlier_p, (whole + 1) * q + earlier_q)


def along_axis(polynomial: Polynomial, name: str, point: Point) -> Any:
    """As a FLINT polynomial in one variable, with the others at the point."""
    line = flint.fmpq_poly()
    for monomial, value in polynomial.terms.items():
        factors = (to_fmpq(point[x]) ** k for x, k in monomial if x != name)
        line[dict(monomial).get(name, 0)] += math.prod(factors, start=to_fmpq(value))
    return line


def moved_along_axis(facts: Facts, name: str, point: Point, budget: Budget) -> Point | None:
    """The point with the shortest value of one variable at which the facts hold."""
    budget.spend(3 * size_of(facts))
    lines = [(along_axis(polynomial, name, point), relation) for polynomial, relation in facts]
    for value in representatives((line for line, _ in lines), budget):
        if all(has_sign(line(to_fmpq(value)), relation) for line, relation in lines):
            return point | {name: value}
    return None


def shortened(facts: Facts, point: Point, budget: Budget) -> Point:
    """A point at which the facts still hold, with long coordinates made short one by one."""
    with budget.share(1):
        for name in 2 * sorted(point, key=lambda name: (-height(point[name]), name)):
            if height(point[name]) > LONGEST_LEFT_ALONE:
                moved = moved_along_axis(facts, name, point, budget)
                if moved is not None and height(moved[name]) < height(point[name]):
                    point = moved
    return point


def _isolate(polynomial: Any, budget: Budget) -> list[tuple[Any, Any]]:
    """Disjoint intervals in rising order, one around each real root of a squarefree integer polynomial.

    By Descartes' rule of signs. FLINT isolates only all complex roots together, and can take seconds,
    uninterrupted, on a tight cluster.
    """
    degree, bits = polynomial.degree(), polynomial.height_bits()
    bound = flint.fmpq(2 ** (bits + 1))
    pending, found = [(-bound, bound)], []
    while pending:
        low, high = pending.pop()
        words = (bits + degree * max(low.height_bits(), high.height_bits())) / 64
        budget.spend(25 + 2 * degree + degree * words**1.3 / 8)
        unit = flint.fmpq_poly(polynomial)(flint.fmpq_poly([low, high - low])).numer()
        signs = [c > 0 for c in flint.fmpz_poly(unit.coeffs()[::-1])(flint.fmpz_poly([1, 1])).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            found.append((low, high))
        elif changes:
            middle = _split(polynomial, low, high)
            pending += [(middle, high), (low, middle)]
    for i in range(len(found)):
        while _is_wide(found, i):
            low, high = found[i]
            budget.spend(15 + degree * (1 + high.height_bits() / 100))
            middle = _split(polynomial, low, high)
            found[i] = (middle, high) if (polynomial(middle) > 0) == (polynomial(low) > 0) else (low, middle)
    return found


def _is_wide(intervals: list[tuple[Any, Any]], i: int) -> bool:
    low, high = intervals[i]
    room = [1 + min(abs(low), abs(high))]
    room += [low - end for _, end in intervals[max(i - 1, 0) : i]]
    room += [start - high for start, _ in intervals[i + 1 : i + 2]]
    return bool(SEPARATION * (high - low) > min(room))


def _split(polynomial: Any, low: Any, high: Any) -> Any:
    """A point inside that is no root. A span of many binary orders is halved by its exponents."""
    middle = (low + high) / 2
    near, far = sorted((abs(low), abs(high)))
    if (low > 0 or high < 0) and far > 16 * near:
        middle = near * 2 ** ((far / near).floor().bit_length() // 2) * (1 if low > 0 else -1)
    elif low < 0 < high or near == 0:
        # Zero is stepped over by a margin that squares each time.
        middle = min(far / 2, far * far / 2, flint.fmpq(1)) * (1 if high == far else -1)
    while polynomial(middle) == 0:
        middle += min(high - middle, abs(middle)) / 8
    return middle
