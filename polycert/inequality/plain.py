"""A comparison of polynomials, decided by identities alone. Its certificate is of format 1."""

from math import inf

from polycert.algebra import format_number
from polycert.certificate import Certificate
from polycert.inequality.contradiction import Attempts, Tried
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
    return Proof.unknown(what_was_tried(tried), settings.clock, tried.sizes) if proof is None else proof


class PlainSearch:
    def __init__(self, statement: Statement, tried: Tried) -> None:
        self.statement, self.cases = statement, [Attempts(facts, tried) for facts in statement.cases()]

    def advance(self, most_cost: float | None, settings: Settings) -> Proof | None:
        """With no cost, the attempts that were cut short are made again."""
        statement, clock = self.statement, settings.clock
        settled: list[list[Step]] = []
        for k, case in enumerate(self.cases):
            part = settings.part(1 / (len(self.cases) - k))
            outcome = case.retry(part) if most_cost is None else case.advance(most_cost, part)
            if isinstance(outcome, dict):
                point = {x: format_number(outcome.get(x, 0)) for x in statement.variables}
                return Proof.certified(
                    Certificate(statement.claim("counterexample") | {"point": point}, {}), clock
                )
            settled += [outcome] if outcome else []
        return proved_by_steps(statement, settled, clock) if len(settled) == len(self.cases) else None


def proved_by_steps(statement: Statement, cases: list[list[Step]], clock: Clock) -> Proof:
    proofs = {
        f"case {k} step {j}": step.proof for k, steps in enumerate(cases) for j, step in enumerate(steps)
    }
    witness = {"cases": [[step.written for step in steps] for steps in cases], "proofs": proofs}
    sizes = [size for steps in cases for step in steps for size in step.sizes]
    return Proof.certified(Certificate(statement.claim("inequality"), witness), clock, sizes)


def what_was_tried(tried: Tried) -> str:
    longer = "Try a longer time limit, or" if tried.unfinished else "Try"
    return (
        f"No proof and no counterexample was found. Tried {tried.identities} forms of identity, up to degree "
        f"{tried.highest_degree}. {longer} bounding the variables, leaving a little slack in the goal, "
        "or giving a known intermediate fact as a hypothesis. "
        "A goal that fails only at irrational points cannot be refuted."
    )
