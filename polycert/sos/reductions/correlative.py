"""Correlative sparsity: one sum of squares for each group of variables that appear together.

The groups are the cliques of a chordal extension of the graph that joins the variables of each term.
"""

from collections import defaultdict

from polycert.algebra.chordal import variable_cliques
from polycert.algebra.monomials import Monomial
from polycert.runtime.clock import Clock
from polycert.sos.gram_program import GramProgram, Identity, Rows
from polycert.sos.reductions.base import Reduction


class Correlative(Reduction):
    name, lossless, pays_from = "correlative", False, 60

    def apply(self, program: GramProgram) -> None:
        for identity in program.identities:
            if not identity.strict and identity.chosen_bases is None:
                identity.groups = _by_clique(identity, program.clock) or identity.groups


def _is_shared(name: str) -> bool:
    """The rows of a matrix, and the vector that it acts on, belong to every group."""
    return name[:2] in ("@v", "@y")


def _by_clique(identity: Identity, clock: Clock) -> list[Rows]:
    def own(monomial: Monomial) -> tuple[str, ...]:
        return tuple([name for name, _ in monomial if not _is_shared(name)])

    together = set(map(frozenset, map(dict, identity.coefficients)))
    shared = set(filter(_is_shared, frozenset().union(*together)))
    cliques = list(map(set, variable_cliques((names - shared for names in together), clock)))
    if len(cliques) <= 1:
        return []
    groups: list[Rows] = [[] for _ in cliques]
    for row, support in identity.groups[0]:
        by_first: dict[tuple[str, ...], list[Monomial]] = defaultdict(list)
        for monomial in support:
            by_first[own(monomial)[:1]].append(monomial)
        for group, clique in zip(groups, cliques, strict=True):
            near = (m for first in ((), *zip(clique, strict=True)) for m in by_first[first])
            group.append((row, frozenset(m for m in near if clique.issuperset(own(m)))))
    return groups
