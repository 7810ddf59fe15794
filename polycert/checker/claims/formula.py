"""Claims that a formula follows from others, by a tree of cases, or that it fails at a point."""

from collections.abc import Collection, Sequence
from typing import Any

from polycert.checker.claims.inequality import Fact, deduce
from polycert.checker.claims.meaning import All, Formula, Meaning, Some
from polycert.checker.claims.values import Values
from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require, spend
from polycert.checker.core.polynomial import as_poly, show
from polycert.checker.core.proofs import Proofs

__all__ = ["Values", "assume", "branches", "formula", "formula_counterexample"]

FIELDS = ["kind", "variables", "given", "goal"]


def formula(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """The hypotheses and the goal's failure lead to 1 = 0 in every case.

    The tree is listed with each node before its branches, and those in their order. A node is a leaf, or
    splits into the parts of a disjunction, or into the ways in which a fact can fail and then that fact.
    """
    meaning = Meaning(reading.fields(claim, "the claim", FIELDS))
    names = {*meaning.variables, *(named.name for named in meaning.named.values())}
    reading.fields(witness, "the witness", ["tree", "proofs"])
    facts: list[Fact] = []
    disjunctions: list[Some] = []
    # Each branch that is still open: how much was known where it began, and what it assumes.
    waiting: list[tuple[int, int, Formula]] = [(0, 0, All(tuple(meaning.assumptions)))]
    tree = reading.items(witness["tree"], "the tree")
    require(tree, "every-case", "the tree is empty")
    for k, node in enumerate(tree):
        require(waiting, "shape", "the tree has a node that is in no branch")
        known_facts, known_disjunctions, assumed = waiting.pop()
        del facts[known_facts:], disjunctions[known_disjunctions:]
        assume(assumed, facts, disjunctions)
        if isinstance(node, dict) and "steps" in node:
            _close(node, facts, names, proofs, f"node {k}")
        else:
            parts = branches(node, disjunctions, names)
            waiting += [(len(facts), len(disjunctions), part) for part in reversed(parts)]
        # Each open branch needs a node of its own. So none is open at the end, and they cannot pile up.
        require(len(waiting) < len(tree) - k, "every-case", "a branch of the tree is left open")
    where = " that meet the hypotheses" if meaning.given else ""
    partial = any(term.kind in ("quotient", "power") for term in meaning.named)
    undefined = ", whatever real value a term has where it is undefined" if partial else ""
    return Statement(
        "proved", "formula", f"The goal holds for all real values{where}{undefined}.", meaning.describe()
    )


def _close(leaf: Any, facts: list[Fact], names: Collection[str], proofs: Proofs, place: str) -> None:
    steps = reading.items(reading.fields(leaf, "a leaf", ["steps"])["steps"], "a leaf")
    for j, step in enumerate(steps):
        spend(len(facts) // 16)
        facts += deduce(step, facts, names, proofs, f"{place} step {j}")
    require(facts[-1:] == [Fact(as_poly(1), "=")], "contradiction", "a leaf does not end in 1 = 0")


def assume(assumed: Formula, facts: list[Fact], disjunctions: list[Some]) -> None:
    spend(1)
    if isinstance(assumed, All):
        for part in assumed.parts:
            assume(part, facts, disjunctions)
    elif isinstance(assumed, Some):
        disjunctions.append(assumed)
    else:
        facts.append(assumed)


def branches(node: Any, disjunctions: list[Some], names: Collection[str]) -> Sequence[Formula]:
    if isinstance(node, dict) and "cases" in node:
        number = reading.fields(node, "a split", ["cases"])["cases"]
        return disjunctions[
            reading.whole(number, "the number of a disjunction", 0, len(disjunctions) - 1)
        ].parts
    reading.fields(node, "a split", ["sign", "relation"])
    require(node["relation"] in [">=", ">", "="], "shape", "an unknown comparison")
    fact = Fact(reading.polynomial(node["sign"], "a split", names), node["relation"])
    return [*fact.failures(), fact]


def formula_counterexample(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """Every term is defined at the point, so no convention for undefined ones has a say."""
    meaning = Meaning(reading.fields(claim, "the claim", [*FIELDS, "point"]))
    reading.fields(witness, "the witness", [])
    point = reading.point(claim["point"], "the point", meaning.variables)
    values, (*given, failure) = Values(meaning, point), meaning.stated
    require(all(map(values.surely, given)), "hypotheses", "the point is not shown to meet a hypothesis")
    require(values.surely(failure), "goal-fails", "the goal is not shown to fail at the point")
    at = (" at " if point else "") + ", ".join(f"{x} = {show(value)}" for x, value in point.items())
    where = ", where the hypotheses hold" if given else ""
    return Statement(
        "refuted", "formula_counterexample", f"The goal is false{at}{where}.", meaning.describe()
    )
