"""Term sparsity: two monomials share a block only if their product is a term, or a square of the basis.

The blocks are the cliques of a chordal extension of that graph.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.chordal import chordal_cliques
from polycert.sos.gram_program import Basis, GramProgram, Identity, keys, product_keys
from polycert.sos.reductions.base import Reduction


class Term(Reduction):
    name, lossless, pays_from = "term", False, 200

    def apply(self, program: GramProgram) -> None:
        for identity in program.identities:
            identity.bases = [
                [basis[k] for k in clique]
                for basis, joined in term_graphs(identity)
                for clique in chordal_cliques(
                    [set(np.flatnonzero(row).tolist()) for row in joined], program.clock
                )
            ]


def term_graphs(identity: Identity) -> Iterator[tuple[Basis, NDArray[np.bool_]]]:
    """Each basis, with the pairs in it whose product is of use."""
    squares = keys(monomial for basis in identity.bases for monomial in basis) * np.uint64(2)
    useful = np.union1d(keys(identity.coefficients), squares)
    for basis in identity.bases:
        products = product_keys(basis)
        joined = useful[np.searchsorted(useful, products) % len(useful)] == products
        np.fill_diagonal(joined, False)
        yield basis, joined
