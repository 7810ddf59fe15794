"""The one reader of checked claims about formulas, and of their trees of cases.

It numbers facts and disjunctions as the checker does. But it keeps the user's grouping, and it gives the
terms that are no polynomials names that a person can read.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.formulas import Syntax, parse_formula
from polycert.checker.core.names import appearance
from polycert.checker.core.parser import TOKEN
from polycert.sos.written import read_polynomial

Written = Mapping[str, Any]
ZERO = Syntax("number")
NEGATIONS = {">=": "<", "<": ">=", ">": "<=", "<=": ">", "=": "!=", "!=": "=", "and": "or", "or": "and"}


@dataclass
class Node:
    """A leaf has `steps`. Any other node splits into the parts of the disjunction `split`."""

    assumed: Syntax
    known: tuple[int, int] = (0, 0)  # how many facts and disjunctions come before what it assumes
    facts: tuple[Syntax, ...] = ()  # all the comparisons that hold here
    steps: list[Written] = field(default_factory=list)  # as they are written, each with its "proof"
    split: Syntax | None = None
    cases: int | None = None  # the number of that disjunction, or None if it is the signs of a polynomial
    branches: list[Node] = field(default_factory=list)


class Claim:
    """`given`, `goal` and `terms` are as the user wrote them. The `assumptions` are what a proof refutes:
    the hypotheses, the goal's `failure` and the `definitions`, in polynomials and with no negation."""

    def __init__(self, claim: dict[str, Any]) -> None:
        self.meaning = meaning = Meaning(claim)
        self.variables, self.given, self.goal = meaning.variables, meaning.given, meaning.goal
        taken = {*map(appearance, self.variables)}
        free = (x for k in count(len(meaning.named) > 1) if (x := f"t{k or ''}") not in taken)
        self.names = dict(zip(meaning.named, free, strict=False))
        self.terms = {name: term for term, name in self.names.items()}
        self._renaming = {x: x for x in self.variables} | {
            meaning.named[t].name: x for t, x in self.names.items()
        }
        self.failure = positive(self.with_names(self.goal), holds=False)
        self.definitions = {name: self._definition(name, term) for name, term in self.terms.items()}
        hypotheses = (positive(self.with_names(formula)) for formula in self.given)
        self.assumptions = [*hypotheses, self.failure, *self.definitions.values()]

    @property
    def is_partial(self) -> bool:
        """Whether a term may be undefined somewhere."""
        return any(term.kind in ("quotient", "power") for term in self.names)

    def with_names(self, syntax: Syntax) -> Syntax:
        return Syntax("name", name=self.names[syntax]) if syntax in self.names else self.opened(syntax)

    def opened(self, syntax: Syntax) -> Syntax:
        """With names for the terms inside it, but not for itself."""
        return syntax._replace(parts=tuple(map(self.with_names, syntax.parts)))

    def _definition(self, name: str, term: Syntax) -> Syntax:
        parts = self.opened(term).parts
        t, a, b = Syntax("name", name=name), parts[0], parts[-1]
        if term.kind == "quotient":
            return _of("or", _of("=", b, ZERO), _of("=", _of("product", t, b), a))
        if term.kind == "power":
            p, q = term.value.numerator, term.value.denominator
            equation = _of("=", Syntax("power", (t,), q), Syntax("power", (a,), p) if p > 1 else a)
            return _of("or", _of("<", a, ZERO), _of("and", _of(">=", t, ZERO), equation))
        against, other = (ZERO, _of("negative", a)) if term.kind == "abs" else (b, b)
        orders = ("<=", ">=") if term.kind == "min" else (">=", "<=")
        cases = zip(orders, (a, other), strict=True)
        return _of("or", *(_of("and", _of(order, a, against), _of("=", t, value)) for order, value in cases))

    def tree(self, witness: Written) -> list[Node]:
        """Each node before its branches, so the root is the first."""
        nodes: list[Node] = []
        facts, disjunctions = list[Syntax](), list[Syntax]()
        waiting = [Node(_of("and", *self.assumptions))]
        for k, written in enumerate(witness["tree"]):
            nodes.append(node := waiting.pop())
            del facts[node.known[0] :], disjunctions[node.known[1] :]
            for part in _conjuncts(node.assumed):
                (disjunctions if part.kind == "or" else facts).append(part)
            node.facts = tuple(facts)
            if "steps" in written:
                proofs = (witness["proofs"][f"node {k} step {j}"] for j in count())
                steps = [
                    step | {"proof": proof} for step, proof in zip(written["steps"], proofs, strict=False)
                ]
                # A step with no zeros deduces nothing.
                node.steps = [self._renamed(step) for step in steps if step["zeros"]] or [
                    _restated(len(facts) - 1)
                ]
                continue
            node.cases = written.get("cases")
            node.split = self._signs(written) if node.cases is None else disjunctions[node.cases]
            node.branches = [Node(part, (len(facts), len(disjunctions))) for part in node.split.parts]
            waiting += reversed(node.branches)
        return nodes

    def _signs(self, split: Written) -> Syntax:
        polynomial = read_polynomial(self._renamed(split["sign"]))
        fact = parse_formula(f"{polynomial} {split['relation']} 0", {*self._renaming.values()})
        failure = positive(fact, holds=False)
        return _of("or", *(failure.parts if fact.kind == "=" else [failure]), fact)

    def _renamed(self, value: Any) -> Any:
        """A witness may hold other names than the claim's. They cancel, so they may as well be zero."""

        def new(token: re.Match[str]) -> str:
            return self._renaming.get(token[0], "0") if token[0].lstrip("@").isidentifier() else token[0]

        if isinstance(value, dict):
            return {
                key: item if key in ("gram", "factor") else self._renamed(item) for key, item in value.items()
            }
        if isinstance(value, list):
            return [*map(self._renamed, value)]
        return TOKEN.sub(new, value) if isinstance(value, str) else value


def positive(formula: Syntax, holds: bool = True) -> Syntax:
    """That the formula holds, or else that it fails, with no `not` and no `!=`."""
    if formula.kind == "not":
        return positive(formula.parts[0], not holds)
    kind = formula.kind if holds else NEGATIONS[formula.kind]
    if kind in ("and", "or"):
        return _of(kind, *(positive(part, holds) for part in formula.parts))
    return (
        _of("or", _of("<", *formula.parts), _of(">", *formula.parts))
        if kind == "!="
        else _of(kind, *formula.parts)
    )


def sides(fact: Syntax) -> tuple[Syntax, Syntax, str]:
    """The larger side, the smaller, and how their difference compares with zero."""
    larger, smaller = reversed(fact.parts) if fact.kind.startswith("<") else fact.parts
    return larger, smaller, fact.kind.replace("<", ">")


def _of(kind: str, *parts: Syntax) -> Syntax:
    return Syntax(kind, parts)


def _conjuncts(formula: Syntax) -> list[Syntax]:
    return (
        [inner for part in formula.parts for inner in _conjuncts(part)]
        if formula.kind == "and"
        else [formula]
    )


def _restated(equation: int) -> Written:
    """The step of a leaf that needs none, since this equation says 1 = 0 already."""
    multipliers = [{"equation": equation, "times": "-1"}]
    return {
        "weight": "1",
        "strict": [],
        "zeros": [{"root": "1", "power": 1}],
        "multipliers": multipliers,
        "proof": [],
    }
