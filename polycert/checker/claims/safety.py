"""No solution from the initial set reaches the unsafe set, while it has stayed in the domain.

Each barrier B has B ≤ 0 on the initial set, and keeps it while the solution is in the domain:

- A flow has B' ≤ λ B there, for some polynomial λ, so B stays at most 0 by Grönwall's inequality. It is not
  enough that B' ≤ 0 where B = 0: x' = 1 would then never leave x³ ≤ 0.
- A map has B(x⁺) ≤ 0 wherever B ≤ 0 in the domain.

Once B ≤ 0 is known to last, it may be assumed for the barriers after it. No unsafe point meets all of them.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

from polycert.checker.claims.cover import require_cover
from polycert.checker.claims.level_sets import exact_polynomial
from polycert.checker.claims.loop import Loop, section
from polycert.checker.claims.plant import Plant, as_written
from polycert.checker.claims.relaxed_loop import RelaxedLoop, witness_fields
from polycert.checker.core import reading
from polycert.checker.core.expressions import Node, negated, plus
from polycert.checker.core.naming import Namer
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.polynomial import Number, Poly, as_poly, variable
from polycert.checker.core.proofs import Proofs

SETS = ("initial", "unsafe", "domain")
RELATION = re.compile("(<=|>=|==|<|>|=)")


class Condition(NamedTuple):
    """value ≥ 0, or value > 0 if it is strict."""

    value: Node
    is_strict: bool


def read_comparison(text: Any, plant: Plant, place: str) -> list[Condition]:
    """A chain such as 0 <= x < 1 gives a condition for each link, and an equation two."""
    require(isinstance(text, str) and RELATION.search(text), "shape", f"{place} must be a comparison")
    words = RELATION.split(text)
    sides, conditions = [plant.expression(word, place, plant.states) for word in words[::2]], []
    for relation, (left, right) in zip(words[1::2], pairwise(sides), strict=True):
        if "<" not in relation:
            conditions.append(Condition(plus(left, negated(right)), relation == ">"))
        if ">" not in relation:
            conditions.append(Condition(plus(right, negated(left)), relation == "<"))
    return conditions


class SafetyProblem(Loop):
    """What a claim of safety is about."""

    def __init__(self, claim: dict[str, Any]) -> None:
        super().__init__(claim)
        self.sets = {
            key: [
                condition
                for text in reading.items(claim.get(key, []), f"the {key} set")
                for condition in read_comparison(text, self.plant, f"the {key} set")
            ]
            for key in SETS
        }

    def hypotheses(self, key: str, centre: Mapping[str, Number]) -> list[Poly]:
        """The set's conditions in the deviations, then the facts about their functions. None is strict."""
        namer = Namer(centre, key[0] + "s")
        values = [namer.polynomial(condition.value) for condition in self.sets[key]]
        require(not namer.divisors, "defined", f"the {key} set may not divide by a variable")
        return values + namer.facts


class SafetyClaim(SafetyProblem):
    def __init__(self, claim: dict[str, Any]) -> None:
        needed = ["kind", "system", "controller", "initial", "unsafe", "barriers"]
        self.fields = reading.fields(claim, "the claim", needed, ["domain", "uncertainty", "disturbance"])
        super().__init__(claim)
        self.unknowns = self.read_unknowns(claim)
        texts = reading.items(claim["barriers"], "the barriers")
        self.barriers = [self.plant.expression(text, "a barrier", self.plant.states) for text in texts]

    def statement(self) -> Statement:
        summary = "No solution from the initial set reaches the unsafe set"
        if self.sets["domain"]:
            summary += " while it has stayed in the domain"
        lines = self.plant.lines + (self.unknowns.lines if self.unknowns else []) + self.describe(self.fields)
        for key, heading in zip(SETS, ("Initial set:", "Unsafe set:", "Domain:"), strict=True):
            texts = [f"  {as_written(text)}" for text in self.fields.get(key, [])]
            lines += section(heading, texts or ([] if key == "domain" else ["  every state"]))
        if self.sets["domain"]:
            lines.append("  Nothing is claimed of a solution after it has left the domain.")
            lines.append("  Nor is anything claimed of a start outside it.")
        lines.append("It is not claimed that any state meets the conditions of a set.")
        barriers = [f"  {as_written(text)} <= 0" for text in self.fields["barriers"]]
        where = " in the domain" if self.sets["domain"] and not self.plant.is_map else ""
        heading = f"Barriers, which those solutions keep to, and which no unsafe state{where} meets all of:"
        lines += section(heading, barriers)
        return Statement("proved", "safety", self.with_conditions(summary), lines)


def safety(fields: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    claim = SafetyClaim(fields)
    plant, (needed, optional) = claim.plant, witness_fields(claim, witness)
    needed += ["centre", "strict", "margins", "proofs", *([] if plant.is_map else ["rates"])]
    reading.fields(witness, "the witness", needed, optional)
    centre = reading.point(witness["centre"], "the centre", plant.states)
    initial, unsafe, domain = (claim.hypotheses(key, centre) for key in SETS)
    loop = RelaxedLoop(claim, centre, witness, [f"barrier {k}" for k in range(len(claim.barriers))])
    require_cover(claim.unknowns, witness, proofs)
    for x, width in loop.box.items():  # An enclosure says nothing outside its box.
        proofs.nonnegative(f"box {x}", as_poly(width**2) - variable(x) * variable(x), domain)
    loop.require_defined(domain, proofs)

    kept: list[Poly] = []
    rates = reading.vector(witness.get("rates", []), "the rates", None, plant.states)
    require(plant.is_map or len(rates) == len(claim.barriers), "shape", "each barrier needs a rate")
    for k, node in enumerate(claim.barriers):
        B = exact_polynomial(node, centre, "a barrier")
        proofs.nonnegative(f"initial {k}", B * -1, initial)
        if plant.is_map:
            room, where = (B + loop.change(B)) * -1, [*kept, B * -1]
        else:
            room, where = B * rates[k] - loop.change(B), [*kept]
        proofs.nonnegative(f"barrier {k}", loop.cleared(f"barrier {k}", room), domain + loop.facts + where)
        kept.append(B * -1)

    # A flow is still in the domain's closure when it gets there. A map may jump out, onto an unsafe state.
    # There, a product of strict conditions would be positive, and is shown to be at most 0.
    strict = [k for k, condition in enumerate(claim.sets["unsafe"]) if condition.is_strict]
    chosen = [
        reading.whole(k, "an index", 0, len(unsafe) - 1) for k in reading.items(witness["strict"], "strict")
    ]
    require(set(chosen) <= set(strict), "strict", "a condition that is used as strict is not")
    positive = prod((unsafe[k] for k in chosen), start=proofs.margin("unsafe", None))
    proofs.nonnegative("unsafe", positive * -1, unsafe + ([] if plant.is_map else domain) + kept)
    return claim.statement()
