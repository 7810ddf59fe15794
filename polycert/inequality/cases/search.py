"""The search for a tree: simplify a branch, split its disjunctions, and try ever dearer ways to close it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import inf
from typing import NamedTuple

from polycert.inequality.cases.bounds import bound_variables, by_intervals
from polycert.inequality.cases.branch import Branch, Closed
from polycert.inequality.cases.elimination import solved_for
from polycert.inequality.cases.linear import linear_contradiction, own_degree
from polycert.inequality.cases.simplification import simplify
from polycert.inequality.cases.subdivision import Allowance, Satisfied, TooLong, subdivide
from polycert.inequality.cases.tree import Assumed, Either, Identities, Known, Tree, joined
from polycert.inequality.contradiction import Attempts, Tried
from polycert.inequality.counterexample import by_sampling
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.statement import Fact
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

SIGN_COST = 300  # of the dearest identity for the sign of a divisor, or of a root's base


class Effort(NamedTuple):
    """One round: the cost of its dearest identity, how far a subdivision may go, and the work of a
    search for a point in the whole formula. With no cost, the attempts that were cut short are made again.
    """

    most_cost: float | None
    subdivision: Allowance | None = None
    point_work: int = 0


class Found(Exception):
    """A counterexample that the checker will accept."""

    def __init__(self, point: Point) -> None:
        self.point = point


@dataclass
class Context:
    """What all cases share. `offer` takes a point of a branch, and raises Found if it is a counterexample.
    It returns True if a term is undefined there: then no proof can close that branch."""

    offer: Callable[[Point], bool]
    tried: Tried
    elsewhere: list[frozenset[Fact]]  # facts that another search is about


class Case:
    """A branch, with what has been found for it so far. Rounds of rising effort go on from there."""

    def __init__(self, parent: Branch, assumed: Assumed, context: Context) -> None:
        self.parent, self.branch, self.assumed, self.context = parent, parent.child(), assumed, context
        self.tree: Tree | None = None
        self.is_hopeless = False
        self.split: Known | Either | None = None
        self.cases: list[Case] | None = None
        self.attempts: Attempts | None = None
        self._degrees_tried: set[float] = set()
        self._to_subdivide: tuple[Branch, list[list[Known]]] | None = None

    @property
    def has_identities_of_its_own(self) -> bool:
        if self.cases:
            return any(case.has_identities_of_its_own for case in self.cases)
        return (
            not self.tree and essence(fact.fact for fact in self.branch.facts) not in self.context.elsewhere
        )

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
        branch = self.branch = self.parent.child()  # An earlier try may have been stopped half way.
        branch.assume(self.assumed)
        simplify(branch, partial(_by_a_small_identity, settings=settings))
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
        if self.has_identities_of_its_own and (leaf := self._by_products(own_degree(self.branch.facts))):
            return leaf
        if effort.subdivision:
            part = settings.part(budget.SUBDIVISION)
            with suppress(OutOfTime), part.clock.enforced():
                if tree := self._by_subdivision(effort.subdivision, part):
                    return tree
        if self.is_hopeless or not self.has_identities_of_its_own:
            return None
        if effort.most_cost != 0 and (leaf := self._by_products(inf)):
            return leaf
        # The searches take the last fact for the hardest.
        facts = sorted(
            self.branch.facts,
            key=lambda f: (f.relation != "=", len(f.polynomial.terms) * f.polynomial.degree()),
        )
        if not facts:
            self._offer({}, self.branch)
            return None
        attempts = self.attempts = self.attempts or Attempts(
            [known.fact for known in facts], self.context.tried
        )
        outcome = (
            attempts.retry(settings)
            if effort.most_cost is None
            else attempts.advance(effort.most_cost, settings)
        )
        if isinstance(outcome, dict):
            attempts.outcome = None
            self._offer(outcome, self.branch)
        return Identities(facts, outcome) if isinstance(outcome, list) else None

    def _by_products(self, degree: float) -> Tree | None:
        if degree in self._degrees_tried:
            return None
        self._degrees_tried.add(degree)
        return linear_contradiction(self.branch.facts, degree=degree)

    def _by_subdivision(self, allowance: Allowance, settings: Settings) -> Tree | None:
        """On the facts in few variables first. Equations are solved where they can be."""
        if self._to_subdivide is None:
            branch = self.branch.child()
            try:
                if any(fact.relation == "=" for fact in branch.facts):
                    simplify(branch, None, everywhere=True)
                if bound_variables(branch):
                    simplify(branch, None)
                if tree := by_intervals(branch):
                    return branch.wrapped(tree)
            except Closed as closed:
                return branch.wrapped(closed.tree)
            self._to_subdivide = branch, list(_subsets(branch.facts))
        branch, subsets = self._to_subdivide
        for facts in list(subsets):
            try:
                if tree := subdivide(facts, allowance):
                    return branch.wrapped(tree)
            except TooLong:
                # A later round may do better, unless these facts alone can hold.
                if len(facts) == len(branch.facts) or by_sampling([f.fact for f in facts], settings) is None:
                    continue
            except Satisfied as found:
                if len(facts) == len(branch.facts):
                    self._offer(found.point, branch)
            subsets.remove(facts)
        return None

    def _offer(self, point: Point, branch: Branch) -> None:
        whole = _Zeros(point)
        for x, top, bottom in reversed(branch.solved):
            whole[x] = top.evaluate(whole) / (bottom.evaluate(whole) or 1)
        self.is_hopeless = self.context.offer(whole)


def essence(facts: Iterable[Fact]) -> frozenset[Fact]:
    return frozenset(Fact(polynomial.primitive()[0], relation) for polynomial, relation in facts)


def _by_a_small_identity(facts: Sequence[Known], settings: Settings) -> Tree | None:
    """From the facts about the last one's variables."""
    own = [known for known in facts if known.polynomial.variables <= facts[-1].polynomial.variables]
    outcome = Attempts([known.fact for known in own], Tried()).advance(
        SIGN_COST, settings.part(most=budget.SIGN_LEMMA)
    )
    return Identities(own, outcome) if isinstance(outcome, list) else None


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
    """The facts within the variables of each nonlinear fact, the fewest variables first. Then all facts."""
    every = frozenset(x for fact in facts for x in fact.polynomial.variables)
    own = dict.fromkeys(
        [*(fact.polynomial.variables for fact in facts if fact.polynomial.degree() > 1), every]
    )
    for names in sorted(own, key=len):
        if names:
            yield [fact for fact in facts if fact.polynomial.variables <= names]
