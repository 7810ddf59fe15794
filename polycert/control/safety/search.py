"""The rungs of a safety problem: barriers of rising degree, alone or after invariants of the field."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations, product
from math import comb

import numpy as np

from polycert.algebra import Polynomial, dot, flint_bridge
from polycert.algebra.numeric import NumericPolynomials
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.proposal import Proposal
from polycert.control.safety.barriers import Barriers, Chain
from polycert.control.safety.samples import Samples
from polycert.control.search.ladder import Rung
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings

KIND = "a barrier"
DEGREES = (1, 2, 3, 4, 6, 8)
FLOW_RATES = (0, -1, Fraction(-1, 10), 1, -10)  # times the loop's speed
GROWING_RATES = [(Fraction(1, 3), 10), (Fraction(1), 1)]  # c and k of λ = c (k |x|ⁿ − 1)
MAP_RATES = (1, Fraction(9, 10), Fraction(1, 2), 0, 2)
LARGEST_BASIS = 130
MOST_CANDIDATES, MOST_TERMS = 24, 300
FACE_SHARES = (0.3, 0.01)  # of the way from a face of the unsafe set to the initial set
DIGITS = (2, 3, 4, 6)


class SafetySearch:
    def __init__(self, barriers: Barriers, samples: Samples, speed: Fraction, weight: float) -> None:
        self.barriers, self.samples, self.loop, self.weight = barriers, samples, barriers.loop, weight
        self.rates = [
            Polynomial.constant(rate) * (1 if self.loop.is_map else speed)
            for rate in (MAP_RATES if self.loop.is_map else FLOW_RATES)
        ]
        if not self.loop.is_map and self.loop.degree > 1:
            # Far out, the solutions of a nonlinear flow may run away, and B with them.
            far = Polynomial({((x, 2),): 1 for x in self.loop.states}) ** (self.loop.degree // 2)
            self.rates += [(far * share - 1) * speed * rate for rate, share in GROWING_RATES]

    def first_rung(self) -> Rung:
        def begin(settings: Settings) -> list[Rung]:
            chain = Chain(evidence=self.barriers.on_the_domain(settings))
            invariants = Rung(
                KIND, "invariants from the field", self._cost(2), partial(self._by_invariants, chain)
            )
            return [*self._rungs(chain), invariants]

        return Rung(KIND, "the loop on the domain", self._cost(0), begin)

    def _size(self, top: int) -> int:
        loop, count = self.loop, len(self.loop.states)
        half = (top * loop.degree + 1 if loop.is_map else top + loop.degree) // 2
        further = {name for rate in loop.rates for name in rate.variables}.difference(loop.states)
        return comb(count + half, count) * (1 + len(further))

    def _cost(self, top: int) -> float:
        return self.weight * self._size(top) ** 2

    def _rungs(self, chain: Chain) -> Iterator[Rung]:
        for top, (k, rate), strict in product(DEGREES, enumerate(self.rates), self.barriers.strict_choices):
            if top <= 2 or self._size(top) <= LARGEST_BASIS:
                description = f"a barrier of degree {top}" + (
                    " after the invariants" if chain.barriers else ""
                )
                cost = self._cost(top) * (1 + k / 4 + top / 100 + len(strict))
                yield Rung(KIND, description, cost, partial(self._attempt, chain, top, rate, strict))

    def _attempt(
        self, chain: Chain, top: int, rate: Polynomial, strict: list[int], settings: Settings
    ) -> Proposal:
        whole = self.barriers.completed(chain, top, rate, strict, settings)
        B = whole.barriers[-1]

        def shortened(settings: Settings) -> Proposal:
            largest = max(map(abs, B.terms.values()), default=1)
            for digits in DIGITS:
                short = {
                    m: to_digits(c / largest, digits)
                    for m, c in B.terms.items()
                    if abs(c) > largest / 10**digits
                }
                with suppress(NoSolution):
                    again = self.barriers.completed(chain, Polynomial(short), rate, strict, settings)
                    return self.barriers.proposal(again, strict, settings)
            raise NoSolution("the barrier has no short form")

        return replace(self.barriers.proposal(whole, strict, settings), refine=shortened)

    def _by_invariants(self, start: Chain, settings: Settings) -> Proposal | list[Rung]:
        """Each candidate that lasts may help the next, and in a second round the earlier ones."""
        chain, candidates = start, self._candidates()
        tried: dict[Polynomial, int] = {}
        for B in candidates * 2:
            if B in chain.barriers or tried.get(B) == len(chain.barriers):
                continue
            tried[B] = len(chain.barriers)
            with suppress(NoSolution):
                chain = self.barriers.extended(chain, B, settings)
                for alone, strict in product((True, False), self.barriers.strict_choices):
                    with suppress(NoSolution):
                        own = self.barriers.extended(start, B, settings) if alone else chain
                        return self.barriers.proposal(
                            self.barriers.closed(own, strict, settings), strict, settings
                        )
        if not chain.barriers:
            raise NoSolution("none of them lasts")
        return list(self._rungs(chain))

    def _candidates(self) -> list[Polynomial]:
        """Factors of the sets' conditions, and of polynomials that vanish on many invariant curves: the
        rows, their radial part, and their turn in each plane. Each is at most 0 at the sampled starts."""
        loop = self.loop
        rows = [
            loop.cleared(rate)[0] * loop.units[x] for x, rate in zip(loop.states, loop.rates, strict=True)
        ]
        x = [Polynomial.variable(state) * loop.units[state] + loop.centre[state] for state in loop.states]
        turns = [x[i] * rows[j] - x[j] * rows[i] for i, j in combinations(range(len(x)), 2)]
        factors: dict[Polynomial, None] = {}
        for source in (*self.barriers.unsafe, *rows, dot(x, rows), *turns, *self.barriers.initial):
            if 0 < len(source.terms) <= MOST_TERMS and source.variables:
                (exact,) = flint_bridge.to_flint([source.terms], source.variables)
                factors |= dict.fromkeys(Polynomial(flint_bridge.from_flint(f)) for f, _ in exact.factor()[1])
        own = sorted((f for f in factors if f.variables <= set(loop.states)), key=Polynomial.degree)
        centre, units = (
            np.array([table[x] for x in loop.states], dtype=float) for table in (loop.centre, loop.units)
        )
        starts = (self.samples.points["initial"] - centre) / units
        values = NumericPolynomials(own, loop.states)(starts)
        signed = [
            f * sign
            for f, column in zip(own, values.T, strict=True)
            for sign in (1, -1)
            if (sign * column <= 1e-9).all()
        ]
        # Just short of a face of the unsafe set, the solutions may all turn back.
        faces = [face for face in self.barriers.unsafe if face.variables <= set(loop.states)]
        gaps = -NumericPolynomials(faces, loop.states)(starts).max(axis=0, initial=-np.inf)
        short_of = [
            h + to_digits(gap * share, 1)
            for share in FACE_SHARES
            for h, gap in zip(faces, gaps, strict=True)
            if 0 < gap < np.inf
        ]
        return [*signed[:MOST_CANDIDATES], *short_of]
