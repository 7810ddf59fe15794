"""The course of `prove`: cheap reasoning first, then rounds of rising effort."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from math import inf

from polycert.algebra import format_number
from polycert.certificate import Certificate
from polycert.inequality.cases.branch import Branch
from polycert.inequality.cases.search import Case, Context, Effort, Found, essence
from polycert.inequality.cases.tree import Tree, as_cases, assumed, written
from polycert.inequality.contradiction import Tried
from polycert.inequality.counterexample import in_formulas
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.formulas import Formulas
from polycert.inequality.plain import PlainSearch, decide, proved_by_steps, what_was_tried
from polycert.inequality.proof import Proof
from polycert.inequality.undefined import fails_at, undefined_at
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

EFFORTS = (
    Effort(most_cost=0),  # No SDP.
    Effort(most_cost=300, terms=600),
    Effort(most_cost=599, terms=2_500, point_work=30_000),
    Effort(most_cost=6_000, terms=40_000, point_work=300_000),
    Effort(most_cost=inf),
    Effort(most_cost=None),  # The attempts that were cut short.
)


def in_rounds(formulas: Formulas, settings: Settings) -> Proof:
    if formulas.plain and not formulas.suit_a_tree:
        return decide(formulas.plain, settings)
    search = _Search(formulas, settings)
    try:
        for effort, share in zip(EFFORTS, budget.PROOF_ROUNDS, strict=True):
            if (proof := search.round(effort, settings.part(share))) is not None:
                return proof
    except Found as found:
        return search.refuted(found.point)
    return search.unknown()


class _Search:
    """A tree for the formulas and, if they are plain, identities about the facts as they were given."""

    def __init__(self, formulas: Formulas, settings: Settings) -> None:
        self.formulas, self.meaning, self.settings, self.tried = formulas, formulas.meaning, settings, Tried()
        self.assumptions = [
            item
            for k, formula in enumerate(self.meaning.assumptions)
            for item in assumed(formula, is_definition=k >= len(self.meaning.stated))
        ]
        plain = formulas.plain
        self.plain = plain and PlainSearch(plain, self.tried)
        elsewhere = [*map(essence, plain.cases())] if plain else []
        self.root = Case(Branch(), self.assumptions, Context(self._offer, self.tried, elsewhere))
        self.obstacle: str | None = None

    def round(self, effort: Effort, settings: Settings) -> Proof | None:
        """Raises Found."""
        if self.plain:
            share = budget.PLAIN_ROUND if self.root.has_identities_of_its_own else 1
            if (proof := self._plainly(effort, settings.part(share))) is not None:
                return proof
        with suppress(OutOfTime), settings.clock.enforced():
            if effort.point_work and not self.plain:
                point = in_formulas(self.meaning, settings, effort.point_work)
                if point is not None:
                    raise Found(point)
            self.root.advance(effort, settings)
        return None if self.root.tree is None else self._proved(self.root.tree)

    def _plainly(self, effort: Effort, settings: Settings) -> Proof | None:
        with suppress(OutOfTime), settings.clock.enforced():
            return self.plain.advance(effort.most_cost, settings) if self.plain else None
        return None

    def _proved(self, tree: Tree) -> Proof:
        """A plain proof is preferred: it reads as one identity, and every reader of format 1 can check it."""
        plain, clock = self.formulas.plain, self.settings.clock
        if plain and (cases := as_cases(tree, self.assumptions)):
            return proved_by_steps(plain, cases, clock)
        proof = self._plainly(EFFORTS[1], self.settings.part(most=budget.PLAIN_AFTER_A_TREE))
        if proof is not None:
            return proof
        witness, sizes = written(tree, self.assumptions)
        return Proof.certified(Certificate(self.formulas.claim("formula"), witness), clock, sizes)

    def _offer(self, found: Mapping[str, Fraction]) -> bool:
        point = {x: found.get(x, Fraction(0)) for x in self.formulas.variables}
        if fails_at(self.meaning, point):
            raise Found(point)
        obstacle = undefined_at(self.meaning, point)
        self.obstacle = self.obstacle or obstacle
        return obstacle is not None

    def refuted(self, point: Point) -> Proof:
        plain = self.formulas.plain
        claim = plain.claim("counterexample") if plain else self.formulas.claim("formula_counterexample")
        claim["point"] = {x: format_number(value) for x, value in point.items()}
        return Proof.certified(Certificate(claim, {}), self.settings.clock)

    def unknown(self) -> Proof:
        message = self.obstacle or what_was_tried(self.tried)
        return Proof.unknown(message, self.settings.clock, self.tried.sizes)
