"""Subdivide a box, a simplex or a cone until, on each piece, the facts' coefficients contradict them.

A *group* is a list of affine forms z that are known to be nonnegative, with 1 = Σ wᵢ zᵢ for weights w ≥ 0.
A side of a box is a group of two, (x − l, u − x), and a half-line is (x − l, 1). Each fact is written as a
form in every group. If no coefficient is positive, it cannot hold. Otherwise a group is split along zᵢ = zⱼ,
and on one side zᵢ − zⱼ replaces zᵢ. On a box these are Bernstein's coefficients; on a cone, the variables are
ordered and their differences substituted. Each rational point becomes a corner in the end, so a fact may be
tight there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise
from math import comb, dist, factorial, lcm, log10, prod
from operator import mul, sub
from typing import Any, NamedTuple

import flint
import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import exact_inverse, to_fmpq, to_fraction
from polycert.algebra.linear import combination
from polycert.inequality.cases.linear import UNIT, dependence, linear_contradiction
from polycert.inequality.cases.tree import Contradiction, Known, Term, Tree, joined
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.presolve import ONE
from polycert.runtime import budget
from polycert.runtime.clock import poll

Coordinate = Known | None  # None stands for the form 1
Group = list[Coordinate]

MOST_COEFFICIENTS, MOST_FOR_AN_LP = 1_500, 200
STEPS_BEFORE_DOUBLING = 2


class Allowance(NamedTuple):
    """The terms of the whole proof, the splits that lead to one piece, and the variables with no bound."""

    terms: int
    depth: int
    free: int


class Satisfied(Exception):
    """All of the facts hold at this point."""

    def __init__(self, point: Point) -> None:
        self.point = point


class TooLong(Exception):
    """The proof would go beyond its allowance."""


def subdivide(facts: Sequence[Known], allowance: Allowance) -> Tree | None:
    """Raises Satisfied, TooLong, or OutOfTime."""
    names = sorted({x for fact in facts for x in fact.polynomial.variables})
    was_cut_short = False
    for groups in _groupings(facts, names):
        try:
            if tree := _with_free_variables(facts, groups, names, allowance, [allowance.terms]):
                return tree
        except TooLong:
            was_cut_short = True
    if was_cut_short:
        raise TooLong
    return None


def _groupings(facts: Sequence[Known], names: list[str]) -> Iterator[list[Group]]:
    linear = [fact for fact in facts if fact.polynomial.degree() == 1 and fact.relation != "="]
    needed = _irredundant(linear)
    is_a_box = all(len(fact.polynomial.variables) == 1 for fact in needed) and len(needed) > len(names)
    if not is_a_box and (groups := _one_group(needed, names)):
        yield groups
    yield _sides(linear, names)


def _irredundant(linear: list[Known]) -> list[Known]:
    if all(len(fact.polynomial.variables) == 1 for fact in linear):
        return linear
    for fact in list(linear):
        others = [other for other in linear if other is not fact]
        if linear_contradiction([*others, Known(-fact.polynomial, ">")]):
            linear = others
    return linear


def _one_group(linear: Sequence[Known], names: list[str]) -> list[Group] | None:
    """Independent linear facts, the shortest first, and one that closes them to a simplex if there is any."""
    chosen: list[Known] = []
    for fact in sorted(
        linear, key=lambda fact: len(fact.polynomial.variables), reverse=len(linear) == len(names)
    ):
        if combination(fact.polynomial, [ONE, *(known.polynomial for known in chosen)]) is None:
            chosen.append(fact)
    if len(chosen) < len(names) or len(names) < 2:
        return None
    for last in linear:
        weights = combination(ONE, [*(known.polynomial for known in chosen), last.polynomial])
        if weights and min(weights) > 0:
            return [[*chosen, last]]
    return [[*chosen, None]]


def _sides(linear: Sequence[Known], names: list[str]) -> list[Group]:
    groups: list[Group] = []
    for x in names:
        ends = {
            known.polynomial.terms[((x, 1),)] > 0: known
            for known in linear
            if known.polynomial.variables == {x}
        }
        groups += [[*ends.values(), None][:2]] if ends else []
    return groups


def _with_free_variables(
    facts: Sequence[Known], groups: list[Group], names: list[str], allowance: Allowance, left: list[int]
) -> Tree | None:
    """A variable with no bound is split at 0."""
    covered = {x for group in groups for known in group if known for x in known.polynomial.variables}
    if not (free := [x for x in names if x not in covered]):
        return _Subdivision(facts, groups, allowance.depth, left).tree()
    if len(free) > allowance.free:
        raise TooLong
    upper, branches = Known(Polynomial.variable(free[0]), ">="), []
    for side in (*upper.failures(), upper):
        if (tree := _with_free_variables(facts, [*groups, [side, None]], names, allowance, left)) is None:
            return None
        branches.append(([side], tree))
    return joined(upper, branches)


@dataclass(frozen=True)
class _Piece:
    """`forms` are the facts that may still fail, and `ones` is 1, in each group's coordinates. `corners` has
    a point for each coordinate: where it alone is not 0, in the first coordinates."""

    coordinates: list[Coordinate]
    forms: dict[Known, Any]
    ones: list[Any]
    corners: list[list[Any]]
    last: tuple[int, int, int] = (0, 0, 0)  # the last split, and how often in a row it was made
    depth: int = 0


class _Subdivision:
    def __init__(self, facts: Sequence[Known], groups: list[Group], deepest: int, left: list[int]) -> None:
        self.facts, self.deepest, self.left = facts, deepest, left
        self._known_degrees: dict[Known, list[int]] = {}
        self.first = [z for group in groups for z in group]
        ends = np.cumsum([0, *map(len, groups)])
        self.groups = [range(a, b) for a, b in pairwise(ends)]
        self.ring = flint.fmpq_mpoly_ctx.get(("z", len(self.first)), "lex")
        # Each variable, and 1, as a linear form in its group.
        self.variables: dict[str, tuple[int, Any]] = {}
        self.ones: list[Any] = []
        for g, (group, places) in enumerate(zip(groups, self.groups, strict=True)):
            forms = [_form(z) for z in group]
            names = sorted({x for form in forms for x in form.variables})
            inverse = exact_inverse(
                [
                    [form.terms.get(m, Fraction(0)) for m in [(), *(((x, 1),) for x in names)]]
                    for form in forms
                ]
            )
            one, *rest = (
                sum(self.ring.gen(k) * to_fmpq(c) for k, c in zip(places, row, strict=True))
                for row in inverse
            )
            self.ones.append(one)
            self.variables |= {x: (g, form) for x, form in zip(names, rest, strict=True)}
        self.names = [[x for x in self.variables if self.variables[x][0] == g] for g in range(len(groups))]

    def tree(self) -> Tree | None:
        useful = [
            fact
            for fact in self.facts
            if fact not in self.first and self._size(self._degrees(fact)) <= MOST_COEFFICIENTS
        ]
        forms = {fact: self._homogeneous(fact) for fact in useful}
        places = range(len(self.first))
        corners = [[flint.fmpq(int(i == j)) for i in places] for j in places]
        return self._refuted(_Piece(self.first, forms, self.ones, corners))

    def _degrees(self, fact: Known) -> list[int]:
        if fact not in self._known_degrees:
            self._known_degrees[fact] = [fact.polynomial.degree(names) for names in self.names]
        return self._known_degrees[fact]

    def _size(self, degrees: Sequence[int]) -> int:
        return prod(
            comb(degree + len(group) - 1, degree) for degree, group in zip(degrees, self.groups, strict=True)
        )

    def _homogeneous(self, fact: Known) -> Any:
        total, tops = self.ring.constant(0), self._degrees(fact)
        for monomial, value in fact.polynomial.terms.items():
            poll()
            term, spare = self.ring.constant(to_fmpq(value)), list(tops)
            for x, power in monomial:
                group, form = self.variables[x]
                term, spare[group] = term * form**power, spare[group] - power
            total += prod((one**k for one, k in zip(self.ones, spare, strict=True)), start=term)
        return total

    def _refuted(self, piece: _Piece) -> Tree | None:
        poll(budget.PIECE + budget.COEFFICIENT * sum(map(len, piece.forms.values())))
        live = {}
        for fact, form in piece.forms.items():
            signs = {value.p > 0 for value in form.coeffs()}
            for weight in (1, -1) if fact.relation == "=" else (1,):
                if signs <= {weight < 0} and (leaf := self._leaf(piece, {fact: Fraction(weight)})):
                    return leaf
            if False in signs or fact.relation == "=" or not signs:
                live[fact] = form
        piece = replace(piece, forms=live)
        self._try_the_middle(piece)
        if len(live) > 1 and (leaf := self._by_linear_program(piece)):
            return leaf
        if not live:
            return None
        if piece.depth >= self.deepest:
            raise TooLong
        self._spend(3)
        i, j = self._longest_edge(piece)
        # A run of steps towards one corner is taken in ever longer strides.
        if piece.last[:2] == (j, i):
            i, j = j, i
        run = piece.last[2] if piece.last[:2] == (i, j) else 0
        stride = 2 ** max(run - STEPS_BEFORE_DOUBLING, 0)
        gap = _form(piece.coordinates[i]) - _form(piece.coordinates[j]) * stride
        above = Known(gap, ">=")
        (below,) = above.failures()
        branches = []
        for side, moved, other, factor, share, count in (
            (below, j, i, flint.fmpq(1, stride), flint.fmpq(1, stride), 1),
            (above, i, j, 1, stride, run + 1),
        ):
            tree = self._refuted(self._part(piece, side, moved, other, factor, share, count))
            if tree is None or side not in tree.needs:
                return tree
            branches.append(([side], tree))
        return joined(above, branches)

    def _part(
        self, piece: _Piece, side: Known, moved: int, other: int, factor: Any, share: Any, run: int
    ) -> _Piece:
        """The old coordinate `moved` is `factor` times the new one, plus `share` times the `other`."""
        z = list(self.ring.gens())
        z[moved] = z[moved] * factor + z[other] * share
        corners, coordinates = list(piece.corners), list(piece.coordinates)
        corners[other] = [a + b * share for a, b in zip(corners[other], corners[moved], strict=True)]
        corners[moved] = [b * factor for b in corners[moved]]
        coordinates[moved] = side
        forms = {fact: form.compose(*z) for fact, form in piece.forms.items()}
        return _Piece(
            coordinates,
            forms,
            [one.compose(*z) for one in piece.ones],
            corners,
            (moved, other, run),
            piece.depth + 1,
        )

    def _longest_edge(self, piece: _Piece) -> tuple[int, int]:
        degrees = [form.degrees() for form in piece.forms.values() if not form.is_zero()]
        used = [any(own) for own in zip(*degrees, strict=True)] or [True] * len(self.first)
        edges = [(i, j) for group in self.groups for i, j in combinations(group, 2) if used[i] and used[j]]
        if not edges:
            raise TooLong
        if len(edges) == 1:
            return edges[0]
        corners = [[int(x.p) / int(x.q) for x in corner] for corner in piece.corners]
        totals = [*map(sum, corners)]
        corners = [[x / total for x in corner] for corner, total in zip(corners, totals, strict=True)]
        sizes = [*map(log10, totals)]
        # Where a fact fails at every corner, only the edges of its worst coefficient are in the way.
        worst = [powers for fact, form in piece.forms.items() if (powers := self._worst(fact, form, sizes))]
        edges = [(i, j) for i, j in edges if any(powers[i] and powers[j] for powers in worst)] or edges
        return max(edges, key=lambda edge: round(dist(corners[edge[0]], corners[edge[1]]), 14))

    def _worst(self, fact: Known, form: Any, sizes: list[float]) -> tuple[int, ...] | None:
        """The exponents of the largest Bernstein coefficient, if no positive one is a corner's."""
        if fact.relation == "=":
            return None
        positive = [(tuple(map(int, form.monomial(k))), c) for k, c in enumerate(form.coeffs()) if c.p > 0]
        zeros_at_a_corner = len(self.first) - sum(map(bool, self._degrees(fact)))
        if any(powers.count(0) >= zeros_at_a_corner for powers, _ in positive):
            return None

        def size(term: tuple[tuple[int, ...], Any]) -> float:
            powers, value = term
            top = int(value.p) * prod(map(factorial, powers))
            return log10(top) - log10(int(value.q)) - sum(map(mul, powers, sizes))

        return max(positive, key=size)[0] if positive else None

    def _try_the_middle(self, piece: _Piece) -> None:
        at = [1] * len(self.first)
        signs = [(fact.relation, form(*at)) for fact, form in piece.forms.items()]
        if all(value == 0 if relation == "=" else value > 0 for relation, value in signs):
            z = [*map(sum, zip(*piece.corners, strict=True))]
            raise Satisfied(
                {x: to_fraction(form(*z) / self.ones[g](*z)) for x, (g, form) in self.variables.items()}
            )

    def _raised(self, piece: _Piece, facts: Sequence[Known]) -> tuple[list[Any], Any]:
        """The facts' forms at their common degree, and 1 at that degree."""
        degrees = [self._degrees(fact) for fact in facts]
        top = [*map(max, zip(*degrees, strict=True))]

        def one(powers: Iterable[int]) -> Any:
            return prod(
                (form**k for form, k in zip(piece.ones, powers, strict=True) if k),
                start=self.ring.constant(1),
            )

        return [
            piece.forms[fact] * one(map(sub, top, own)) for fact, own in zip(facts, degrees, strict=True)
        ], one(top)

    def _leaf(self, piece: _Piece, weights: dict[Known, Fraction]) -> Tree | None:
        """For a sum of facts with no positive coefficient. None if nothing in it is strict."""
        forms, one = self._raised(piece, list(weights))
        rest: Any = -sum(form * to_fmpq(weight) for form, weight in zip(forms, weights.values(), strict=True))
        parts: list[tuple[Any, tuple[Known, ...]]] = [
            (to_fmpq(w), (fact,)) for fact, w in weights.items() if w and fact.relation != "="
        ]
        if not any(fact.is_strict for _, (fact,) in parts):
            sizes = dict(rest.terms())
            if spare := min(sizes.get(m, 0) / c for m, c in one.terms()):
                parts.append((spare, ()))
                rest -= one * spare
        places = [(k, (z,)) for k, z in enumerate(piece.coordinates) if z]
        for powers, value in zip(rest.monoms(), rest.coeffs(), strict=True):
            parts.append((value, sum((z * int(powers[k]) for k, z in places), ())))
        # Whole weights are shorter, and much quicker to check.
        scale = lcm(*(int(value.q) for value, _ in parts))
        terms = [Term(Fraction(int((value * scale).p)), factors) for value, factors in parts]
        if not any(term.is_strict for term in terms):
            return None
        self._spend(len(terms))
        # The checker's work is counted now, so that no proof is found that it could not read in time.
        poll(budget.CHECKED_FACTOR * sum(len(term.facts) for term in terms))
        return Contradiction(
            terms, [(f, Polynomial.constant(w * scale)) for f, w in weights.items() if f.relation == "="]
        )

    def _by_linear_program(self, piece: _Piece) -> Tree | None:
        facts = sorted(piece.forms, key=lambda fact: self._size(self._degrees(fact)))
        while (
            len(facts) > 1
            and self._size(np.max([*map(self._degrees, facts)], axis=0).tolist()) > MOST_FOR_AN_LP
        ):
            facts.pop()
        if len(facts) < 2:
            return None
        facts.sort(key=lambda fact: fact.relation != "=")
        forms, one = self._raised(piece, facts)
        columns: list[Any] = [{m: to_fraction(c) for m, c in form.terms()} for form in (*forms, one)]
        monomials = list(dict.fromkeys(m for column in columns for m in column))
        free = sum(fact.relation == "=" for fact in facts)
        strict = [fact.is_strict for fact in facts[free:]] + [True]
        strict += [
            all(not k or z is None or z.is_strict for z, k in zip(piece.coordinates, m, strict=True))
            for m in monomials
        ]
        weights = dependence([*columns, *({m: UNIT} for m in monomials)], free, strict)
        chosen = {fact: weight for fact, weight in zip(facts, weights or (), strict=False) if weight}
        if not chosen:
            return None
        # The degree must stay the one that the weights were found at.
        return self._leaf(piece, dict.fromkeys(facts, Fraction(0)) | chosen)

    def _spend(self, terms: int) -> None:
        self.left[0] -= terms
        if self.left[0] < 0:
            raise TooLong


def _form(coordinate: Coordinate) -> Polynomial:
    return coordinate.polynomial if coordinate else ONE
