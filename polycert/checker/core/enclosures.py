"""Enclosures of expressions on a box.

An enclosure is a polynomial in the deviations z from a centre, with intervals as coefficients. At each point
of the box, some choice of the coefficients gives the expression's value. The choice may differ from point to
point, and nothing is said of points outside the box.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

from polycert.checker.core.expressions import Node
from polycert.checker.core.functions import PI, UNIT, taylor_coefficient
from polycert.checker.core.intervals import Interval
from polycert.checker.core.outcome import require, spend
from polycert.checker.core.polynomial import Monomial, Number, Poly, total, variable

Terms = dict[Monomial, Interval]
ZERO, ONE = Interval(0), Interval(1)


class Enclosure(NamedTuple):
    """`values` also holds the expression's every value on the box. It is None if they may be unbounded."""

    terms: Terms
    values: Interval | None


class Encloser:
    """Each name of `centre` stands for its deviation, which `box` may bound. Names of `ranges` are unknowns.

    Unknowns, and a new symbol for each sign(a) that may be −1 or 1, are kept as factors where they enter
    affinely, so that terms which share one still move together. No term's degree in z passes `order`.
    """

    def __init__(
        self,
        centre: Mapping[str, Number],
        box: Mapping[str, Number],
        ranges: Mapping[str, Interval],
        order: int,
        prefix: str,
        inputs: Collection[str] = (),
    ) -> None:
        self.centre, self.order, self.prefix, self.inputs = centre, order, prefix, inputs
        self.unknowns, self.ranges = set(ranges), {**ranges, **{z: UNIT * b for z, b in box.items()}}
        self.symbols: list[str] = []  # new variables, each from −1 to 1
        self.signs: dict[str, Poly] = {}  # those that stand for sign(a), with a where it is known exactly
        self._known: dict[Node, Enclosure] = {}

    def polynomial(self, node: Node, degree: int, thin: bool = False) -> Poly:
        """A polynomial of at most this degree in z. At each point, some symbols' values make it exact.

        With `thin`, the widths of its intervals are swept on to degree 1, which leaves few symbols.
        """
        kept, loose = [], []
        for monomial, c in self._swept(self.enclose(node).terms.items(), degree).items():
            z = self._deviations(monomial)
            if z != monomial:
                # c θ = a θ + (c − a) θ. With a nearest to 0, nothing is lost where θ has one sign.
                c = c.shortened()
                anchor = min(max(c.low, 0), c.high)
                kept.append(Poly({monomial: anchor}))
                c = (c - anchor) * self._range(Counter(monomial) - Counter(z))
            loose.append((z, c))
        if thin:
            middles = {z: c.shortened().middle for z, c in _collected(loose).items() if len(z) > 1}
            kept.append(Poly(middles))
            rests = _collected([*loose, *((z, Interval(-middle)) for z, middle in middles.items())])
            loose = list(self._swept(rests.items(), 1).items())
        for z, wide in _collected(loose).items():
            c, term = wide.shortened(), Poly({z: 1})
            kept.append(term * c.middle + (term * variable(self._new_symbol()) * c.radius if c.radius else 0))
        return total(kept)

    def enclose(self, node: Node) -> Enclosure:
        if node not in self._known:
            self._known[node] = self._apply(node, [self.enclose(part) for part in node.parts])
        return self._known[node]

    def _apply(self, node: Node, parts: list[Enclosure]) -> Enclosure:
        if node.kind in ("number", "pi"):
            return _constant(PI if node.kind == "pi" else Interval(node.value))
        if node.kind == "name":
            deviation = Enclosure({(node.name,): ONE}, self.ranges.get(node.name))
            return _sum(deviation, _constant(Interval(self.centre.get(node.name, 0))))
        if node.kind == "sum":
            return _sum(*parts)
        if node.kind == "product":
            return reduce(self._product, parts)
        if node.kind == "abs":
            terms, values = self._greater(parts[0], _negated(parts[0]))
            return Enclosure(terms, values.meet(Interval(0, values.size)) if values else None)
        if node.kind == "max":
            return self._greater(*parts)
        if node.kind == "min":
            return _negated(self._greater(*map(_negated, parts)))
        if node.kind == "sign":
            return self._sign(parts[0])
        if node.kind == "power" and node.value.denominator == 1 and node.value >= 0:
            return self._whole_power(parts[0], int(node.value))
        return self._taylor(node.value if node.kind == "power" else node.kind, parts[0])

    def _product(self, a: Enclosure, b: Enclosure) -> Enclosure:
        terms = ((tuple(sorted(m + n)), c * d) for m, c in a.terms.items() for n, d in b.terms.items())
        values = a.values * b.values if a.values and b.values else None
        return Enclosure(self._swept(_collected(terms).items(), self.order), values)

    def _whole_power(self, a: Enclosure, exponent: int) -> Enclosure:
        product = reduce(self._product, [a] * exponent, _constant(ONE))
        return Enclosure(product.terms, a.values.power(exponent) if a.values else None)

    def _taylor(self, function: str | Number, a: Enclosure) -> Enclosure:
        """φ(c + r) = Σ φ⁽ᵏ⁾(c) rᵏ/k! over k < n, plus φ⁽ⁿ⁾(ξ) rⁿ/n! for a ξ from c to c + r (Taylor)."""
        (c, r), values = self._split(a), self._values(a)
        require(
            values, "side", "the argument of a function depends on a variable that the box does not bound"
        )
        values = values or c
        image, between = taylor_coefficient(function, 0, values), values.hull(c)
        if not r.terms or (not isinstance(function, str) and between.low <= 0 <= between.high):
            return _constant(image)  # A root has no derivative at 0.
        result = _constant(taylor_coefficient(function, self.order, between))
        for k in reversed(range(self.order)):
            result = _sum(self._product(result, r), _constant(taylor_coefficient(function, k, c)))
        return Enclosure(result.terms, image)

    def _greater(self, a: Enclosure, b: Enclosure) -> Enclosure:
        """max(a, b) = b + (a − b)₊, and (c + r)₊ = c₊ + s r, where s is the slope of a chord of t ↦ t₊."""
        # Since b enters twice, it should be the one that varies less.
        a, b = sorted((a, b), key=lambda part: -sum(map(bool, part.terms)))
        gap = _sum(a, _negated(b))
        (c, r), t = self._split(gap), self._values(gap)
        if t and (t.low >= 0 or t.high <= 0):
            return a if t.low >= 0 else b
        slope = Interval(0, 1)
        if t and c.low > 0:
            slope = ONE.hull(Interval(c.low - t.low).reciprocal() * c.low)
        elif t and c.high < 0:
            slope = ZERO.hull(Interval(t.high - c.high).reciprocal() * t.high)
        result = _sum(
            b, _constant(Interval(max(c.low, 0), max(c.high, 0))), self._product(_constant(slope), r)
        )
        p, q = self._values(a), self._values(b)
        return Enclosure(result.terms, Interval(max(p.low, q.low), max(p.high, q.high)) if p and q else None)

    def _sign(self, a: Enclosure) -> Enclosure:
        """Where a = 0, sign(a) may be any number from −1 to 1, so friction that sticks is a solution."""
        if (values := self._values(a)) and (values.low > 0 or values.high < 0):
            return _constant(ONE if values.low > 0 else -ONE)
        symbol = self._new_symbol()
        if all(not c.radius for c in a.terms.values()):
            self.signs[symbol] = Poly({monomial: c.low for monomial, c in a.terms.items()})
        return Enclosure({(symbol,): ONE}, UNIT)

    def _new_symbol(self) -> str:
        self.symbols.append(name := f"@{self.prefix}{len(self.symbols)}")
        self.ranges[name] = UNIT
        return name

    def _split(self, a: Enclosure) -> tuple[Interval, Enclosure]:
        """The constant term and the rest, with every symbol replaced by its range."""
        terms = _collected(
            (z := self._deviations(m), c * self._range(Counter(m) - Counter(z))) for m, c in a.terms.items()
        )
        return terms.pop((), ZERO), Enclosure(terms, None)

    def _values(self, a: Enclosure) -> Interval | None:
        if not all(name in self.ranges for monomial in a.terms for name in monomial):
            return a.values
        values = sum((c * self._range(Counter(monomial)) for monomial, c in a.terms.items()), ZERO)
        return values.meet(a.values) if a.values else values

    def _swept(self, terms: Iterable[tuple[Monomial, Interval]], degree: int) -> Terms:
        """Each term keeps so many deviations, one unknown and one sign. The rest join its coefficient."""
        swept = []
        for monomial, c in terms:
            z = sweeping_order(self._deviations(monomial), self.ranges, self.inputs)
            unknowns = [name for name in monomial if name in self.unknowns]
            signs = [name for name in monomial if name.startswith("@")]
            rest = Counter(z[degree:] + unknowns[1:] + signs[1:])
            kept = tuple(sorted(z[:degree] + unknowns[:1] + signs[:1]))
            swept.append((kept, c * self._range(rest) if rest else c))
        return _collected(swept)

    def _deviations(self, monomial: Monomial) -> Monomial:
        return tuple(name for name in monomial if name in self.centre)

    def _range(self, powers: Mapping[str, int]) -> Interval:
        product = ONE
        for name, exponent in powers.items():
            require(name in self.ranges, "side", f"{name} enters nonlinearly, but the box does not bound it")
            product = product * self.ranges.get(name, ZERO).power(exponent)
        return product


def sweeping_order(z: Monomial, bounded: Collection[str], inputs: Collection[str]) -> list[str]:
    """The factors, those that a sweep should keep first. An even power that is swept keeps its sign."""
    powers = Counter(z)
    return sorted(z, key=lambda name: (name in bounded, name not in inputs, powers[name] % 2 == 0))


def _collected(terms: Iterable[tuple[Monomial, Interval]]) -> Terms:
    sums: Terms = {}
    for monomial, c in terms:
        spend(1 + len(monomial) // 32)
        sums[monomial] = sums[monomial] + c if monomial in sums else c
    return {monomial: c for monomial, c in sums.items() if c.size}


def _constant(value: Interval) -> Enclosure:
    return Enclosure(_collected([((), value)]), value)


def _sum(*parts: Enclosure) -> Enclosure:
    values = [part.values for part in parts if part.values]
    terms = _collected(term for part in parts for term in part.terms.items())
    return Enclosure(terms, sum(values, ZERO) if len(values) == len(parts) else None)


def _negated(a: Enclosure) -> Enclosure:
    return Enclosure({monomial: -c for monomial, c in a.terms.items()}, -a.values if a.values else None)
