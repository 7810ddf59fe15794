"""Diagonal consistency: drop m when m² is neither in the polynomial nor a product of two other monomials.

Its diagonal Gram entry is then zero, and with it the whole row.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations

from polycert.algebra.monomials import Monomial
from polycert.sos.gram_program import MASK, GramProgram, Identity, key
from polycert.sos.reductions.base import Reduction


class Diagonal(Reduction):
    name, lossless = "diagonal", True

    def apply(self, program: GramProgram) -> None:
        for identity in program.identities:
            present = set(map(key, identity.coefficients))
            while True:
                program.clock.require_time()
                if not drop_squares(identity, lone_squares(identity) - present):
                    break


def lone_squares(identity: Identity) -> set[int]:
    """The keys of the squares m² that diagonal Gram entries alone can supply."""
    squares, crossed = set[int](), set[int]()
    for basis in identity.bases:
        # Only monomials with the same odd variables multiply to a square.
        alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for monomial in basis:
            alike[_odd_variables(monomial)].append(key(monomial))
        for group in alike.values():
            squares.update([2 * own & MASK for own in group])
            crossed.update([(left + right) & MASK for left, right in combinations(group, 2)])
    return squares - crossed


@lru_cache(maxsize=1 << 16)
def _odd_variables(monomial: Monomial) -> tuple[str, ...]:
    return tuple(name for name, exponent in monomial if exponent % 2)


def drop_squares(identity: Identity, squares: set[int]) -> bool:
    """Take out the monomials with these squares. Returns whether there were any."""
    if squares:
        identity.bases = [[m for m in basis if 2 * key(m) & MASK not in squares] for basis in identity.bases]
    return bool(squares)
