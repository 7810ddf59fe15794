"""Diagonal consistency: drop m when m² is neither in the polynomial nor a product of two other monomials.

Its diagonal Gram entry is then zero, and with it the whole row.
"""

from collections import defaultdict

import numpy as np

from polycert.algebra.monomials import Monomial
from polycert.sos.gram_program import Basis, GramProgram, Identity, Keys, key, keys, product_keys
from polycert.sos.reductions.base import Reduction


class Diagonal(Reduction):
    name, lossless = "diagonal", True

    def apply(self, program: GramProgram) -> None:
        for identity in program.identities:
            present = keys(identity.coefficients)
            while True:
                program.clock.require_time()
                if not drop_squares(identity, _without(lone_squares(identity), present)):
                    break


def lone_squares(identity: Identity) -> Keys:
    """The keys of the squares m² that diagonal Gram entries alone can supply."""
    row_names = {row[0][0] for row, _ in identity.groups[0] if row}
    squares, crossed = [keys([])], [keys([])]
    for basis in identity.bases:
        # Only two monomials of one row multiply to a square.
        by_row: dict[Monomial, Basis] = defaultdict(list)
        for monomial in basis:
            by_row[tuple(factor for factor in monomial if factor[0] in row_names)].append(monomial)
        for group in by_row.values():
            products = product_keys(group)
            squares.append(products.diagonal())
            crossed.append(products[~np.eye(len(group), dtype=bool)])
    return _without(np.unique(np.concatenate(squares)), np.concatenate(crossed))


def _without(few: Keys, others: Keys) -> Keys:
    """For sorted keys. It is several times as quick as `np.setdiff1d`."""
    if not len(few):
        return few
    places = np.searchsorted(few, others).clip(max=len(few) - 1)
    return np.delete(few, places[few[places] == others])


def drop_squares(identity: Identity, squares: Keys) -> bool:
    """Take out the monomials with these squares. Returns whether there were any."""
    if gone := set(squares.tolist()):
        identity.bases = [[m for m in basis if 2 * key(m) % 2**64 not in gone] for basis in identity.bases]
    return bool(gone)
