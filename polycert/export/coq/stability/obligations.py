"""The inequalities that the checker derives from a certificate, with their proofs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from polycert.checker.core.polynomial import Poly
from polycert.checker.core.proofs import Proofs
from polycert.export.coq.printing import names_in


class Obligation(NamedTuple):
    """`given` holds the hypotheses that the proof uses, under the checker's indices, in the proof's order."""

    target: Poly
    given: dict[int, Poly]
    proof: list[dict[str, Any]]

    @property
    def variables(self) -> set[str]:
        blocks = [block for part in self.proof for block in part["squares"]]
        roots = [root for block in blocks for root in block.get("basis", [block.get("square")])]
        return self.target.variables.union(*(h.variables for h in self.given.values()), *map(names_in, roots))


class Obligations(Proofs):
    """Takes the place of the checker's Proofs, for a certificate that has been verified already."""

    def __init__(self, witness: dict[str, Any]) -> None:
        super().__init__(witness)
        self.stated: dict[str, Obligation] = {}

    def nonnegative(self, name: str, target: Poly, where: Sequence[Poly] = ()) -> None:
        proof = self.tables["proof"][name]
        used = sorted({i for part in proof for i in part["times"]})
        renumbered = [part | {"times": [*map(used.index, part["times"])]} for part in proof]
        self.stated[name] = Obligation(target, {i: where[i] for i in used}, renumbered)
