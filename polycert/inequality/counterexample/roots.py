"""Real roots isolated by Descartes' rule of signs.

FLINT isolates only all complex roots together, and can take seconds, uninterrupted, on a tight cluster.
"""

from itertools import pairwise
from typing import Any

import flint

from polycert.inequality.counterexample.budget import Budget

# A gap is this many times wider than the intervals beside it, so that its simplest number is seldom lost.
SEPARATION = 32


def isolate(polynomial: Any, budget: Budget) -> list[tuple[Any, Any]]:
    """Disjoint intervals in rising order, one around each real root of a squarefree integer polynomial."""
    degree, bits = polynomial.degree(), polynomial.height_bits()
    bound = flint.fmpq(2 ** (bits + 1))
    pending, found = [(-bound, bound)], []
    while pending:
        low, high = pending.pop()
        words = (bits + degree * max(low.height_bits(), high.height_bits())) / 64
        budget.spend(25 + 2 * degree + degree * words**1.3 / 8)
        unit = flint.fmpq_poly(polynomial)(flint.fmpq_poly([low, high - low])).numer()
        signs = [c > 0 for c in flint.fmpz_poly(unit.coeffs()[::-1])(flint.fmpz_poly([1, 1])).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            found.append((low, high))
        elif changes:
            middle = _split(polynomial, low, high)
            pending += [(middle, high), (low, middle)]
    for i in range(len(found)):
        while _is_wide(found, i):
            low, high = found[i]
            budget.spend(15 + degree * (1 + high.height_bits() / 100))
            middle = _split(polynomial, low, high)
            found[i] = (middle, high) if (polynomial(middle) > 0) == (polynomial(low) > 0) else (low, middle)
    return found


def _is_wide(intervals: list[tuple[Any, Any]], i: int) -> bool:
    low, high = intervals[i]
    room = [1 + min(abs(low), abs(high))]
    room += [low - end for _, end in intervals[max(i - 1, 0) : i]]
    room += [start - high for start, _ in intervals[i + 1 : i + 2]]
    return bool(SEPARATION * (high - low) > min(room))


def _split(polynomial: Any, low: Any, high: Any) -> Any:
    """A point inside that is no root. A span of many binary orders is halved by its exponents."""
    middle = (low + high) / 2
    near, far = sorted((abs(low), abs(high)))
    if (low > 0 or high < 0) and far > 16 * near:
        middle = near * 2 ** ((far / near).floor().bit_length() // 2) * (1 if low > 0 else -1)
    elif low < 0 < high or near == 0:
        # Zero is stepped over by a margin that squares each time.
        middle = min(far / 2, far * far / 2, flint.fmpq(1)) * (1 if high == far else -1)
    while polynomial(middle) == 0:
        middle += min(high - middle, abs(middle)) / 8
    return middle
