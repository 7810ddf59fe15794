"""Sign symmetries: changes of sign, of variables and decisions together, that leave the program as it is.

The mean of a solution and its mirror image is a solution too. In it the decisions that change sign are
zero, and monomials that change differently do not meet, so the Gram matrices split into blocks.
"""

from collections import defaultdict

from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.monomials import Monomial
from polycert.rounding.linear import UNIT
from polycert.sos.gram_program import Basis, GramProgram
from polycert.sos.reductions.base import Reduction


class _Parities:
    """Vectors modulo 2, as bit masks, and the span of those that every symmetry must leave unchanged."""

    def __init__(self) -> None:
        self.bits: dict[tuple[int, str], int] = {}
        self.by_leading_bit: dict[int, int] = {}
        self.leading_bits = 0

    def of(self, identity: int, monomial: Monomial) -> int:
        """Each identity holds on its own, so each may change its variables' signs in its own way."""
        parity = 0
        for name, exponent in monomial:  # Generators would take twice as long.
            if exponent % 2:
                parity |= 1 << self.bits.setdefault((identity, name), len(self.bits))
        return parity

    def remainder(self, parity: int) -> int:
        while shared := parity & self.leading_bits:
            parity ^= self.by_leading_bit[shared.bit_length()]
        return parity

    def fix(self, parity: int) -> None:
        if parity := self.remainder(parity):
            self.by_leading_bit[parity.bit_length()] = parity
            self.leading_bits |= 1 << (parity.bit_length() - 1)


class Sign(Reduction):
    name, lossless = "sign", True

    def apply(self, program: GramProgram) -> None:
        parities = _Parities()
        # A decision changes sign as each of the monomials that it multiplies does.
        parity_of = {UNIT: 0} | {v: 0 for form in program.observed for v in program.elimination.reduce(form)}
        for i, identity in enumerate(program.identities):
            program.clock.require_time()
            differences: set[int] = set()
            for monomial, form in identity.coefficients.items():
                parity = parities.of(i, monomial)
                differences.update(parity ^ parity_of.setdefault(variable, parity) for variable in form)
            for difference in sorted(differences):
                parities.fix(difference)
        program.impose({v: to_fmpq(1)} for v, parity in parity_of.items() if parities.remainder(parity))
        for i, identity in enumerate(program.identities):
            blocks: dict[tuple[int, int], Basis] = defaultdict(list)
            for k, basis in enumerate(identity.bases):
                for monomial in basis:
                    blocks[k, parities.remainder(parities.of(i, monomial))].append(monomial)
            identity.bases = list(blocks.values())
