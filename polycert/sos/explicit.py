"""The blocks of a checked certificate as explicit weighted squares."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.flint_bridge import to_fmpq_mat
from polycert.algebra.linear import ldl
from polycert.sos.written import read_number, read_polynomial, read_triangle

# The numbers of LDLᵀ grow to about the size times the entries' length. Past these bounds it is not tried.
LARGEST_LDL, LONGEST_LDL_BITS = 30, 20_000

# Σ weight · v vᵀ, where each v holds its nonzero entries by position.
Combinations = list[tuple[Fraction, dict[int, Fraction]]]


class Square(NamedTuple):
    """weight · root², with a positive weight"""

    weight: Fraction
    root: Polynomial


def weighted_squares(blocks: Iterable[Mapping[str, Any]]) -> list[Square]:
    """Squares with the same sum as the blocks, which the checker must have accepted."""
    return [square for block in blocks for square in _squares(block) if square.root]


def _squares(block: Mapping[str, Any]) -> list[Square]:
    if "square" in block:
        return [Square(read_number(block["weight"]), read_polynomial(block["square"]))]
    lower, basis = read_triangle(block["gram"]), [*map(read_polynomial, block["basis"])]
    gram = [[lower[max(i, j)][min(i, j)] for j in range(len(lower))] for i in range(len(lower))]
    ways = [_factor_and_remainder(gram, read_triangle(block["factor"]), read_number(block["factor_weight"]))]
    bits = max((entry.bit_length() for row in lower for entry in row), default=0)
    affordable = len(gram) <= LARGEST_LDL and len(gram) * bits <= LONGEST_LDL_BITS
    if affordable and (terms := ldl(to_fmpq_mat(gram))):
        ways.append([(weight, _nonzero(enumerate(vector))) for weight, vector in terms])
    denominator = read_number(block["denominator"])
    return [Square(weight / denominator, _combine(v, basis)) for weight, v in min(ways, key=_length)]


def _factor_and_remainder(gram: list[list[int]], factor: list[list[int]], w: Fraction) -> Combinations:
    """G = w C Cᵀ + R: the columns of C, then |Rᵢⱼ| (bᵢ ± bⱼ)², then what those leave of R's diagonal."""
    size = range(len(gram))
    parts = [(w, _nonzero((i, factor[i][j]) for i in size[j:])) for j in size]
    slack = [gram[i][i] - w * sum(map(mul, factor[i], factor[i])) for i in size]
    for i in size:
        for j in range(i):
            rest = gram[i][j] - w * sum(map(mul, factor[i], factor[j]))
            parts.append((abs(rest), _nonzero([(j, 1), (i, 1 if rest > 0 else -1)])))
            slack[i] -= abs(rest)
            slack[j] -= abs(rest)
    parts += [(slack[i], _nonzero([(i, 1)])) for i in size]
    return [(weight, vector) for weight, vector in parts if weight and vector]


def _nonzero(entries: Iterable[tuple[int, Fraction | int]]) -> dict[int, Fraction]:
    return {i: Fraction(value) for i, value in entries if value}


def _length(parts: Combinations) -> int:
    """About the bits that it takes to write them down, at 16 for each name and sign."""
    numbers = (number for weight, vector in parts for number in (weight, *vector.values()))
    return sum(16 + number.numerator.bit_length() + number.denominator.bit_length() for number in numbers)


def _combine(vector: Mapping[int, Fraction], basis: Sequence[Polynomial]) -> Polynomial:
    terms: dict[Monomial, Fraction] = defaultdict(Fraction)
    for i, factor in vector.items():
        for monomial, value in basis[i].terms.items():
            terms[monomial] += factor * value
    return Polynomial(terms)
