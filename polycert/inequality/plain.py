"""A comparison of polynomials, decided by identities alone. Its certificate is of format 1."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import Any

from polycert.algebra import format_number
from polycert.certificate import Certificate
from polycert.inequality.cases.linear import linear_contradiction, own_degree
from polycert.inequality.cases.tree import Known
from polycert.inequality.contradiction import Attempts, Tried
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.identity import Step
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Statement
from polycert.runtime import budget
from polycert.runtime.clock import Clock
from polycert.sos.settings import Settings


def decide(statement: Statement, settings: Settings) -> Proof:
    search = PlainSearch(statement, tried := Tried())
    proof = search.advance(inf, settings.part(budget.PROOF_FIRST_PASS))
    proof = search.advance(None, settings) if proof is None else proof
    if proof is not None:
        return proof
    message = what_was_tried(tried, statement.variables, [relation.text for relation in statement.given])
    return Proof.unknown(message, settings.clock, tried.sizes)


class PlainSearch:
    def __init__(self, statement: Statement, tried: Tried) -> None:
        self.statement, self.facts = statement, statement.cases()
        self.cases = [Attempts(facts, tried) for facts in self.facts]

    def advance(self, most_cost: float | None, settings: Settings) -> Proof | None:
        """With no cost, the attempts that were cut short are made again."""
        statement, clock = self.statement, settings.clock
        settled: list[list[Step]] = []
        for k, case in enumerate(self.cases):
            part = settings.part(1 / (len(self.cases) - k))
            outcome = case.retry(part) if most_cost is None else case.advance(most_cost, part)
            if isinstance(outcome, dict):
                point = {x: outcome.get(x, Fraction(0)) for x in statement.variables}
                return refuted_at(point, statement.claim("counterexample"), clock)
            settled += [outcome] if outcome else []
        return proved_by_steps(statement, settled, clock) if len(settled) == len(self.cases) else None

    def by_products(self, clock: Clock, of_any_degree: bool) -> Proof | None:
        """From products of at most two facts, with no SDP. The shortest kind of proof is tried first."""
        for case, given in zip(self.cases, self.facts, strict=True):
            facts = [Known(*fact) for fact in given]
            for degree in (inf,) if of_any_degree else (0, own_degree(facts)):
                if case.outcome is None and (leaf := linear_contradiction(facts, degree=degree)):
                    case.outcome = leaf.renumbered({fact: k for k, fact in enumerate(facts)}, len(facts))
        settled = [case.outcome for case in self.cases if isinstance(case.outcome, list)]
        return proved_by_steps(self.statement, settled, clock) if len(settled) == len(self.cases) else None


def refuted_at(point: Point, claim: dict[str, Any], clock: Clock) -> Proof:
    written = {x: format_number(value) for x, value in point.items()}
    return Proof.certified(Certificate(claim | {"point": written}, {}), clock)


def proved_by_steps(statement: Statement, cases: list[list[Step]], clock: Clock) -> Proof:
    proofs = {
        f"case {k} step {j}": step.proof for k, steps in enumerate(cases) for j, step in enumerate(steps)
    }
    witness = {"cases": [[step.written for step in steps] for steps in cases], "proofs": proofs}
    sizes = [size for steps in cases for step in steps for size in step.sizes]
    return Proof.certified(Certificate(statement.claim("inequality"), witness), clock, sizes)


def bounding(variables: Sequence[str], given: Iterable[str]) -> str:
    """An item of advice. Whether hypotheses bound a variable is hard to tell, unless none mentions it."""
    held = {name for text in given for name in re.findall(r"\w+", text)}
    free = [name for name in variables if name not in held]
    if len(free) > 3 or (free and not held):
        return "bounding the variables, "
    return f"bounding {' and '.join(free)}, " if free else ""


def what_was_tried(tried: Tried, variables: Sequence[str], given: Iterable[str]) -> str:
    longer = "Try a longer time limit, or" if tried.unfinished else "Try"
    return (
        f"No proof and no counterexample was found. Tried {tried.identities} forms of identity, up to degree "
        f"{tried.highest_degree}. {longer} {bounding(variables, given)}leaving a little slack in the goal, "
        "or giving a known intermediate fact as a hypothesis. "
        "A goal that fails only at irrational points cannot be refuted."
    )
