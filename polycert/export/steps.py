"""The argument in a checked certificate of an inequality, with every sum of squares made explicit."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polycert.algebra import Polynomial
from polycert.certificate import Certificate
from polycert.checker.core.parser import TOKEN
from polycert.exposition.trees import Node
from polycert.sos.explicit import Square, weighted_squares
from polycert.sos.written import read_number, read_polynomial

Written = Mapping[str, Any]
FORMULAS = ("formula", "formula_counterexample")


class Fact(NamedTuple):
    """larger − smaller is >= 0, > 0 or = 0. Both are text, as the claim groups them."""

    larger: str
    smaller: str
    relation: str

    @property
    def polynomial(self) -> Polynomial:
        return read_polynomial(self.larger) - read_polynomial(self.smaller)


class Term(NamedTuple):
    """A sum of squares, multiplied by the facts numbered `times`."""

    times: list[int]
    squares: list[Square]


class Step(NamedTuple):
    """weight · Π strict facts · Σ root^(2 power) + Σ multiplier · equation + Σ terms = 0.

    So each root is zero, and these become the next facts.
    """

    weight: Fraction
    strict: list[int]
    zeros: list[tuple[Polynomial, int]]
    multipliers: list[tuple[int, Polynomial]]
    terms: list[Term]


class Case(NamedTuple):
    """The facts are the hypotheses, and last one way for the goal to fail. The steps end in 1 = 0."""

    facts: list[Fact]
    steps: list[Step]


def names_in(*texts: str) -> list[str]:
    return list(dict.fromkeys(word for text in texts for word in TOKEN.findall(text) if word.isidentifier()))


def variables_of(claim: Written) -> list[str]:
    """The claim's variables, then the names that it need not declare since they cancel, as in 0*y."""
    if claim["kind"] in FORMULAS:  # These declare every name.
        return list(claim["variables"])
    sides = (relation[side] for relation in (claim["goal"], *claim["given"]) for side in ("left", "right"))
    return names_in(*claim["variables"], *sides)


def read_cases(certificate: Certificate) -> list[Case]:
    claim, witness = certificate.claim, certificate.witness
    given, (larger, smaller, relation) = [*map(_fact, claim["given"])], _fact(claim["goal"])
    failures = [Fact(smaller, larger, ">=" if relation == ">" else ">")]
    if relation == "=":
        failures.append(Fact(larger, smaller, ">"))
    cases = []
    for i, (failure, steps) in enumerate(zip(failures, witness["cases"], strict=True)):
        read = [
            _step(step, witness["proofs"][f"case {i} step {k}"], set(claim["variables"]))
            for k, step in enumerate(steps)
            if step["zeros"]  # Without them a step deduces nothing.
        ]
        cases.append(Case([*given, failure], read))
    return cases


def read_leaf(leaf: Node) -> list[Step]:
    return [_step(step, step["proof"]) for step in leaf.steps]


def _fact(written: Written) -> Fact:
    sides = ("right", "left") if written["relation"].startswith("<") else ("left", "right")
    return Fact(written[sides[0]], written[sides[1]], written["relation"].replace("<", ">"))


def _step(step: Written, proof: Sequence[Written], variables: set[str] | None = None) -> Step:
    terms = []
    for term in proof:
        squares = weighted_squares(term["squares"])
        # A square may hold other names than the claim's. They cancel, so they may as well be zero.
        if variables is not None:
            squares = [
                Square(weight, root.select(lambda monomial: all(x in variables for x, _ in monomial)))
                for weight, root in squares
            ]
        terms.append(Term(term["times"], [square for square in squares if square.root]))
    return Step(
        read_number(step["weight"]),
        step["strict"],
        [(read_polynomial(zero["root"]), zero["power"]) for zero in step["zeros"]],
        [(entry["equation"], read_polynomial(entry["times"])) for entry in step["multipliers"]],
        [term for term in terms if term.squares],
    )
