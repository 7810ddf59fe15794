"""Exact ways to shorten polynomials: an origin and units for their variables, and a square factor."""

from collections.abc import Sequence
from fractions import Fraction
from math import log10

import flint
import numpy as np

from polycert.algebra.flint_bridge import from_flint, to_flint, to_fmpq, to_fmpq_mat, to_fraction
from polycert.algebra.numeric import exponent_matrix
from polycert.algebra.polynomial import Polynomial
from polycert.algebra.scaling import AffineChange

MOST_VARIABLES, MOST_TERMS, HIGHEST_DEGREE = 12, 1_000, 24
LEAST_GAIN = 0.7  # digits in each coefficient


def digits(polynomials: Sequence[Polynomial]) -> float:
    """The mean length of the coefficients, once each polynomial is in coprime whole numbers."""
    lengths = [log10(abs(c.numerator)) for p in polynomials for c in p.primitive()[0].terms.values()]
    return sum(lengths) / max(len(lengths), 1)


def natural_origin(polynomials: Sequence[Polynomial]) -> dict[str, Fraction]:
    """The zeros of the linear polynomials in one variable, or the centre of the one of highest degree. There
    is none unless it shortens the numbers much."""
    polynomials = [p for p in polynomials if p.variables]
    if not _may_shorten(polynomials) or max(p.degree() for p in polynomials) > HIGHEST_DEGREE:
        return {}
    corner = {
        x: -p.constant_term / p.terms[((x, 1),)]
        for p in reversed(polynomials)
        if p.degree() == len(p.variables) == 1
        for x in p.variables
    }
    options = [{}, corner, _centre(max(polynomials, key=Polynomial.degree))]
    most_terms = 2 * sum(len(p.terms) for p in polynomials)

    def length(origin: dict[str, Fraction]) -> float:
        own = [AffineChange(origin).apply(p) for p in polynomials]
        if sum(len(p.terms) for p in own) > most_terms:
            return np.inf
        return digits(own) + LEAST_GAIN if origin else digits(own)

    return min(({x: value for x, value in origin.items() if value} for origin in options), key=length)


def _centre(polynomial: Polynomial) -> dict[str, Fraction]:
    """The shift that best removes the terms of second highest degree, as in completing the square."""
    top, rest = (polynomial.homogeneous_part(polynomial.degree() - k) for k in (0, 1))
    names = sorted(top.variables)
    slopes = [top.derivative(x) for x in names]

    def inner(p: Polynomial, q: Polynomial) -> Fraction:
        return sum((c * q.terms.get(m, 0) for m, c in p.terms.items()), Fraction(0))

    try:
        gram = to_fmpq_mat([[inner(p, q) for q in slopes] for p in slopes])
        shift = gram.solve(to_fmpq_mat([[-inner(p, rest)] for p in slopes]))
    except ZeroDivisionError:
        return {}
    return dict(zip(names, map(to_fraction, shift.entries()), strict=True))


def natural_units(polynomials: Sequence[Polynomial]) -> dict[str, Fraction]:
    """Units that take common prime factors out of the coefficients, if that shortens them much."""
    several = [p.primitive()[0] for p in polynomials if len(p.terms) > 1]
    if not _may_shorten(several):
        return {}
    names = sorted({x for p in several for x in p.variables})
    exponents = [exponent_matrix(list(p.terms), names) for p in several]
    factors = [[_small_primes(c.numerator) for c in p.terms.values()] for p in several]
    units = dict.fromkeys(names, Fraction(1))
    for prime in sorted({prime for own in factors for powers in own for prime in powers}):
        orders = [np.array([powers.get(prime, 0) for powers in own]) for own in factors]
        for x, power in zip(names, _best_powers(exponents, orders), strict=True):
            units[x] *= Fraction(prime) ** power
    shorter = digits([AffineChange(units=units).apply(p) for p in several])
    gains = shorter < min(digits(several) - LEAST_GAIN, 0.7 * digits(several))
    return {x: unit for x, unit in units.items() if unit != 1} if gains else {}


def _best_powers(exponents: Sequence[np.ndarray], orders: Sequence[np.ndarray]) -> list[int]:
    """The power of one prime in each unit that leaves the least of it in the coefficients, by descent."""

    def left(powers: np.ndarray) -> float:
        own = (order + matrix @ powers for matrix, order in zip(exponents, orders, strict=True))
        return sum(float((values - values.min()).sum()) for values in own)

    powers = np.zeros(exponents[0].shape[1], dtype=int)
    moves = [sign * move for move in (*np.eye(len(powers), dtype=int), powers + 1) for sign in (1, -1)]
    while left(best := min((powers + move for move in moves), key=left)) < left(powers):
        powers = best
    return list(map(int, powers))


def _small_primes(value: int) -> dict[int, int]:
    return {int(p): int(k) for p, k in flint.fmpz(abs(value)).factor_smooth(14) if k > 1 or p < 2**14}


def _may_shorten(polynomials: Sequence[Polynomial]) -> bool:
    count = len({x for p in polynomials for x in p.variables})
    short = sum(len(p.terms) for p in polynomials) <= MOST_TERMS
    return short and 0 < count <= MOST_VARIABLES and LEAST_GAIN < digits(polynomials) < 500


def square_factor(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """s and r with polynomial = s² r, where s takes all repeated factors but monomials."""
    names = sorted(polynomial.variables)
    within_reach = 0 < len(names) <= MOST_VARIABLES and polynomial.degree() <= HIGHEST_DEGREE
    if not within_reach or any(_is_squarefree_along(polynomial, x) for x in names):
        return Polynomial.constant(1), polynomial
    (whole,) = to_flint([polynomial.terms], names)
    root = whole.context().constant(1)
    for factor, power in whole.factor_squarefree()[1]:
        if len(factor) > 1:
            root *= factor ** (power // 2)
    return Polynomial(from_flint(root)), Polynomial(from_flint(whole / root**2))


def _is_squarefree_along(polynomial: Polynomial, axis: str) -> bool:
    """If the polynomial keeps its degree on the axis then so does each factor, and a repeated one shows."""
    powers = [(), *(((axis, k),) for k in range(1, polynomial.degree() + 1))]
    along = flint.fmpq_poly([to_fmpq(polynomial.terms.get(power, 0)) for power in powers])
    return bool(along.degree() == polynomial.degree() and along.gcd(along.derivative()).degree() == 0)
