"""The course of `prove`: cheap reasoning first, then rounds of rising effort."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from math import inf

from polycert.algebra import format_number
from polycert.certificate import Certificate
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.formula import Values
from polycert.inequality.cases.branch import Branch
from polycert.inequality.cases.search import Case, Context, Effort, Found, essence
from polycert.inequality.cases.tree import Tree, assumed, written
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.formulas import Formulas
from polycert.inequality.plain import PlainSearch, decide, what_was_tried
from polycert.inequality.proof import Proof
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

# No SDP; the smallest; those of some tenths of a second; the rest; and those that were cut short.
EFFORTS = (Effort(0, 0), Effort(300, 2_500), Effort(6_000, 15_000), Effort(inf, 0), Effort(None, 0))
LONGEST_FOR_TREES = 3_000  # terms of a plain statement


def in_rounds(formulas: Formulas, settings: Settings) -> Proof:
    if (
        formulas.plain
        and sum(len(fact.polynomial.terms) for fact in formulas.plain.cases()[0]) > LONGEST_FOR_TREES
    ):
        return decide(formulas.plain, settings)
    search = _Search(formulas, settings)
    plain = PlainSearch(formulas.plain, search.context.tried) if formulas.plain else None
    search.context.elsewhere = [*map(essence, formulas.plain.cases())] if formulas.plain else []
    try:
        for effort, share in zip(EFFORTS, budget.PROOF_ROUNDS, strict=True):
            part = settings.part(share)
            with suppress(OutOfTime), part.clock.enforced():
                if plain and effort.most_cost != 0:
                    own = part.part(budget.PLAIN_ROUND) if search.root.has_identities_of_its_own else part
                    with suppress(OutOfTime):
                        if (proof := plain.advance(effort.most_cost, own)) is not None:
                            return proof
                search.root.advance(effort, part)
            if tree := search.root.tree:
                # A proof that needs no tree is preferred: every reader of format 1 can check it.
                if plain and effort.most_cost == 0:
                    with suppress(OutOfTime):
                        part = settings.part(most=budget.PLAIN_AFTER_A_TREE)
                        if (proof := plain.advance(EFFORTS[1].most_cost, part)) is not None:
                            return proof
                return search.proved(tree)
    except Found as found:
        return search.refuted(found.point)
    return search.unknown()


class _Search:
    def __init__(self, formulas: Formulas, settings: Settings) -> None:
        self.formulas, self.meaning, self.clock = formulas, formulas.meaning, settings.clock
        stated = len(self.meaning.stated)
        self.assumptions = [
            item for k, f in enumerate(self.meaning.assumptions) for item in assumed(f, k >= stated)
        ]
        self.context = Context(self._offer)
        self.root = Case(Branch(), self.assumptions, self.context)
        self.undefined: str | None = None

    def _offer(self, found: Mapping[str, Fraction]) -> bool:
        point = {x: found.get(x, Fraction(0)) for x in self.formulas.variables}
        try:
            if all(map(Values(self.meaning, point).surely, self.meaning.stated)):
                raise Found(point)
        except Rejected:
            self.undefined = self.undefined or ", ".join(
                f"{x} = {format_number(v)}" for x, v in point.items()
            )
            return True
        except NotACertificate:
            pass
        return False

    def proved(self, tree: Tree) -> Proof:
        witness, sizes = written(tree, self.assumptions)
        return Proof.certified(Certificate(self.formulas.claim("formula"), witness), self.clock, sizes)

    def refuted(self, point: Point) -> Proof:
        plain = self.formulas.plain
        claim = plain.claim("counterexample") if plain else self.formulas.claim("formula_counterexample")
        return Proof.certified(
            Certificate(claim | {"point": {x: format_number(v) for x, v in point.items()}}, {}), self.clock
        )

    def unknown(self) -> Proof:
        tried = self.context.tried
        return Proof.unknown(self.undefined or what_was_tried(tried), self.clock, tried.sizes)
