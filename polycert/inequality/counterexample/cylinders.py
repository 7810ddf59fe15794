"""The rational cells of a cylindrical decomposition: blind to scale, but for few variables only.

Given the work, it meets every open set on which the facts hold, however thin or far away.
"""

from itertools import combinations
from math import comb, prod
from typing import Any

import flint

from polycert.algebra.flint_bridge import to_flint, to_fmpq
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, variables_of
from polycert.inequality.counterexample.lines import representatives
from polycert.inequality.statement import has_sign

MOST_VARIABLES = 6


def decompose(facts: Facts, budget: Budget) -> Point | None:
    names = variables_of(facts)
    if len(names) > MOST_VARIABLES:
        return None
    polynomials = to_flint([fact.polynomial.terms for fact in facts], names)
    levels = _project(polynomials, len(names), budget)

    def lift(level: int, values: Point, remaining: list[Any]) -> Point | None:
        signs = zip(remaining, facts, strict=True)
        if not all(
            has_sign(p(*[flint.fmpq(0)] * len(names)), f.relation) for p, f in signs if p.is_constant()
        ):
            return None
        if level == len(levels):
            return values
        j, boundaries = levels[level]
        known = {names.index(name): to_fmpq(value) for name, value in values.items()}
        budget.spend(sum(20 + 3 * len(boundary) for boundary in boundaries))
        for value in representatives(
            (_univariate(boundary.subs(known), j) for boundary in boundaries), budget
        ):
            budget.spend(sum(15 + len(p) for p in remaining))
            rest = [p.subs({j: to_fmpq(value)}) for p in remaining]
            if (found := lift(level + 1, values | {names[j]: value}, rest)) is not None:
                return found
        return None

    return lift(0, {}, polynomials)


def irreducible_factors(polynomial: Any, budget: Budget) -> list[tuple[Any, int]]:
    degree = int(polynomial.total_degree())
    budget.spend(50 + (10 * len(polynomial) + degree**3 / 10) * (1 + _bits(polynomial) / 500))
    return list(polynomial.factor()[1])


def _project(polynomials: list[Any], size: int, budget: Budget) -> list[tuple[int, list[Any]]]:
    """Each variable, in the order of lifting, with the polynomials whose roots bound its cells."""
    levels, left = [], list(range(size))
    while len(left) > 1:
        factors = [f for p in polynomials for f, _ in irreducible_factors(p, budget)]
        polynomials = [f for k, f in enumerate(factors) if f not in factors[:k]]
        j = min(left, key=lambda j: sum(p.degrees()[j] ** 2 for p in polynomials))
        left.remove(j)
        boundaries = [p for p in polynomials if p.degrees()[j] > 0]
        levels.append((j, boundaries))
        budget.spend(10 * len(boundaries) ** 2)
        pairs = [
            *combinations(boundaries, 2),
            *((p, p.derivative(j)) for p in boundaries if p.degrees()[j] > 1),
        ]
        budget.spend(sum(_resultant_cost(p, q, j) for p, q in pairs))
        polynomials = [p for p in polynomials if p.degrees()[j] == 0]
        polynomials += [_leading(p, j) for p in boundaries] + [p.resultant(q, j) for p, q in pairs]
    return [(left[0], polynomials), *reversed(levels)]


def _resultant_cost(p: Any, q: Any, j: int) -> int:
    m, n = int(p.degrees()[j]), int(q.degrees()[j])
    degrees = [
        int(a * n + b * m) for i, (a, b) in enumerate(zip(p.degrees(), q.degrees(), strict=True)) if i != j
    ]
    count = sum(degree > 0 for degree in degrees)
    terms = min(prod(d + 1 for d in degrees), comb(int(p.total_degree() * q.total_degree()) + count, count))
    words = 1 + (n * _bits(p) + m * _bits(q)) // 128
    return 30 + terms**2 * m * n * words // 300


def _bits(polynomial: Any) -> int:
    return max((int(value.height_bits()) for value in polynomial.coeffs()), default=0)


def _leading(polynomial: Any, j: int) -> Any:
    for _ in range(polynomial.degrees()[j]):
        polynomial = polynomial.derivative(j)
    return polynomial


def _univariate(polynomial: Any, j: int) -> Any:
    line = flint.fmpq_poly()
    for exponents, value in polynomial.terms():
        line[int(exponents[j])] = value
    return line
