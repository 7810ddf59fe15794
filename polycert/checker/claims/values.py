"""The terms of a formula at a point, where each of them must be defined."""

from collections.abc import Mapping
from fractions import Fraction
from math import prod

from polycert.checker.claims.inequality import Fact
from polycert.checker.claims.meaning import All, Formula, Meaning, Named, raised
from polycert.checker.core.functions import power
from polycert.checker.core.intervals import Interval
from polycert.checker.core.outcome import require, spend
from polycert.checker.core.polynomial import Number, Poly, as_poly


class Values:
    """The variables and the named terms at a point. Each is exact, or else in a narrow interval."""

    def __init__(self, meaning: Meaning, point: Mapping[str, Number]) -> None:
        self.exact: dict[str, Number] = dict(point)
        self.near: dict[str, Interval] = {}
        for named in meaning.named.values():
            arguments = [argument.substitute(self.exact) for argument in named.arguments]
            if any(argument.variables for argument in arguments):
                self.near[named.name] = _enclosed(named, *map(self.interval, arguments))
            elif (value := _exactly(named, *(argument.at_origin for argument in arguments))) is not None:
                self.exact[named.name] = value
            else:
                self.near[named.name] = _enclosed(named, Interval(arguments[0].at_origin))

    def interval(self, rest: Poly) -> Interval:
        terms = (prod((self.near[name] for name in m), start=Interval(c)) for m, c in rest.terms.items())
        return sum(terms, Interval(0))

    def surely(self, assumed: Formula) -> bool:
        """False if it fails, and also if the intervals cannot tell."""
        if not isinstance(assumed, Fact):
            return (all if isinstance(assumed, All) else any)(map(self.surely, assumed.parts))
        if not (rest := assumed.polynomial.substitute(self.exact)).variables:
            return Fact(rest, assumed.relation).holds({})
        return assumed.relation != "=" and Fact(as_poly(self.interval(rest).low), assumed.relation).holds({})


def _exactly(named: Named, a: Number, b: Number = 0) -> Number | None:
    """None for a root that is irrational."""
    kind, exponent = named.term.kind, named.term.value
    if kind == "quotient":
        require(b, "defined", "a divisor is zero at the point")
        return Fraction(a) / b if b else 0
    if kind != "power":
        return {"abs": max(a, -a), "min": min(a, b), "max": max(a, b)}[kind]
    require(a >= 0, "defined", "the base of a root is negative at the point")
    top, bottom = (_whole_root(part, exponent.denominator) for part in (a.numerator, a.denominator))
    if top is None or bottom is None:
        return None
    return raised(as_poly(Fraction(top, bottom)), exponent.numerator).at_origin


def _whole_root(number: int, degree: int) -> int | None:
    """None if the root is not whole. Newton's method, from above, ends at the root rounded down."""
    if number <= 0:
        return 0
    root, cost = 1 << -(-number.bit_length() // degree), as_poly(number).cost
    while True:
        spend(cost * (1 + degree // 32))
        lower_power = prod([root] * (degree - 1))
        better = ((degree - 1) * root + number // lower_power) // degree
        if better >= root:
            return root if lower_power * root == number else None
        root = better


def _enclosed(named: Named, a: Interval, b: Interval | None = None) -> Interval:
    """Raises unless the term is defined on the whole of its arguments' intervals."""
    kind = named.term.kind
    if b is None:
        return a.absolute() if kind == "abs" else power(a, named.term.value)
    if kind == "quotient":
        return a * b.reciprocal()
    pick = min if kind == "min" else max
    return Interval(pick(a.low, b.low), pick(a.high, b.high))
