"""The course of `prove`: cheap reasoning first, then rounds of rising effort."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import inf

from polycert.certificate import Certificate
from polycert.checker import NotACertificate
from polycert.inequality.ansatzes import FIRST_ROUND_COST
from polycert.inequality.cases.branch import Branch
from polycert.inequality.cases.search import Case, Context, Effort, Found, essence
from polycert.inequality.cases.subdivision import Allowance
from polycert.inequality.cases.tree import Assumed, Tree, as_cases, assumed, written
from polycert.inequality.contradiction import DESCENT_COST, Tried
from polycert.inequality.counterexample import in_formulas
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.formulas import Formulas
from polycert.inequality.plain import PlainSearch, decide, proved_by_steps, refuted_at, what_was_tried
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Statement
from polycert.inequality.undefined import fails_at, undefined_at
from polycert.inequality.written_squares import WrittenSquares
from polycert.runtime import budget, isolation
from polycert.runtime.clock import OutOfTime
from polycert.sdp.backend import BACKENDS
from polycert.sos.settings import Settings

EFFORTS = (
    Effort(most_cost=0),  # No SDP.
    Effort(most_cost=FIRST_ROUND_COST, subdivision=Allowance(terms=600, depth=12, free=1)),
    Effort(
        most_cost=DESCENT_COST - 1, subdivision=Allowance(terms=2_500, depth=16, free=4), point_work=30_000
    ),
    Effort(most_cost=6_000, subdivision=Allowance(terms=40_000, depth=60, free=4), point_work=300_000),
    Effort(most_cost=inf),
    Effort(most_cost=None),  # The attempts that were cut short.
)
SHORT_TEXT = 1_000  # characters. A longer statement is seldom settled before a child could have started.


def in_rounds(formulas: Formulas, settings: Settings) -> Proof:
    try:
        return _decide(formulas, settings)
    except NotACertificate as error:
        return Proof.unknown(f"An answer was found, but could not be checked: {error}.", settings.clock)


def _decide(formulas: Formulas, settings: Settings) -> Proof:
    if formulas.plain and settings.are_default and (proof := _as_written(formulas.plain, settings)):
        return proof
    if isolation.is_cold() and (proof := _without_a_child(formulas, settings)) is not None:
        return proof
    isolation.warm_up()
    if formulas.plain and formulas.is_very_long:
        return decide(formulas.plain, settings)
    search = _Search(formulas, settings)
    proof = search.rounds(zip(EFFORTS, budget.PROOF_ROUNDS, strict=True))
    return search.unknown() if proof is None else proof


def _as_written(statement: Statement, settings: Settings) -> Proof | None:
    with suppress(NotACertificate):
        if (squares := WrittenSquares.of(statement)) and (certificate := squares.certificate(statement)):
            return Proof.certified(certificate, settings.clock)
    return None


def _without_a_child(formulas: Formulas, settings: Settings) -> Proof | None:
    """The first rounds, with the one solver that is quick to load. If they fail, the search begins anew."""
    if not settings.solvers.is_auto or sum(map(len, (formulas.goal, *formulas.given))) > SHORT_TEXT:
        return None
    solvers = replace(settings.solvers, backends=[BACKENDS["schur"]])
    own = replace(settings, solvers=solvers).part(budget.COLD_ROUNDS, budget.CHILD_START)
    return _Search(formulas, own).rounds((effort, 1) for effort in EFFORTS[:2])


class _Search:
    """A tree for the formulas and, if they are plain, identities about the facts as they were given."""

    def __init__(self, formulas: Formulas, settings: Settings) -> None:
        self.formulas, self.settings, self.tried = formulas, settings, Tried()
        self.plain = formulas.plain and PlainSearch(formulas.plain, self.tried)
        self.root: Case | None = None
        self.obstacle: str | None = None

    def rounds(self, efforts: Iterable[tuple[Effort, float]]) -> Proof | None:
        """Each effort comes with its share of the work."""
        try:
            for effort, share in efforts:
                if (proof := self.round(effort, self.settings.part(share))) is not None:
                    return proof
        except Found as found:
            return self.refuted(found.point)
        return None

    def round(self, effort: Effort, settings: Settings) -> Proof | None:
        """Raises Found.

        A plain proof is preferred: it reads as one identity, and every reader of format 1 can check it. So a
        plain statement gets no tree before its cheap identities have failed.
        """
        if self.plain:
            share = budget.PLAIN_ROUND if self.root and self.root.has_identities_of_its_own else 1
            proof = self._plainly(self.plain, effort, settings.part(share))
            if proof is not None or effort is EFFORTS[0] or not self.formulas.suit_a_tree:
                return proof
            settings = settings if self.root else self.settings.part(budget.PROOF_ROUNDS[0])
        with suppress(OutOfTime), settings.clock.enforced():
            if effort.point_work and not self.plain:
                point = in_formulas(self.formulas.meaning, settings, effort.point_work)
                if point is not None:
                    raise Found(point)
            if self.root is None:
                self.root = self._new_root()
                self.root.advance(EFFORTS[0], settings)
            if effort is not EFFORTS[0]:
                self.root.advance(effort, settings)
        return self._proved(self.root.tree, self.root.assumed) if self.root and self.root.tree else None

    def _plainly(self, plain: PlainSearch, effort: Effort, settings: Settings) -> Proof | None:
        proof = None
        with suppress(OutOfTime), settings.clock.enforced():
            proof = plain.advance(effort.most_cost, settings)
        if proof is None and effort in EFFORTS[:2]:
            clock = self.settings.part(budget.PROOF_ROUNDS[0]).clock
            with suppress(OutOfTime), clock.enforced():
                proof = plain.by_products(clock, of_any_degree=effort is EFFORTS[1])
        return proof

    def _new_root(self) -> Case:
        meaning, plain = self.formulas.meaning, self.formulas.plain
        assumptions = [
            item
            for k, formula in enumerate(meaning.assumptions)
            for item in assumed(formula, is_definition=k >= len(meaning.stated))
        ]
        elsewhere = [*map(essence, plain.cases())] if plain else []
        return Case(Branch(), assumptions, Context(self._offer, self.tried, elsewhere))

    def _proved(self, tree: Tree, assumptions: Assumed) -> Proof:
        plain, clock = self.formulas.plain, self.settings.clock
        if plain and (cases := as_cases(tree, assumptions)):
            return proved_by_steps(plain, cases, clock)
        witness, sizes = written(tree, assumptions)
        return Proof.certified(Certificate(self.formulas.claim("formula"), witness), clock, sizes)

    def _offer(self, found: Mapping[str, Fraction]) -> bool:
        point = {x: found.get(x, Fraction(0)) for x in self.formulas.variables}
        if fails_at(self.formulas.meaning, point):
            raise Found(point)
        obstacle = undefined_at(self.formulas.meaning, point)
        self.obstacle = self.obstacle or obstacle
        return obstacle is not None

    def refuted(self, point: Point) -> Proof:
        plain = self.formulas.plain
        claim = plain.claim("counterexample") if plain else self.formulas.claim("formula_counterexample")
        return refuted_at(point, claim, self.settings.clock)

    def unknown(self) -> Proof:
        message = self.obstacle or what_was_tried(self.tried, self.formulas.variables, self.formulas.given)
        return Proof.unknown(message, self.settings.clock, self.tried.sizes)
