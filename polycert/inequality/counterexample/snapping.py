"""From an approximate point to an exact one."""

from collections.abc import Iterable
from fractions import Fraction

from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Interval, Point, all_hold, box_of, size_of
from polycert.inequality.counterexample.quadrics import onto_quadric

MOST_FRACTIONS = 60


def snap(
    facts: Facts, point: Point, inward: Point, precisions: Iterable[int], budget: Budget
) -> Point | None:
    """At each number of digits: the nearest fractions, which find exact zeros, and decimals just inside."""
    box, size = box_of(facts[:-1]), size_of(facts)
    quadrics = [p for p, relation in facts if relation == "=" and p.degree() == 2]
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
                budget.spend(size * (2 + digits / 10) * (6 if quadrics else 1))
                for quadric in quadrics:
                    candidate = onto_quadric(quadric, candidate)
                if all_hold(facts, candidate):
                    return candidate
        previous = candidates
    return None


def _nearest(value: Fraction, digits: int, ends: Interval) -> Fraction:
    for end in ends:
        if end is not None and abs(value - end) * 10**digits < 1:
            return end
    return value.limit_denominator(10 ** ((digits + 1) // 2))
