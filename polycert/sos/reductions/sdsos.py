"""Scaled diagonal dominance: the Gram matrix is a sum of semidefinite blocks of size two."""

import numpy as np

from polycert.sos.gram_program import Basis, GramProgram, Identity
from polycert.sos.reductions.base import Reduction
from polycert.sos.reductions.term import term_graphs


class SDSOS(Reduction):
    name, lossless, pays_from = "sdsos", False, 200
    narrows = "term"

    def apply(self, program: GramProgram) -> None:
        for identity in program.identities:
            identity.bases = small_blocks(identity)


def small_blocks(identity: Identity) -> list[Basis]:
    """The pairs whose product is of use, and each monomial that is in none of them."""
    blocks: dict[tuple[object, ...], Basis] = {}
    for basis, joined in term_graphs(identity):
        pairs = [[basis[i], basis[j]] for i, j in zip(*np.nonzero(np.triu(joined)), strict=True)]
        singles = [[basis[i]] for i in np.flatnonzero(~joined.any(axis=1))]
        blocks |= {tuple(block): block for block in pairs + singles}
    return list(blocks.values())
