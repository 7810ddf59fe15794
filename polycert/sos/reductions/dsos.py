"""Diagonal dominance: only the squares m², (m + n)² and (m − n)², which leaves a linear program."""

import math

from polycert.sos.gram_program import GramProgram
from polycert.sos.reductions.base import Reduction
from polycert.sos.reductions.sdsos import small_blocks


class DSOS(Reduction):
    # With these solvers it is slower than sdsos at every size, and its cone is smaller.
    name, lossless, pays_from = "dsos", False, math.inf

    def apply(self, program: GramProgram) -> None:
        for identity in list(program.identities):
            blocks = small_blocks(identity)
            identity.bases = [[monomial] for monomial in dict.fromkeys(m for block in blocks for m in block)]
            for first, second in (block for block in blocks if len(block) == 2):
                program.add_square(identity, {first: 1, second: 1})
                program.add_square(identity, {first: 1, second: -1})
