"""Claims that a polynomial inequality follows from others, or fails at a point."""

from collections.abc import Collection
from math import prod
from typing import Any, NamedTuple

from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require, within_limit
from polycert.checker.core.polynomial import Number, Poly, as_poly, show, total
from polycert.checker.core.proofs import Proofs

# left RELATION right says sign * (left − right) is nonnegative, positive or zero.
MEANINGS = {">=": (1, ">="), "<=": (-1, ">="), ">": (1, ">"), "<": (-1, ">"), "=": (1, "=")}


class Fact(NamedTuple):
    """polynomial >= 0, polynomial > 0 or polynomial = 0"""

    polynomial: Poly
    relation: str

    def holds(self, point: dict[str, Number]) -> bool:
        value = self.polynomial.substitute(point).at_origin
        return {">=": value >= 0, ">": value > 0, "=": value == 0}[self.relation]

    def failures(self) -> list["Fact"]:
        """The fact is false exactly where one of these is true."""
        below = Fact(self.polynomial * -1, ">=" if self.relation == ">" else ">")
        return [below, Fact(self.polynomial, ">")] if self.relation == "=" else [below]


def read_relation(value: Any, variables: list[str]) -> tuple[Fact, str]:
    """A fact, and its text."""
    reading.fields(value, "a relation", ["left", "relation", "right"])
    left, right = (reading.polynomial(value[side], "a relation", variables) for side in ("left", "right"))
    require(value["relation"] in list(MEANINGS), "shape", "an unknown comparison")
    sign, relation = MEANINGS[value["relation"]]
    text = reading.as_written(f"{value['left']} {value['relation']} {value['right']}")
    return Fact((left - right) * sign, relation), text


def _read_claim(claim: dict[str, Any], *others: str) -> tuple[list[str], list[Fact], Fact, list[str]]:
    reading.fields(claim, "the claim", ["kind", "variables", "given", "goal", *others])
    variables = reading.names(reading.items(claim["variables"], "the variables"))
    given = [read_relation(relation, variables) for relation in reading.items(claim["given"], "given")]
    goal, text = read_relation(claim["goal"], variables)
    lines = (["Given:", *(f"  {line}" for _, line in given)] if given else []) + ["Goal:", f"  {text}"]
    return variables, [fact for fact, _ in given], goal, lines


def inequality(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """For each way in which the goal could fail, that and the hypotheses lead to a contradiction."""
    variables, given, goal, lines = _read_claim(claim)
    reading.fields(witness, "the witness", ["cases", "proofs"])
    failures = goal.failures()
    cases = reading.items(witness["cases"], "the cases", len(failures))
    for case, (failure, steps) in enumerate(zip(failures, cases, strict=True)):
        facts = [*given, failure]
        for k, step in enumerate(reading.items(steps, "a case")):
            facts += deduce(step, facts, variables, proofs, f"case {case} step {k}")
        require(facts[-1] == Fact(as_poly(1), "="), "contradiction", "a case does not end in 1 = 0")
    where = " that meet the hypotheses" if given else ""
    return Statement("proved", "inequality", f"The goal holds for all real values{where}.", lines)


def deduce(step: Any, facts: list[Fact], variables: Collection[str], proofs: Proofs, name: str) -> list[Fact]:
    """From  w s Σ qᵢ^(2kᵢ) + Σ λⱼ hⱼ + (squares times products of facts) = 0,  each qᵢ = 0.

    Here w > 0, s is a product of strict facts and each hⱼ is an equation. Where the facts hold, the middle
    part is zero and the last is nonnegative. So the first is not positive, and w s is.
    """
    reading.fields(step, name, ["weight", "strict", "zeros", "multipliers"])

    def fact(index: Any, relation: str) -> Poly:
        chosen = facts[reading.whole(index, f"an index in {name}", 0, len(facts) - 1)]
        require(chosen.relation == relation, "relation", f"{name} needs a fact with {relation!r} here")
        return chosen.polynomial

    weight = as_poly(reading.positive(step["weight"], f"the weight of {name}"))
    strict = prod((fact(i, ">") for i in reading.items(step["strict"], name)), start=weight)
    roots, parts = [], []
    for zero in reading.items(step["zeros"], name):
        reading.fields(zero, name, ["root", "power"])
        roots.append(reading.polynomial(zero["root"], name, variables))
        power = reading.whole(zero["power"], f"a power in {name}", 1, 100)
        within_limit("exponent", 2 * power * roots[-1].degree)
        parts.append(prod([roots[-1]] * (2 * power), start=strict))
    for multiplier in reading.items(step["multipliers"], name):
        reading.fields(multiplier, name, ["equation", "times"])
        parts.append(
            fact(multiplier["equation"], "=") * reading.polynomial(multiplier["times"], name, variables)
        )
    proofs.nonnegative(name, total(parts) * -1, [known.polynomial for known in facts])
    return [Fact(root, "=") for root in roots]


def counterexample(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    variables, given, goal, lines = _read_claim(claim, "point")
    reading.fields(witness, "the witness", [])
    point = reading.point(claim["point"], "the point", variables)
    require(all(fact.holds(point) for fact in given), "hypotheses", "the point breaks a hypothesis")
    require(not goal.holds(point), "goal-fails", "the goal holds at the point")
    at = (" at " if point else "") + ", ".join(f"{x} = {show(value)}" for x, value in point.items())
    where = ", where the hypotheses hold" if given else ""
    return Statement("refuted", "counterexample", f"The goal is false{at}{where}.", lines)
