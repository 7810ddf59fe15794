"""Proofs that are written down term by term, as the checker reads them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm, prod
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.algebra.scaling import magnitude
from polycert.rounding.gram_system import NoSolution
from polycert.rounding.witness import show_semidefinite
from polycert.sos.solution import write_block

ONE = Polynomial.constant(1)
Exact = Any  # a NumPy array of fractions


@dataclass(frozen=True)
class Square:
    """weight · root², times the hypotheses with these numbers."""

    weight: Fraction
    root: Polynomial = ONE
    times: tuple[int, ...] = ()


def scaled(squares: Iterable[Square], weight: Fraction, root: Polynomial = ONE) -> list[Square]:
    return [Square(square.weight * weight, square.root * root, square.times) for square in squares]


@dataclass(frozen=True)
class Bound:
    """|value| ≤ radius, by the hypotheses radius + value ≥ 0, which has the number `face`, and the next."""

    value: Polynomial
    radius: Fraction
    face: int

    @property
    def share(self) -> Polynomial:
        return self.value / self.radius


def share_of(factors: Sequence[str], bounds: Mapping[str, Bound]) -> Polynomial:
    """A product of bounded variables, over the most that it can be."""
    return prod((bounds[name].share for name in factors), start=ONE)


def below_one(factors: Sequence[str], bounds: Mapping[str, Bound]) -> Iterator[Square]:
    """1 − (a b c)² = (1 − a²) + a² (1 − b²) + a² b² (1 − c²), for the shares a, b, c."""
    for k, name in enumerate(factors):
        bound = bounds[name]
        yield Square(1 / bound.radius**2, share_of(factors[:k], bounds), (bound.face, bound.face + 1))


class Proof:
    def __init__(self, squares: Iterable[Square] = ()) -> None:
        self._terms: dict[tuple[int, ...], list[dict[str, Any]]] = {}
        self.sizes: list[int] = []
        self.add(squares)

    def add(self, squares: Iterable[Square]) -> "Proof":
        for square in squares:
            if square.weight < 0:
                raise NoSolution("rounding used up a margin")
            if square.weight and square.root:
                written = {"weight": format_number(square.weight), "square": str(square.root)}
                self._terms.setdefault(square.times, []).append(written)
        return self

    def add_form(self, matrix: Exact, basis: Sequence[Polynomial]) -> "Proof":
        """basisᵀ matrix basis. Raises NoSolution unless the matrix is semidefinite."""
        # Powers of ten bring the diagonal near 1, where floating point can factor it.
        units = np.array(
            [Fraction(10) ** round(magnitude(d) / 2) if d > 0 else Fraction(1) for d in matrix.diagonal()]
        )
        balanced = matrix / np.outer(units, units)
        denominator = lcm(*(entry.denominator for entry in balanced.flat))
        block = show_semidefinite(np.vectorize(int, otypes=[object])(balanced * denominator), denominator)
        if block is None:
            raise NoSolution("rounding used up a margin")
        self._terms.setdefault((), []).extend(
            write_block([b * u for b, u in zip(basis, units, strict=True)], block)
        )
        self.sizes.append(len(basis))
        return self

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {"times": list(times), "squares": squares} for times, squares in self._terms.items() if squares
        ]
