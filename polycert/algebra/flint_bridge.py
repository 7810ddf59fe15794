"""Polynomials to and from FLINT, for large products and for common factors."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from polycert.algebra.monomials import Monomial
from polycert.runtime.clock import polled


def to_fmpq(value: Fraction | int) -> Any:
    return flint.fmpq(*value.as_integer_ratio())


def to_fmpq_mat(rows: Iterable[Iterable[Fraction | int]]) -> Any:
    return flint.fmpq_mat([list(map(to_fmpq, row)) for row in rows])


def to_fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def to_flint(polynomials: Sequence[Mapping[Monomial, Fraction]], variables: Iterable[str]) -> list[Any]:
    """The polynomials in one FLINT ring. FLINT takes ASCII names only, so names travel in hex."""
    names = sorted(variables) or ["x"]
    ring = flint.fmpq_mpoly_ctx.get([f"v{name.encode().hex()}" for name in names], "lex")

    def exponents(monomial: Monomial) -> tuple[int, ...]:
        present = dict(monomial)
        return tuple(present.get(name, 0) for name in names)

    return [
        ring.from_dict({exponents(m): to_fmpq(c) for m, c in polled(terms.items())}) for terms in polynomials
    ]


def from_flint(polynomial: Any) -> dict[Monomial, Fraction]:
    names = [bytes.fromhex(name[1:]).decode() for name in polynomial.context().names()]
    return {
        tuple((name, int(k)) for name, k in zip(names, exponents, strict=True) if k): to_fraction(value)
        for exponents, value in polled(
            (polynomial.monomial(i), polynomial.coefficient(i)) for i in range(len(polynomial))
        )
    }


def exact_inverse(matrix: Sequence[Sequence[Fraction]]) -> list[list[Fraction]]:
    return [[*map(to_fraction, row)] for row in to_fmpq_mat(matrix).inv().tolist()]
