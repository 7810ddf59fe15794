"""Sums of squares: the only source of nonnegativity."""

import re
from fractions import Fraction
from operator import mul
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.outcome import in_time, require, spend, within_limit
from polycert.checker.core.parser import integer
from polycert.checker.core.polynomial import Monomial, Number, Poly, add_term, as_poly, total

ONE = as_poly(1)


def sum_of_squares(blocks: Any, place: str) -> Poly:
    """The polynomial that the blocks stand for. It is nonnegative everywhere, or this raises."""
    return total(_block(block, place) for block in reading.items(blocks, place))


def _block(block: Any, place: str) -> Poly:
    if isinstance(block, dict) and "square" in block:
        reading.fields(block, place, ["weight", "square"])
        square = _square(block["square"], place)
        return square * reading.positive(block["weight"], f"the weight of a square in {place}")
    reading.fields(block, place, ["basis", "denominator", "gram", "factor", "factor_weight"])
    within_limit("gram", len(reading.items(block["basis"], place)))
    basis = reading.vector(block["basis"], place, None, None)
    gram, factor = (_lower_triangle(block[key], place, len(basis)) for key in ("gram", "factor"))
    weight = reading.positive(block["factor_weight"], f"the factor's weight in {place}")
    _require_semidefinite(gram, factor, weight, place)
    denominator = reading.positive(block["denominator"], f"the denominator in {place}")
    return _divided(_expand(basis, gram), denominator)


def _divided(p: Poly, denominator: Number) -> Poly:
    """Where all quotients are whole they stay integers, which are many times quicker than fractions."""
    is_short = as_poly(denominator).cost == 1 and p.cost == len(p.terms)
    if is_short and not any(c % denominator for c in p.terms.values()):
        spend(1 + p.cost)
        return Poly({m: c // denominator for m, c in p.terms.items()})
    return p * (1 / Fraction(denominator))


def _square(text: Any, place: str) -> Poly:
    if text == "1":  # Most of a tree's squares are.
        spend(2)
        return ONE
    root = reading.polynomial(text, place, None)
    return root * root


def _lower_triangle(rows: Any, place: str, size: int) -> list[list[int]]:
    """Only the lower triangle is stored, so a Gram matrix cannot be asymmetric."""
    for i, row in enumerate(reading.items(rows, place, size)):
        well_formed = isinstance(row, str) and re.fullmatch(r"-?[0-9]+(?: -?[0-9]+)*", row)
        require(
            well_formed and row.count(" ") == i, "shape", f"row {i + 1} in {place} needs {i + 1} integers"
        )
    return [list(map(integer, row.split(" "))) for row in rows]


def _require_semidefinite(gram: list[list[int]], factor: list[list[int]], weight: Number, place: str) -> None:
    """G = w C Cᵀ + R. The first part is semidefinite as w > 0, and so is R if, in each row, its diagonal
    entry is at least the sum of the other entries' sizes (Gershgorin)."""
    slack, top, bottom = [0] * len(gram), weight.numerator, weight.denominator
    for i, row in enumerate(gram):
        for j, entry in enumerate(row):
            in_time()
            # Row j of C ends at column j, and `map` stops there.
            rest = bottom * entry - top * sum(map(mul, factor[i], factor[j]))
            if i == j:
                slack[i] += rest
            else:
                slack[i] -= abs(rest)
                slack[j] -= abs(rest)
    require(all(s >= 0 for s in slack), "semidefinite", f"a Gram matrix in {place} is not shown semidefinite")


def _expand(basis: list[Poly], gram: list[list[int]]) -> Poly:
    """bᵀ G b = Σᵢ bᵢ (Gᵢᵢ bᵢ + 2 Σⱼ<ᵢ Gᵢⱼ bⱼ)"""
    parts = []
    for i, row in enumerate(gram):
        spend(sum(b.cost for b in basis[: i + 1]))
        terms: dict[Monomial, Number] = {}
        for j, entry in enumerate(row):
            in_time()
            for monomial, value in basis[j].terms.items():
                add_term(terms, monomial, value * entry * (1 if i == j else 2))
        parts.append(Poly(terms) * basis[i])
    return total(parts)
