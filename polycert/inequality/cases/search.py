"""The search for a tree: simplify each branch, split its disjunctions, and try ever dearer ways to close it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from polycert.inequality.cases.branch import Branch, Closed
from polycert.inequality.cases.elimination import solved_for
from polycert.inequality.cases.linear import linear_contradiction
from polycert.inequality.cases.simplification import simplify
from polycert.inequality.cases.subdivision import Satisfied, subdivide
from polycert.inequality.cases.tree import Assumed, Either, Known, Leaf, Tree, joined
from polycert.inequality.contradiction import Tried, settle
from polycert.inequality.counterexample.facts import Point
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings


class Effort(NamedTuple):
    """One round: the costs of the attempts that `settle` makes in it, and the terms that a subdivision may have."""

    costs: tuple[float, float]
    terms: int


class Found(Exception):
    """A counterexample that the checker will accept."""

    def __init__(self, point: Point) -> None:
        self.point = point


@dataclass
class Context:
    """`offer` takes a point of a branch, and raises Found if it is a counterexample. It returns True if the point
    meets the facts all the same, through a term that is undefined there."""

    offer: Callable[[Point], bool]
    tried: Tried = field(default_factory=Tried)


class Case:
    """A branch, with what has been found for it so far. Rounds of rising effort go on from there."""

    def __init__(self, parent: Branch, assumed: Assumed, context: Context) -> None:
        self.branch, self.assumed, self.context = parent.child(), assumed, context
        self.tree: Tree | None = None
        self.is_hopeless = self.is_assumed = False
        self.split: Known | Either | None = None
        self.cases: list[Case] | None = None

    def advance(self, effort: Effort, settings: Settings) -> Tree | None:
        """Raises Found, or OutOfTime."""
        if self.tree is None and not self.is_hopeless:
            try:
                if self.cases is None:
                    self._expand(settings)
                tree = self._by_cases(effort, settings) if self.cases else self._as_a_whole(effort, settings)
            except Closed as closed:
                tree = closed.tree
            self.tree = tree and self.branch.wrapped(tree)
        return self.tree

    def _expand(self, settings: Settings) -> None:
        branch = self.branch
        if not self.is_assumed:
            self.is_assumed = True
            branch.assume(self.assumed)
        simplify(
            branch,
            lambda facts: self._by_identity(
                facts, QUICK_COSTS, settings.part(most=budget.SIGN_LEMMA), points=False
            ),
        )
        parts: Sequence[Assumed] = []
        if branch.choices:
            # Definitions come in order, the innermost first.
            self.split = min(
                branch.choices,
                key=lambda either: (not either.is_definition, not either.is_definition and len(either.parts)),
            )
            branch.choices.remove(self.split)
            parts = self.split.parts
        elif divisor := _divisor_of_unknown_sign(branch):
            self.split = divisor
            parts = [[known] for known in (*divisor.failures(), divisor)]
        self.cases = [Case(branch, part, self.context) for part in parts]

    def _by_cases(self, effort: Effort, settings: Settings) -> Tree | None:
        assert self.cases and self.split
        # The last part of a definition is where its term is defined, and a counterexample would be.
        waiting = [case for case in reversed(self.cases) if not case.tree]
        for k, case in enumerate(waiting):
            with suppress(OutOfTime):
                tree = case.advance(effort, settings.part(1 if k + 1 == len(waiting) else budget.ONE_CASE))
                if tree and tree.needs.isdisjoint(case.assumed):
                    return tree
            settings.clock.require_time()
        if not all(case.tree for case in self.cases):
            return None
        return joined(self.split, [(case.assumed, case.tree) for case in self.cases if case.tree])

    def _as_a_whole(self, effort: Effort, settings: Settings) -> Tree | None:
        facts = self.branch.facts
        if not effort.terms:
            return linear_contradiction(facts, products=True) or self._by_identity(
                facts, effort.costs, settings
            )
        part = settings.part(budget.SUBDIVISION)
        with suppress(OutOfTime), part.clock.enforced():
            if tree := self._by_subdivision(effort.terms):
                return tree
        return None if self.is_hopeless else self._by_identity(facts, effort.costs, settings)

    def _by_subdivision(self, most_terms: int) -> Tree | None:
        """On the facts in few variables first. Equations are solved where they can be."""
        branch = self.branch.child()
        try:
            simplify(branch, None, everywhere=True)
            for facts in _subsets(branch.facts):
                try:
                    if tree := subdivide(facts, most_terms):
                        return branch.wrapped(tree)
                except Satisfied as found:
                    if len(facts) == len(branch.facts):
                        self._offer(found.point, branch)
        except Closed as closed:
            return branch.wrapped(closed.tree)
        return None

    def _by_identity(
        self, facts: Sequence[Known], costs: tuple[float, float], settings: Settings, points: bool = True
    ) -> Tree | None:
        if not facts:
            self._offer({}, self.branch)
            return None
        # The searches take the last fact for the hardest.
        hardest = (
            max(
                reversed(facts),
                key=lambda fact: (
                    fact.relation != "=",
                    len(fact.polynomial.terms) * fact.polynomial.degree(),
                ),
            )
            if points
            else facts[-1]
        )
        ordered = [*(fact for fact in facts if fact is not hardest), hardest]
        outcome = settle(
            [fact.fact for fact in ordered], self.context.tried if points else Tried(), settings, costs
        )
        if isinstance(outcome, list):
            return Leaf(ordered, outcome)
        if outcome is not None and points:
            self._offer(outcome, self.branch)
        return None

    def _offer(self, point: Point, branch: Branch) -> None:
        whole = _Zeros(point)
        for x, top, bottom in reversed(branch.solved):
            whole[x] = top.evaluate(whole) / (bottom.evaluate(whole) or 1)
        self.is_hopeless = self.context.offer(whole)


QUICK_COSTS = (0, 400)


class _Zeros(dict[str, Fraction]):
    def __missing__(self, name: str) -> Fraction:
        return Fraction(0)


def _divisor_of_unknown_sign(branch: Branch) -> Known | None:
    """b = 0, to be split on, for an equation b·t = a about a named term."""
    for equation in (fact for fact in branch.facts if fact.relation == "="):
        for t in sorted(x for x in equation.polynomial.variables if x[0] == "@"):
            if (
                (pair := solved_for(equation.polynomial, t))
                and pair[1].variables
                and (key := ("split", pair[1])) not in branch.done
            ):
                branch.done.add(key)
                return Known(pair[1], "=")
    return None


def _subsets(facts: Sequence[Known]) -> Iterator[list[Known]]:
    """All facts within the variables of one nonlinear fact, the fewest variables first, and last all facts."""
    every = frozenset(x for fact in facts for x in fact.polynomial.variables)
    own = dict.fromkeys(
        [*(fact.polynomial.variables for fact in facts if fact.polynomial.degree() > 1), every]
    )
    for names in sorted(own, key=len):
        if names:
            yield [fact for fact in facts if fact.polynomial.variables <= names]
