"""Polynomials in bounded variables as linear forms, in more coordinates.

A term m · ℓ, with ℓ linear and m a bounded monomial, is r · p for a new coordinate p with p² ≤ ℓ². That p is
a *channel*. The same m · ℓ is one channel wherever it appears, so that entries which move together still do.
Terms with no linear factor give channels with p² ≤ 1, which act as disturbances.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import prod

import numpy as np

from polycert.algebra import Polynomial, dot
from polycert.checker.core.enclosures import sweeping_order
from polycert.control.conditions.loop.proofs import ONE, Bound, Exact, Square, below_one, scaled, share_of
from polycert.runtime.clock import polled

Form = dict[int, Fraction]  # the coefficient of each coordinate
Factors = tuple[str, ...]
Direction = tuple[tuple[int, Fraction], ...]  # a form with 1 as its first coefficient; () stands for 1 itself


@dataclass(frozen=True)
class Channel:
    """p = Σ weight · s · source, where the weights' sizes add up to 1 and each |s| ≤ 1.

    For the factors of a monomial m, scaled to |m| ≤ 1, s is m itself, or 2m − 1 if m is a square.
    """

    index: int
    source: Form | None
    parts: Sequence[tuple[Fraction, Factors]] = ()  # none for the error that holding an input makes


class Lifting:
    """`values` holds what each coordinate stands for, and `signals` the variables that are linear forms."""

    def __init__(self, bounds: Mapping[str, Bound], inputs: Collection[str], signs: Collection[str]) -> None:
        self.bounds, self.inputs, self.signs = bounds, inputs, signs
        self.values: list[Polynomial] = []
        self.signals: dict[str, Form] = {}
        self.channels: list[Channel] = []

    def coordinate(self, value: Polynomial) -> int:
        self.values.append(value)
        return len(self.values) - 1

    def value(self, form: Form | None) -> Polynomial:
        return ONE if form is None else dot([self.values[k] for k in form], list(form.values()))

    def matrix(self, forms: Sequence[Form]) -> Exact:
        matrix = np.full((len(forms), len(self.values)), Fraction(0))
        for row, form in zip(matrix, forms, strict=True):
            row[list(form)] = list(form.values())
        return matrix

    def lift(self, rows: Sequence[Polynomial]) -> list[Form]:
        forms: list[Form] = [{} for _ in rows]
        # For each monomial m and each row: the form that m multiplies, with the key −1 for a constant.
        cofactors: dict[Factors, dict[int, Form]] = {}
        for i, row in enumerate(rows):
            for monomial, value in polled(row.terms.items()):
                rest, signal = self._split(tuple(name for name, k in monomial for _ in range(k)))
                size = value * prod(self.bounds[name].radius for name in rest)
                shares = {rest: size / 2, (): size / 2} if _is_square(rest) else {rest: size}
                for factors, share in shares.items():
                    linear = not factors and -1 not in signal
                    add_to(
                        forms[i] if linear else cofactors.setdefault(factors, {}).setdefault(i, {}),
                        signal,
                        share,
                    )
        for (source, outputs, _), parts in self._grouped(cofactors).items():
            total = sum(abs(weight) for weight, _ in parts)
            index = self._channel(
                dict(source) or None, [(weight / total, factors) for weight, factors in parts]
            )
            for i, gain in outputs:
                forms[i][index] = gain * total
        return forms

    def _split(self, factors: Factors) -> tuple[Factors, Form]:
        """The bounded factors, and the one signal that is kept."""
        signals = tuple(name for name in factors if name in self.signals)
        if not signals:
            return factors, {-1: Fraction(1)}
        kept = sweeping_order(signals, self.bounds, self.inputs)[0]
        return tuple((Counter(factors) - Counter([kept])).elements()), self.signals[kept]

    def _grouped(
        self, cofactors: Mapping[Factors, Mapping[int, Form]]
    ) -> dict[tuple[Direction, Direction, Factors], list[tuple[Fraction, Factors]]]:
        """Monomials with the same source and the same effect make one channel, and nothing is lost. A
        constant one with a sign in it stays apart, since more is known of it than its size."""
        groups: dict[tuple[Direction, Direction, Factors], list[tuple[Fraction, Factors]]] = {}
        for factors, by_row in cofactors.items():
            effects: dict[Direction, Form] = {}
            for i, form in by_row.items():
                if constant := form.pop(-1, None):
                    effects.setdefault((), {})[i] = constant
                if form:
                    source, size = _direction(form)
                    effects.setdefault(source, {})[i] = size
            for source, effect in effects.items():
                outputs, size = _direction(effect)
                apart = factors if not source and any(name in self.signs for name in factors) else ()
                groups.setdefault((source, outputs, apart), []).append((size, factors))
        return groups

    def _channel(self, source: Form | None, parts: Sequence[tuple[Fraction, Factors]]) -> int:
        mean = dot([self._symbol(factors) for _, factors in parts], [weight for weight, _ in parts])
        self.channels.append(Channel(self.coordinate(mean * self.value(source)), source, parts))
        return self.channels[-1].index

    def _symbol(self, factors: Factors) -> Polynomial:
        share = share_of(factors, self.bounds)
        return share * 2 - 1 if _is_square(factors) else share

    def slack(self, channel: Channel) -> list[Square]:
        """source² − p², from 1 − (Σ wₖ sₖ)² = Σ wₖ (1 − sₖ²) + Σ wₖ wₗ (sₖ − sₗ)² for positive weights."""
        squares = [square for w, factors in channel.parts for square in scaled(self._room(factors), abs(w))]
        signed = [(abs(w), self._symbol(factors) * (1 if w > 0 else -1)) for w, factors in channel.parts]
        squares += [Square(v * w, s - t) for (v, s), (w, t) in combinations(signed, 2)]
        return scaled(squares, Fraction(1), self.value(channel.source))

    def _room(self, factors: Factors) -> Iterator[Square]:
        """1 − s². For s = 2m² − 1 that is 4 m² (1 − m²)."""
        if not _is_square(factors):
            yield from below_one(factors, self.bounds)
        else:
            root = factors[::2]
            yield from scaled(below_one(root, self.bounds), Fraction(4), share_of(root, self.bounds))


def add_to(form: Form, other: Form, weight: Fraction = Fraction(1)) -> Form:
    for k, value in other.items():
        if not (total := form.pop(k, 0) + weight * value):
            continue
        form[k] = total
    return form


def _is_square(factors: Factors) -> bool:
    return bool(factors) and factors[::2] == factors[1::2]


def _direction(form: Form) -> tuple[Direction, Fraction]:
    entries = sorted(form.items())
    return tuple((k, value / entries[0][1]) for k, value in entries), entries[0][1]
