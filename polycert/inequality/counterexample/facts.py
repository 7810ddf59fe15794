"""What the searches need to know of a list of facts."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.statement import Fact

Point = dict[str, Fraction]
Facts = Sequence[Fact]
Search = Callable[[Facts, Budget], Point | None]
Interval = tuple[Fraction | None, Fraction | None]


def variables_of(facts: Facts) -> list[str]:
    return sorted({name for fact in facts for name in fact.polynomial.variables})


def size_of(facts: Facts) -> int:
    """The number of coefficients and powers."""
    return sum(len(p.terms) + sum(map(len, p.terms)) for p, _ in facts)


def all_hold(facts: Facts, point: Point) -> bool:
    return all(fact.holds(point) for fact in reversed(facts))


def height(value: Fraction) -> int:
    """The number of bits that it takes to write."""
    return value.numerator.bit_length() + value.denominator.bit_length()


def box_of(facts: Facts) -> dict[str, Interval]:
    """The ends that the linear facts in one variable set for each variable."""
    box: dict[str, Interval] = dict.fromkeys(variables_of(facts), (None, None))
    for polynomial, _ in facts:
        if len(polynomial.terms) <= 2 and polynomial.degree() == 1 and len(polynomial.variables) == 1:
            (name,) = polynomial.variables
            slope = polynomial.terms[((name, 1),)]
            end, (low, high) = -polynomial.constant_term / slope, box[name]
            if slope > 0:
                box[name] = (end if low is None else max(low, end), high)
            else:
                box[name] = (low, end if high is None else min(high, end))
    return box
