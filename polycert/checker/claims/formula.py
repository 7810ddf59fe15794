"""Claims that a formula follows from others, by a tree of cases, or that it fails at a point."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from polycert.checker.claims.inequality import Fact, deduce
from polycert.checker.claims.meaning import All, Formula, Meaning, Named, Some
from polycert.checker.core import reading
from polycert.checker.core.functions import power
from polycert.checker.core.intervals import Interval
from polycert.checker.core.outcome import Statement, require, spend
from polycert.checker.core.polynomial import Number, Poly, as_poly, show
from polycert.checker.core.proofs import Proofs

FIELDS = ["kind", "variables", "given", "goal"]


def formula(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """The hypotheses and the goal's failure lead to 1 = 0 in every case.

    The tree is listed with each node before its branches, and those in their order. A node is a leaf, or
    splits into the parts of a disjunction, or into the ways in which a fact can fail and then that fact.
    """
    meaning = Meaning(reading.fields(claim, "the claim", FIELDS))
    names = meaning.variables + [named.name for named in meaning.named.values()]
    reading.fields(witness, "the witness", ["tree", "proofs"])
    facts: list[Fact] = []
    disjunctions: list[Some] = []
    # Each branch that is still open: how much was known where it began, and what it assumes.
    waiting: list[tuple[int, int, Formula]] = [(0, 0, All(tuple(meaning.assumptions)))]
    for k, node in enumerate(reading.items(witness["tree"], "the tree")):
        require(waiting, "shape", "the tree has a node that is in no branch")
        known_facts, known_disjunctions, assumed = waiting.pop()
        del facts[known_facts:], disjunctions[known_disjunctions:]
        assume(assumed, facts, disjunctions)
        if isinstance(node, dict) and "steps" in node:
            for j, step in enumerate(
                reading.items(reading.fields(node, "a leaf", ["steps"])["steps"], "a leaf")
            ):
                spend(len(facts) // 16)
                facts += deduce(step, facts, names, proofs, f"node {k} step {j}")
            require(facts[-1:] == [Fact(as_poly(1), "=")], "contradiction", "a leaf does not end in 1 = 0")
        else:
            waiting += [
                (len(facts), len(disjunctions), part)
                for part in reversed(branches(node, disjunctions, names))
            ]
    require(not waiting, "every-case", "a branch of the tree is left open")
    where = " that meet the hypotheses" if meaning.given else ""
    partial = any(term.kind in ("quotient", "power") for term in meaning.named)
    undefined = ", whatever value a term has where it is undefined" if partial else ""
    return Statement(
        "proved", "formula", f"The goal holds for all real values{where}{undefined}.", meaning.describe()
    )


def assume(assumed: Formula, facts: list[Fact], disjunctions: list[Some]) -> None:
    spend(1)
    if isinstance(assumed, All):
        for part in assumed.parts:
            assume(part, facts, disjunctions)
    elif isinstance(assumed, Some):
        disjunctions.append(assumed)
    else:
        facts.append(assumed)


def branches(node: Any, disjunctions: list[Some], names: list[str]) -> Sequence[Formula]:
    if isinstance(node, dict) and "cases" in node:
        number = reading.fields(node, "a split", ["cases"])["cases"]
        return disjunctions[
            reading.whole(number, "the number of a disjunction", 0, len(disjunctions) - 1)
        ].parts
    reading.fields(node, "a split", ["sign", "relation"])
    require(node["relation"] in [">=", ">", "="], "shape", "an unknown comparison")
    fact = Fact(reading.polynomial(node["sign"], "a split", names), node["relation"])
    return [*fact.failures(), fact]


class Values:
    """The variables and the named terms at a point. Each is exact, or else in a narrow interval."""

    def __init__(self, meaning: Meaning, point: Mapping[str, Number]) -> None:
        self.exact: dict[str, Number] = dict(point)
        self.near: dict[str, Interval] = {}
        for named in meaning.named.values():
            arguments = [argument.substitute(self.exact) for argument in named.arguments]
            if any(argument.variables for argument in arguments):
                self.near[named.name] = _enclosed(named, *map(self.interval, arguments))
            elif (value := _exactly(named, *(argument.at_origin for argument in arguments))) is not None:
                self.exact[named.name] = value
            else:
                self.near[named.name] = _enclosed(named, Interval(arguments[0].at_origin))

    def interval(self, rest: Poly) -> Interval:
        terms = (prod((self.near[name] for name in m), start=Interval(c)) for m, c in rest.terms.items())
        return sum(terms, Interval(0))

    def surely(self, assumed: Formula) -> bool:
        """False if it fails, and also if the intervals cannot tell."""
        if not isinstance(assumed, Fact):
            return (all if isinstance(assumed, All) else any)(map(self.surely, assumed.parts))
        if not (rest := assumed.polynomial.substitute(self.exact)).variables:
            return Fact(rest, assumed.relation).holds({})
        return assumed.relation != "=" and Fact(as_poly(self.interval(rest).low), assumed.relation).holds({})


def _exactly(named: Named, a: Number, b: Number = 0) -> Number | None:
    """None for a root that is irrational."""
    kind, exponent = named.term.kind, named.term.value
    if kind == "quotient":
        require(b, "defined", "a divisor is zero at the point")
        return Fraction(a) / b if b else 0
    if kind != "power":
        return {"abs": max(a, -a), "min": min(a, b), "max": max(a, b)}[kind]
    require(a >= 0, "defined", "the base of a root is negative at the point")
    top, bottom = (_whole_root(max(part, 0), exponent.denominator) for part in (a.numerator, a.denominator))
    if a > 0 and (top**exponent.denominator, bottom**exponent.denominator) != (a.numerator, a.denominator):
        return None
    return prod([as_poly(Fraction(top, bottom))] * exponent.numerator, start=as_poly(1)).at_origin


def _whole_root(number: int, degree: int) -> int:
    """Rounded down, by Newton's method from above."""
    root = 1 << -(-number.bit_length() // degree)
    while number and (better := ((degree - 1) * root + number // root ** (degree - 1)) // degree) < root:
        spend(1 + number.bit_length() // 512)
        root = better
    return root if number else 0


def _enclosed(named: Named, a: Interval, b: Interval | None = None) -> Interval:
    """Raises unless the term is defined on the whole of its arguments' intervals."""
    kind = named.term.kind
    if b is None:
        return a.absolute() if kind == "abs" else power(a, named.term.value)
    if kind == "quotient":
        return a * b.reciprocal()
    pick = min if kind == "min" else max
    return Interval(pick(a.low, b.low), pick(a.high, b.high))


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
