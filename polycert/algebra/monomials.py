"""Monomials that name only their own variables, so that their size does not grow with the program's."""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod

from polycert.runtime.clock import polled

# (name, positive exponent) pairs, sorted by name. The empty tuple is 1.
Monomial = tuple[tuple[str, int], ...]


def degree(monomial: Monomial) -> int:
    total = 0
    for _, exponent in monomial:  # A generator would take three times as long.
        total += exponent
    return total


def multiply(left: Monomial, right: Monomial) -> Monomial:
    if not right or (left[-1][0] < right[0][0] if left else len(right) == 1):
        return left + right
    exponents = dict(left)
    for name, exponent in right:
        exponents[name] = exponents.get(name, 0) + exponent
    return tuple(sorted(exponents.items()))


def divide(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    """The quotient, or None if it is no monomial."""
    exponents = dict(monomial)
    for name, exponent in divisor:
        exponents[name] = exponents.get(name, 0) - exponent
        if exponents[name] < 0:
            return None
    return tuple((name, exponent) for name, exponent in exponents.items() if exponent)


def value_at(monomial: Monomial, values: Mapping[str, Fraction]) -> Fraction:
    """A variable with no value counts as 1."""
    return prod((values[x] ** k for x, k in monomial if x in values), start=Fraction(1))


def graded_order(monomial: Monomial) -> tuple[int, list[tuple[str, int]]]:
    """A sort key that gives 1, x, y, x^2, x*y, y^2."""
    return degree(monomial), [(name, -exponent) for name, exponent in monomial]


def count_up_to(variables: int, highest: int) -> int:
    """How many monomials `monomials_up_to` would list."""
    return comb(variables + highest, variables) if highest >= 0 else 0


def monomials_up_to(variables: Iterable[str], highest: int, lowest: int = 0) -> list[Monomial]:
    """Every monomial whose total degree is between `lowest` and `highest`, in graded order."""
    names = sorted(variables)
    return [
        _of_factors(factors)
        for total in range(max(lowest, 0), highest + 1)
        for factors in polled(combinations_with_replacement(names, total))
    ]


@lru_cache(maxsize=1 << 14)
def _of_factors(factors: tuple[str, ...]) -> Monomial:
    return tuple(Counter(factors).items())
