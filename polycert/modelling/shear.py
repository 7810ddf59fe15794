"""A change of variables that completes squares, where that cancels a leading term.

A polynomial such as 100 (y − x²)² + x² hardly grows along y = x². So every Gram matrix is singular, and a
large program cannot be rounded. With y − x² as a variable, the cause is gone.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.monomials import degree, multiply
from polycert.runtime.clock import polled

MOST_TERMS = 30  # of an offset


@dataclass(frozen=True)
class Shear:
    """new x = old x + offset. No offset holds a variable that changes."""

    offsets: Mapping[str, Polynomial]

    @classmethod
    def of(cls, p: Polynomial, kept: Collection[str]) -> "Shear":
        """For the variables x, other than those `kept`, with p = a x² + b x + c and a number a > 0."""
        slopes, is_fixed = defaultdict[str, dict[Monomial, Fraction]](dict), set(kept)
        for monomial, value in polled(p.terms.items()):
            for x, power in monomial:
                if power == 1:
                    slopes[x][tuple(factor for factor in monomial if factor[0] != x)] = value
                elif monomial != ((x, 2),):
                    is_fixed.add(x)
        offsets: dict[str, Polynomial] = {}
        for x, b in sorted(slopes.items()):
            a, top = p.terms.get(((x, 2),), 0), max(b, key=lambda monomial: (degree(monomial), monomial))
            cancels = degree(top) > 1 and 4 * a * p.terms.get(multiply(top, top), 0) == b[top] ** 2
            if cancels and a > 0 and x not in is_fixed and len(b) <= MOST_TERMS:
                offsets[x] = Polynomial(b) / (2 * a)
                is_fixed |= offsets[x].variables
        return cls(offsets)

    def apply(self, in_old: Polynomial) -> Polynomial:
        return in_old.substitute({x: Polynomial.variable(x) - own for x, own in self.offsets.items()})

    def undo(self, in_new: Polynomial) -> Polynomial:
        changed = in_new.variables & self.offsets.keys()
        return in_new.substitute({x: Polynomial.variable(x) + self.offsets[x] for x in changed})

    def old_point(self, point: Mapping[str, Fraction]) -> dict[str, Fraction]:
        return {**point, **{x: point[x] - own.evaluate(point) for x, own in self.offsets.items()}}
