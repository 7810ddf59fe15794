"""A comparison of polynomials, decided by identities alone. Its certificate is of format 1."""

from math import inf

from polycert.algebra import format_number
from polycert.certificate import Certificate
from polycert.inequality.contradiction import Tried, settle
from polycert.inequality.identity import Step
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Statement
from polycert.sos.settings import Settings


def decide(statement: Statement, settings: Settings) -> Proof:
    proof = by_identities(statement, tried := Tried(), settings, (0, inf))
    return Proof.unknown(what_was_tried(tried), settings.clock, tried.sizes) if proof is None else proof


def by_identities(
    statement: Statement, tried: Tried, settings: Settings, costs: tuple[float, float]
) -> Proof | None:
    cases, clock = statement.cases(), settings.clock
    settled: list[list[Step]] = []
    for k, facts in enumerate(cases):
        outcome = settle(facts, tried, settings.part(1 / (len(cases) - k)), costs)
        if isinstance(outcome, dict):
            point = {x: format_number(outcome.get(x, 0)) for x in statement.variables}
            return Proof.certified(
                Certificate(statement.claim("counterexample") | {"point": point}, {}), clock
            )
        settled += [outcome] if outcome else []
    if len(settled) < len(cases):
        return None
    proofs = {
        f"case {k} step {j}": step.proof for k, steps in enumerate(settled) for j, step in enumerate(steps)
    }
    witness = {"cases": [[step.written for step in steps] for steps in settled], "proofs": proofs}
    sizes = [size for steps in settled for step in steps for size in step.sizes]
    return Proof.certified(Certificate(statement.claim("inequality"), witness), clock, sizes)


def what_was_tried(tried: Tried) -> str:
    longer = "Try a longer time limit, or" if tried.unfinished else "Try"
    return (
        f"No proof and no counterexample was found. Tried {tried.identities} forms of identity, up to degree "
        f"{tried.highest_degree}. {longer} bounding the variables, leaving a little slack in the goal, "
        "or giving a known intermediate fact as a hypothesis. "
        "A goal that fails only at irrational points cannot be refuted."
    )
