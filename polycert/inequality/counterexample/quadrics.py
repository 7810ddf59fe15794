"""Rational points of a quadric: from one, every chord leads to another."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, islice

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import to_fraction
from polycert.inequality.counterexample.facts import Point, height
from polycert.inequality.counterexample.lines import along_axis
from polycert.inequality.counterexample.sampling import VALUES

MOST_AXES = 4
MOST_BITS_TO_FACTOR = 80


@lru_cache(maxsize=64)
def known_point(quadric: Polynomial) -> Point | None:
    """A rational point at which the gradient does not vanish, if one is found."""
    names = sorted(quadric.variables)
    for point in _guesses(quadric, names):
        for name in names[:MOST_AXES]:
            for root, multiplicity in along_axis(quadric, name, point).roots():
                if multiplicity == 1:
                    return point | {name: to_fraction(root)}
    return None


def onto_quadric(quadric: Polynomial, point: Point) -> Point:
    """A point near the quadric moved onto it, where that can be done."""
    if not (value := quadric.evaluate(point)) or (base := known_point(quadric)) is None:
        return point
    # A chord from a base close by would be nearly a tangent, so a far base is taken first.
    bases = [base]
    for name in sorted(base)[:MOST_AXES]:
        bases += [base | {name: to_fraction(root)} for root, _ in along_axis(quadric, name, base).roots()]
    square = quadric.homogeneous_part(2)
    curvatures = [square.evaluate({x: point[x] - base[x] for x in base}) for base in bases]
    curvature, base = max(zip(curvatures, bases, strict=True), key=lambda pair: abs(pair[0]))
    if not curvature:
        return point
    return point | {x: point[x] - value / curvature * (point[x] - base[x]) for x in base}


def parametrisation(quadric: Polynomial, base: Point) -> tuple[dict[str, Polynomial], Polynomial]:
    """Numerators and their denominator: the other end of the chord whose slopes are the variables."""
    gradient = {x: quadric.derivative(x).evaluate(base) for x in sorted(base)}
    across = max(gradient, key=lambda x: abs(gradient[x]))
    direction = {x: Polynomial.constant(1) if x == across else Polynomial.variable(x) for x in gradient}
    denominator = quadric.homogeneous_part(2).substitute({across: 1})
    slope = Polynomial.sum(direction[x] * gradient[x] for x in gradient)
    return {x: denominator * base[x] - slope * direction[x] for x in gradient}, denominator


def _guesses(quadric: Polynomial, names: list[str]) -> Iterator[Point]:
    """Points through which a parallel to some axis may meet the quadric rationally."""
    origin = dict.fromkeys(names, Fraction(0))
    for value in VALUES[:9]:
        yield dict.fromkeys(names, value)
    for rest in VALUES[:2]:
        for x, y in islice(combinations(names, 2), MOST_AXES):
            others = {name: rest for name in names if name not in (x, y)}
            if (ordinate := _rational_ordinate(quadric.substitute(others), x, y)) is not None:
                yield origin | others | {y: ordinate}


def _rational_ordinate(conic: Polynomial, x: str, y: str) -> Fraction | None:
    """A y at which the discriminant in x is a square, by Legendre's equation."""
    parts = conic.collect([x])
    c, b, a = (parts.get(monomial, Polynomial()) for monomial in [(), ((x, 1),), ((x, 2),)])
    discriminant = (b * b - a * c * 4).terms
    r, q, p = (discriminant.get(monomial, Fraction(0)) for monomial in [(), ((y, 1),), ((y, 2),)])
    if not p:
        return (1 - r) / q if q else None
    # p y² + q y + r = s² reads (2 p y + q)² = 4 p s² + gap.
    gap = q * q - 4 * p * r
    if not gap or max(height(p), height(gap)) > MOST_BITS_TO_FACTOR or (p < 0 and gap < 0):
        return None
    from sympy import symbols
    from sympy.solvers.diophantine.diophantine import diop_ternary_quadratic_normal

    u, v, w = symbols("u v w", integer=True)
    form = u**2 - math.prod(p.as_integer_ratio()) * v**2 - math.prod(gap.as_integer_ratio()) * w**2
    with suppress(TypeError, ValueError, ZeroDivisionError):  # How SymPy's answer of "none" shows.
        top, _, bottom = diop_ternary_quadratic_normal(form)
        return (Fraction(int(top), int(bottom) * gap.denominator) - q) / (2 * p)
    return None
