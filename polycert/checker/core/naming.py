"""Expressions as polynomials everywhere: each term that is none gets a name, and facts that are true of it.

Unlike an enclosure, this needs no box. Equal terms get one name, so a law can cancel a term of the plant.
"""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from math import prod

from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.outcome import require, spend
from polycert.checker.core.polynomial import Number, Poly, as_poly, total, variable

ONE = as_poly(1)
LEAST_SINE_RATIO = Fraction(-22, 100)  # sin(a)/a ≥ −0.2173
MOST_COSINE_RATIO = Fraction(3, 4)  # |1 − cos a|/|a| ≤ 0.7247
HALF_PI_SQUARED = Fraction(5, 2)  # and a little more


class Namer:
    """Each name of `centre` stands for its deviation, and any other for itself.

    Every fact is nonnegative at the new names' true values, wherever all `divisors` are positive. Under each
    name of a reciprocal stands its divisor, which holds only earlier names. `symbols` run from −1 to 1.
    """

    def __init__(self, centre: Mapping[str, Number], prefix: str) -> None:
        self.centre, self.prefix = centre, prefix
        self.facts: list[Poly] = []
        self.divisors: dict[str, Poly] = {}
        self.symbols: list[str] = []
        self._known: dict[Node, Poly] = {}
        self._named: dict[Hashable, Poly] = {}

    def polynomial(self, node: Node) -> Poly:
        if node not in self._known:
            self._known[node] = self._apply(node, [self.polynomial(part) for part in node.parts])
        return self._known[node]

    def _apply(self, node: Node, parts: list[Poly]) -> Poly:
        is_whole_power = node.kind == "power" and node.value.denominator == 1
        if node.kind == "number":
            return as_poly(node.value)
        if node.kind == "name":
            return variable(node.name) + self.centre.get(node.name, 0)
        if node.kind == "sum":
            return total(parts)
        if node.kind == "product":
            return prod(parts, start=ONE)
        if is_whole_power and node.value >= 0:
            return prod(parts * int(node.value), start=ONE)
        if is_whole_power and node.names:
            return prod([self._term("reciprocal", node, parts)] * -int(node.value), start=ONE)
        return self._term(node.kind, node, parts)

    def _term(self, kind: str, node: Node, parts: list[Poly]) -> Poly:
        spend(sum(part.cost for part in parts))  # for the key, even if the term has a name already
        # Two signs of the same argument may differ where it is 0.
        key = node if kind == "sign" else (kind, node.value if kind == "power" else 0, *map(str, parts))
        if key not in self._named:
            name = f"@{self.prefix}{len(self._named)}"
            self._named[key] = (
                self._function(kind, name, *parts) if node.names else self._constant(node, name)
            )
        return self._named[key]

    def _constant(self, node: Node, name: str) -> Poly:
        values = Encloser({}, {}, {}, 1, "e").enclose(node).values
        assert values is not None
        ends = values.shortened()
        return self._symbol(name) * ends.radius + ends.middle if ends.radius else as_poly(ends.low)

    def _symbol(self, name: str) -> Poly:
        self.symbols.append(name)
        self.facts.append(ONE - variable(name) * variable(name))
        return variable(name)

    def _function(self, kind: str, name: str, a: Poly, b: Poly | None = None) -> Poly:
        """The function's value, in terms of the new name t. Where it can, t vanishes with the argument."""
        t = variable(name)
        if kind == "reciprocal":
            self.divisors[name] = a
        elif kind == "sign":
            self.facts.append(self._symbol(name) * a)
        elif kind == "sin":
            self.facts += [ONE - t * t, (a - t) * (t - a * LEAST_SINE_RATIO)]
        elif kind == "cos":  # t = 1 − cos a
            self.facts += [t * 2 - t * t, a * a * MOST_COSINE_RATIO**2 - t * t]
            return ONE - t
        elif kind in ("tanh", "atan"):  # Both lie between a/(1 + a²) and a.
            most = as_poly(1 if kind == "tanh" else HALF_PI_SQUARED)
            self.facts += [most - t * t, t * (a - t), t * a * (a * a + 1) - a * a]
        elif kind == "exp":  # t = exp(a) − 1
            self.facts += [t + 1, t - a, t * a]
            return t + 1
        elif kind in ("abs", "max", "min"):
            # It is one of two values, and not on the wrong side of either.
            gaps = [(t - value) * (-1 if kind == "min" else 1) for value in (a, a * -1 if b is None else b)]
            self.facts += [*gaps, gaps[0] * gaps[1] * -1]
        else:
            require(False, "side", f"{'a root' if kind == 'power' else kind} needs a box to be enclosed on")
        return t

    def cleared(self, target: Poly, least_powers: Sequence[int] = ()) -> Poly:
        """The target times a power of each divisor, which rids it of the reciprocals and keeps its sign."""
        for k, (name, divisor) in reversed(list(enumerate(self.divisors.items()))):
            power = max([0, *least_powers[k : k + 1], *(m.count(name) for m in target.terms)])
            target = total(
                prod([divisor] * (power - m.count(name)), start=Poly({tuple(x for x in m if x != name): c}))
                for m, c in target.terms.items()
            )
        return target
