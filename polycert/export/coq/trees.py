"""The tree of cases in a checked certificate."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from polycert.checker.claims.formula import assume, branches
from polycert.checker.claims.inequality import Fact
from polycert.checker.claims.meaning import All, Formula, Meaning, Some
from polycert.export.steps import Written


class Tree(NamedTuple):
    """A branch: what it assumes, all the facts known then, and its node. A leaf has a proof for each step."""

    assumed: Formula
    facts: list[Fact]
    node: Written
    proofs: list[Any]
    branches: list["Tree"]

    def leaves(self) -> Iterator["Tree"]:
        if not self.branches:
            yield self
        for branch in self.branches:
            yield from branch.leaves()


def read_tree(meaning: Meaning, witness: Written) -> Tree:
    nodes, names = enumerate(witness["tree"]), all_names(meaning)

    def branch(assumed: Formula, facts: list[Fact], disjunctions: list[Some]) -> Tree:
        facts, disjunctions = [*facts], [*disjunctions]
        assume(assumed, facts, disjunctions)
        k, node = next(nodes)
        if "steps" in node:
            proofs = [witness["proofs"][f"node {k} step {j}"] for j in range(len(node["steps"]))]
            return Tree(assumed, facts, node, proofs, [])
        parts = branches(node, disjunctions, names)
        return Tree(assumed, facts, node, [], [branch(part, facts, disjunctions) for part in parts])

    return branch(All(tuple(meaning.assumptions)), [], [])


def all_names(meaning: Meaning) -> list[str]:
    return meaning.variables + [named.name for named in meaning.named.values()]


def stated_disjunctions(meaning: Meaning) -> int:
    """How many disjunctions the checker numbers before the definitions."""
    disjunctions: list[Some] = []
    assume(All(tuple(meaning.stated)), [], disjunctions)
    return len(disjunctions)
