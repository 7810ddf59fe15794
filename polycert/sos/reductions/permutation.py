"""Permutation symmetries: permutations of the variables, constraints and decisions that fix the program.

The mean of a solution's images is a solution too. In it the decisions of one orbit are equal, and so are the
Gram entries.
"""

from polycert.algebra.flint_bridge import to_fmpq
from polycert.sos.averaging import Averaging
from polycert.sos.gram_program import GramProgram
from polycert.sos.reductions.base import Reduction
from polycert.sos.symmetries import symmetries_of

# Under `all`, the group must divide the number of Gram entries by this. An optimum takes an interior-point
# method, so there it may divide the number of equations instead.
LEAST_SAVING = 3
# A block is split if that leaves at most this share of its entries. An entry of the new blocks costs far more
# than one of monomials, so under `all` a small block has to shrink more than one of size LARGE.
MOST_LEFT, MOST_LEFT_IF_SMALL, LARGE = 0.6, 0.15, 170


class Permutation(Reduction):
    name, lossless, pays_from = "permutation", True, 20

    def apply(self, program: GramProgram, only_if_it_pays: bool = False) -> None:
        if only_if_it_pays and max(program.sizes, default=0) < self.pays_from:
            return
        # The squares that `dsos` adds are in no basis, so the search would not see them.
        if any(identity.squares for identity in program.identities):
            return
        if not (generators := symmetries_of(program)):
            return
        averaging = Averaging(program, generators)
        if only_if_it_pays and averaging.equations_saved < LEAST_SAVING:
            return
        averaging.split(_worth_splitting if only_if_it_pays else lambda _: MOST_LEFT)
        before, after = (sum(size**2 for size in own.sizes) for own in (program, averaging))
        if only_if_it_pays and not any(program.observed) and LEAST_SAVING * after > before:
            return
        ties = {tuple(sorted(pair)) for symmetry in generators for pair in symmetry.decisions.items()}
        program.impose({first: to_fmpq(1), second: to_fmpq(-1)} for first, second in sorted(ties))
        program.averaged = averaging


def _worth_splitting(size: int) -> float:
    return max(MOST_LEFT * min(size / LARGE, 1) ** 2, MOST_LEFT_IF_SMALL)
