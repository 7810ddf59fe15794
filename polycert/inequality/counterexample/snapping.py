"""From an approximate point to an exact one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

import flint

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Interval, Point, all_hold, box_of, size_of
from polycert.inequality.counterexample.quadrics import onto_quadric

MOST_FRACTIONS = 60


def snap(
    facts: Facts, point: Point, inward: Point, precisions: Iterable[int], budget: Budget
) -> Point | None:
    """At each number of digits: the nearest fractions, which find exact zeros, and decimals just inside."""
    box, size = box_of(facts[:-1]), size_of(facts)
    equations = [p for p, relation in facts if relation == "="]
    previous: list[Point] = []
    for digits in precisions:
        budget.spend(len(point) * (20 + digits))
        unit = Fraction(1, 10**digits)
        candidates = [{x: round(value / unit + 8 * inward[x]) * unit for x, value in point.items()}]
        # Many different denominators would make the exact test slow.
        if len(point) <= MOST_FRACTIONS or digits <= 4:
            nearest = {x: _nearest(value, digits, box.get(x, (None, None))) for x, value in point.items()}
            candidates.insert(0, nearest)
        for candidate in candidates:
            if candidate not in previous:
                budget.spend(size * (2 + digits / 10))
                if all_hold(facts, exact := onto_equations(equations, candidate, budget)):
                    return exact
        previous = candidates
    return None


def onto_equations(equations: Sequence[Polynomial], point: Point, budget: Budget) -> Point:
    """A point near the equations' zeros moved exactly onto them, as far as that takes no roots."""
    budget.spend(sum(20 + 15 * len(p.terms) for p in equations))
    if not any(p.evaluate(point) for p in equations):
        return point
    if alone := [p for p in equations if len(p.variables) == 1 == p.degree()]:
        fixed = {x: -p.constant_term / p.terms[((x, 1),)] for p in alone for x in p.variables}
        return onto_equations([p.substitute(fixed) for p in equations], point | fixed, budget)
    # An equation that is linear in a variable of its own can be met last, and disturbs no other.
    coupled, last = list(equations), []
    while own := _own_variable(coupled, point, budget):
        coupled.remove(own[0])
        last.append(own)
    quadrics = [p for p in coupled if p.degree() == 2 and all(p.degree([x]) == 2 for x in p.variables)]
    for quadric in quadrics:
        budget.spend(100 * len(quadric.terms))
        point = onto_quadric(quadric, point)
    others = [p for p in coupled if p not in quadrics]
    free = {x for p in others for x in p.variables}.difference(*(p.variables for p in quadrics))
    point = _solved_for(_jointly_linear(others, free), others, point, budget)
    for equation, name in reversed(last):
        point = _solved_for([name], [equation], point, budget)
    return point


def _own_variable(equations: list[Polynomial], point: Point, budget: Budget) -> tuple[Polynomial, str] | None:
    """Of an equation's variables the steepest, since it has to move least."""
    budget.spend(sum(5 + 2 * len(p.terms) for p in equations))
    uses = Counter(x for p in equations for x in p.variables)
    for p in equations:
        own = [x for x in sorted(p.variables) if uses[x] == 1 and p.degree([x]) == 1]
        budget.spend(len(own) * (20 + 2 * len(p.terms)))
        if steepness := {x: abs(slope) for x in own if (slope := p.derivative(x).evaluate(point))}:
            return p, max(steepness, key=steepness.__getitem__)
    return None


def _jointly_linear(equations: list[Polynomial], names: set[str]) -> list[str]:
    """Many of the variables, such that no term has a square or a product of them."""
    partners: dict[str, set[str]] = {x: set() for x in names}
    for monomial in (monomial for p in equations for monomial in p.terms):
        for x in names.intersection(dict(monomial)):
            partners[x] |= {y for y, power in monomial if y != x or power > 1}
    chosen: list[str] = []
    for x in sorted(names, key=lambda x: (len(partners[x]), x)):
        if partners[x].isdisjoint([x, *chosen]):
            chosen.append(x)
    return chosen


def _solved_for(names: list[str], equations: list[Polynomial], point: Point, budget: Budget) -> Point:
    """One exact step of Newton's method, in variables in which the equations are linear."""
    if not names:
        return point
    budget.spend(len(names) * sum(20 + 2 * len(p.terms) + len(equations) for p in equations))
    rows = [[*(p.derivative(x) for x in names), -p] for p in equations]
    echelon, _ = flint.fmpq_mat([[to_fmpq(p.evaluate(point)) for p in row] for row in rows]).rref()
    moved = dict(point)
    for *slopes, step in echelon.tolist():
        if any(slopes):
            moved[names[slopes.index(1)]] += to_fraction(step)
    return moved


def _nearest(value: Fraction, digits: int, ends: Interval) -> Fraction:
    for end in ends:
        if end is not None and abs(value - end) * 10**digits < 1:
            return end
    return value.limit_denominator(10 ** ((digits + 1) // 2))
