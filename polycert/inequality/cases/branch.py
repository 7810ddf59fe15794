"""What is known in one branch of a proof, and the lemmas that lead to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from polycert.algebra import Monomial, Polynomial
from polycert.inequality.cases.tree import Assumed, Contradiction, Either, Known, Leaf, Term, Tree, joined
from polycert.inequality.statement import Fact


class End(NamedTuple):
    """sign · (form − value) ≥ 0, filed under the key (form, sign). The fact is `size` times that."""

    value: Fraction
    known: Known
    size: Fraction


Form = frozenset[tuple[Monomial, int]]  # coprime coefficients, of which the first is positive
Key = tuple[Form, int]


class Closed(Exception):
    """The branch has a contradiction."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree


def ends_of(known: Known) -> list[tuple[Key, End]]:
    """The fact as a bound on its part without the constant. An equation is two bounds."""
    varying = {m: c for m, c in known.polynomial.terms.items() if m}
    sign = 1 if varying[min(varying)].numerator > 0 else -1
    top = sign * gcd(*(c.numerator for c in varying.values()))
    bottom = lcm(*(c.denominator for c in varying.values()))
    form = frozenset((m, c.numerator // top * (bottom // c.denominator)) for m, c in varying.items())
    constant = known.polynomial.constant_term
    value = constant and constant * Fraction(-bottom, top)
    return [
        ((form, s), End(value, known, Fraction(top * s, bottom)))
        for s in ((sign, -sign) if known.relation == "=" else (sign,))
    ]


class Branch:
    """`facts` are those to work with: one that a lemma has replaced is left out, though it still holds."""

    def __init__(self) -> None:
        self.facts: list[Known] = []
        self.choices: list[Either] = []
        self.ends: dict[Key, End] = {}
        self.done: set[object] = set()  # what each rule has been tried on
        self.solved: list[tuple[str, Polynomial, Polynomial]] = []  # variable, numerator, denominator
        self._splits: list[tuple[Known | Either, list[tuple[Assumed, Tree | None]]]] = []
        self._aside: set[Known] = set()
        self._cached_ends: dict[Known, list[tuple[Key, End]]] = {}

    def child(self) -> Branch:
        child = copy(self)
        child.facts, child.choices, child.solved = [*self.facts], [*self.choices], [*self.solved]
        child.ends, child.done, child._splits = dict(self.ends), set(self.done), []
        return child

    def wrapped(self, tree: Tree) -> Tree:
        """The tree, after those of this branch's own lemmas that it needs."""
        for on, branches in reversed(self._splits):
            tree = joined(on, [(part, own or tree) for part, own in branches])
        return tree

    def assume(self, items: Assumed) -> None:
        """Raises Closed at a conflict between two bounds."""
        for item in items:
            if isinstance(item, Either):
                self.choices.append(item)
            elif leaf := self.conflict(item):
                raise Closed(leaf)
            elif not self.implies(item):
                self._add(item)
            else:
                stronger = (self.ends[key].known for key, _ in self._ends(item))
                self.facts += [
                    known
                    for known in dict.fromkeys(stronger)
                    if known in self._aside and known not in self.facts
                ]

    def narrow(self, on: Known | Either, branches: Sequence[tuple[Assumed, Tree | None]]) -> None:
        """Go on in the one branch of a split that has no tree yet."""
        self._splits.append((on, list(branches)))
        self.assume(next(part for part, tree in branches if tree is None))

    def learn(self, fact: Fact, refute: Callable[[Known], Tree | None]) -> Known | None:
        """The fact as a lemma, if each of its failures can be refuted."""
        return self._learn(Known(*fact), refute)

    def _learn(self, known: Known, refute: Callable[[Known], Tree | None]) -> Known | None:
        branches: list[tuple[Assumed, Tree | None]] = []
        for failure in known.failures():
            if (tree := refute(failure)) is None:
                return None
            branches.append(([failure], tree))
        self.narrow(known, [*branches, ([known], None)])
        return known

    def learn_aside(self, fact: Fact, refute: Callable[[Known], Tree | None]) -> Known | None:
        """As `learn`, for a lemma that follows so easily that it would only burden the later searches."""
        lemma, before = Known(*fact), list(self.facts)
        for key, _ in self._ends(lemma):
            if key in self.ends and self.ends[key].known.fact == fact:
                return self.ends[key].known
        known = self._learn(lemma, refute)
        if self.facts[: len(before)] == before:
            self._aside |= set(self.facts[len(before) :])
            self.facts = before
        return known

    def retire(self, facts: Iterable[Known]) -> None:
        retired = set(facts)
        self.facts = [fact for fact in self.facts if fact not in retired]

    def _ends(self, known: Known) -> list[tuple[Key, End]]:
        if known not in self._cached_ends:
            self._cached_ends[known] = ends_of(known) if known.polynomial.variables else []
        return self._cached_ends[known]

    def end(self, monomial: Monomial, sign: int) -> End | None:
        """The lower bound on a monomial for the sign 1, and the upper one for −1."""
        return self.ends.get((frozenset([(monomial, 1)]), sign))

    def implies(self, known: Known) -> bool:
        if not known.polynomial.variables:
            return known.fact.holds({})
        return all(
            key in self.ends and not _is_tighter(end, self.ends[key], key[1])
            for key, end in self._ends(known)
        ) and (
            known.relation != "=" or all(self.ends[key].known.relation == "=" for key, _ in self._ends(known))
        )

    def conflict(self, known: Known) -> Leaf | None:
        """With a bound that is known on the same form, or within itself."""
        if not known.polynomial.variables:
            value = known.polynomial.constant_term
            return (
                None
                if known.fact.holds({})
                else _sum_to_zero([(known, Fraction(1 if value <= 0 else -1))], abs(value))
            )
        for (form, sign), end in self._ends(known):
            if other := self.ends.get((form, -sign)):
                gap = sign * (end.value - other.value)
                if gap > 0 or (gap == 0 and (known.is_strict or other.known.is_strict)):
                    return _sum_to_zero([(known, 1 / end.size), (other.known, 1 / other.size)], gap)
        return None

    def _add(self, known: Known) -> None:
        self.facts.append(known)
        for key, end in self._ends(known):
            if (weaker := self.ends.get(key)) and weaker.known.relation != "=":
                self.retire([weaker.known])
            self.ends[key] = end
        (form, sign), end = self._ends(known)[0]
        if known.relation == ">=" and (other := self.ends.get((form, -sign))) and other.value == end.value:
            self.learn(Fact(known.polynomial, "="), self.conflict)


def _is_tighter(new: End, old: End, sign: int) -> bool:
    if new.value == old.value:
        return new.known.is_strict and not old.known.is_strict
    return (new.value > old.value) == (sign > 0)


def _sum_to_zero(multiples: Sequence[tuple[Known, Fraction]], constant: Fraction) -> Leaf:
    terms = [Term(weight, (known,)) for known, weight in multiples if known.relation != "="]
    equations = [(known, Polynomial.constant(weight)) for known, weight in multiples if known.relation == "="]
    return Contradiction([*terms, *([Term(constant)] if constant else [])], equations)
