"""How large a product will be, and what it will cost, before it is expanded."""

from fractions import Fraction
from math import lcm

from polycert.algebra.polynomial import FLINT_PAIRS, FLINT_VARIABLES, Polynomial


def bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def digits(polynomial: Polynomial) -> int:
    """About the most decimal digits in a numerator or denominator."""
    return max(map(bits, polynomial.terms.values()), default=0) * 3 // 10


def number_cost(length: int) -> int:
    """The work of making one fraction of `length` bits. Reducing it takes a quadratic gcd."""
    words = length // 512
    return words + words * words // 8


def product_cost(left: Polynomial, right: Polynomial, terms: int) -> int:
    """The work of a product with this many terms, in the unit of the limit on work."""
    factors, names = (left, right), len(left.variables | right.variables)
    fewer, more = sorted(len(factor.terms) for factor in factors)
    length = sum(digits(f) * 10 // 3 + (_denominator_bits(f) if fewer > 1 else 0) for f in factors)
    width = sum(max(map(len, factor.terms), default=0) for factor in factors)
    pairs, each = fewer * more, 1 + number_cost(length)
    if fewer > 8 and pairs >= FLINT_PAIRS and names <= FLINT_VARIABLES:
        # FLINT multiplies at once, and the time goes on reading its answer.
        return pairs * each // 25 + terms * (2 + names // 6 + each)
    return pairs * (each + width // 8) // 2 + terms * (5 + width // 2 + each)


def _denominator_bits(polynomial: Polynomial) -> int:
    """Of the common denominator, which a sum of products can reach. Past any budget, the count stops."""
    common = 1
    for denominator in {value.denominator for value in polynomial.terms.values()}:
        if (common := lcm(common, denominator)).bit_length() > 100_000:
            break
    return common.bit_length()
