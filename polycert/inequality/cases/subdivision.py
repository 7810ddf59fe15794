"""Subdivide a box, a simplex or a cone until, on each piece, the facts' coefficients contradict them.

A *group* is a list of affine forms z that are known to be nonnegative, with 1 = Σ wᵢ zᵢ for weights w ≥ 0.
A side of a box is a group of two, (x − l, u − x), and a half-line is (x − l, 1). Each fact is written as a
form in every group. If no coefficient is positive, it cannot hold. Otherwise a group is split along zᵢ = zⱼ,
and on one side zᵢ − zⱼ replaces zᵢ. On a box these are Bernstein's coefficients; on a cone, the variables are
ordered and their differences substituted. Each rational point becomes a corner in the end, so a fact may be
tight there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise
from math import comb, factorial, prod
from operator import mul
from typing import Any

import flint
import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import exact_inverse, to_fmpq, to_fraction
from polycert.algebra.linear import combination
from polycert.algebra.scaling import magnitude
from polycert.inequality.cases.linear import dependence, linear_contradiction
from polycert.inequality.cases.tree import Known, Term, Tree, contradiction, joined
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.presolve import ONE
from polycert.runtime import budget
from polycert.runtime.clock import poll

Coordinate = Known | None  # None stands for the form 1
Group = list[Coordinate]

MOST_COEFFICIENTS, MOST_FOR_AN_LP = 1_500, 200
DEEPEST = 60
MOST_FREE = 4
STEPS_BEFORE_DOUBLING = 2


class Satisfied(Exception):
    """All of the facts hold at this point."""

    def __init__(self, point: Point) -> None:
        self.point = point


class TooLong(Exception):
    """The proof would have more terms than are allowed."""


def subdivide(facts: Sequence[Known], most_terms: int) -> Tree | None:
    """Raises Satisfied, or OutOfTime."""
    names = sorted({x for fact in facts for x in fact.polynomial.variables})
    linear = [fact for fact in facts if fact.polynomial.degree() == 1 and fact.relation != "="]
    linear = _irredundant(linear)
    is_a_box = all(len(fact.polynomial.variables) == 1 for fact in linear) and len(linear) > len(names)
    for groups in (None if is_a_box else _one_group(linear, names), _sides(facts, names)):
        try:
            if groups is not None and (tree := _with_free_variables(facts, groups, names, [most_terms])):
                return tree
        except TooLong:
            continue
    return None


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


def _sides(facts: Sequence[Known], names: list[str]) -> list[Group] | None:
    linear = [fact for fact in facts if fact.polynomial.degree() == 1 and fact.relation != "="]
    groups: list[Group] = []
    for x in names:
        ends = {
            known.polynomial.terms[((x, 1),)] > 0: known
            for known in linear
            if known.polynomial.variables == {x}
        }
        groups += [[*ends.values(), None][:2]] if ends else []
    return groups if len(names) - len(groups) <= MOST_FREE else None


def _with_free_variables(
    facts: Sequence[Known], groups: list[Group], names: list[str], left: list[int]
) -> Tree | None:
    """A variable with no bound is split at 0."""
    covered = {x for group in groups for known in group if known for x in known.polynomial.variables}
    if not (free := [x for x in names if x not in covered]):
        return _Subdivision(facts, groups, left).tree()
    upper, branches = Known(Polynomial.variable(free[0]), ">="), []
    for side in (*upper.failures(), upper):
        if (tree := _with_free_variables(facts, [*groups, [side, None]], names, left)) is None:
            return None
        branches.append(([side], tree))
    return joined(upper, branches)


@dataclass(frozen=True)
class _Piece:
    """`forms` are the facts that may still fail, and `ones` is 1, in each group's coordinates. `corners` has
    a column for each coordinate: where it alone is not 0, in the first coordinates."""

    coordinates: list[Coordinate]
    forms: dict[Known, Any]
    ones: list[Any]
    corners: np.ndarray
    last: tuple[int, int, int] = (0, 0, 0)  # the last split, and how often in a row it was made
    depth: int = 0


class _Subdivision:
    def __init__(self, facts: Sequence[Known], groups: list[Group], left: list[int]) -> None:
        self.facts, self.left = facts, left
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
        return self._refuted(_Piece(self.first, forms, self.ones, np.eye(len(self.first), dtype=object)))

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
            signs = {value > 0 for value in form.coeffs()}
            for weight in (1, -1) if fact.relation == "=" else (1,):
                if signs <= {weight < 0} and (leaf := self._leaf(piece, {fact: Fraction(weight)})):
                    return leaf
            if False in signs or fact.relation == "=" or not signs:
                live[fact] = form
        piece = replace(piece, forms=live)
        self._try_the_middle(piece)
        if len(live) > 1 and (leaf := self._by_linear_program(piece)):
            return leaf
        if not live or piece.depth >= DEEPEST:
            return None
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
            (below, j, i, Fraction(1, stride), Fraction(1, stride), 1),
            (above, i, j, Fraction(1), Fraction(stride), run + 1),
        ):
            tree = self._refuted(self._part(piece, side, moved, other, factor, share, count))
            if tree is None or side not in tree.needs:
                return tree
            branches.append(([side], tree))
        return joined(above, branches)

    def _part(
        self, piece: _Piece, side: Known, moved: int, other: int, factor: Fraction, share: Fraction, run: int
    ) -> _Piece:
        """The old coordinate `moved` is `factor` times the new one, plus `share` times the `other`."""
        z = list(self.ring.gens())
        z[moved] = z[moved] * to_fmpq(factor) + z[other] * to_fmpq(share)
        corners, coordinates = piece.corners.copy(), list(piece.coordinates)
        corners[:, other] += corners[:, moved] * share
        corners[:, moved] *= factor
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
        used = (
            np.sum(
                [form.degrees() for form in piece.forms.values() if not form.is_zero()]
                or [[1] * len(self.first)],
                axis=0,
            )
            > 0
        )
        corners = piece.corners.astype(float)
        totals = corners.sum(axis=0)
        corners, sizes = corners / totals, np.log10(totals).tolist()
        edges = [edge for group in self.groups for edge in combinations(group, 2) if used[list(edge)].all()]
        if not edges:
            raise TooLong
        # Where a fact fails at every corner, only the edges of its worst coefficient are in the way.
        worst = [powers for fact, form in piece.forms.items() if (powers := self._worst(fact, form, sizes))]
        edges = [(i, j) for i, j in edges if any(powers[i] and powers[j] for powers in worst)] or edges
        return max(
            edges,
            key=lambda edge: round(float(np.linalg.norm(corners[:, edge[0]] - corners[:, edge[1]])), 14),
        )

    def _worst(self, fact: Known, form: Any, sizes: list[float]) -> tuple[int, ...] | None:
        """The exponents of the largest Bernstein coefficient, if no positive one is a corner's."""
        positive = [(tuple(map(int, powers)), value) for powers, value in form.terms() if value > 0]
        at_corner = any(
            sum(map(bool, powers)) <= sum(map(bool, self._degrees(fact))) for powers, _ in positive
        )
        if fact.relation == "=" or at_corner:
            return None

        def size(term: tuple[tuple[int, ...], Any]) -> float:
            powers, value = term
            return magnitude(to_fraction(value) * prod(map(factorial, powers))) - sum(map(mul, powers, sizes))

        return max(positive, key=size)[0] if positive else None

    def _try_the_middle(self, piece: _Piece) -> None:
        at = [1] * len(self.first)
        signs = [(fact.relation, form(*at)) for fact, form in piece.forms.items()]
        if all(value == 0 if relation == "=" else value > 0 for relation, value in signs):
            z = [to_fmpq(Fraction(value)) for value in piece.corners.sum(axis=1)]
            raise Satisfied(
                {x: to_fraction(form(*z) / self.ones[g](*z)) for x, (g, form) in self.variables.items()}
            )

    def _raised(self, piece: _Piece, facts: Sequence[Known]) -> tuple[list[Any], Any]:
        """The facts' forms at their common degree, and 1 at that degree."""
        degrees = np.array([self._degrees(fact) for fact in facts])
        top = degrees.max(axis=0)

        def one(powers: Sequence[int]) -> Any:
            return prod(
                (form ** int(k) for form, k in zip(piece.ones, powers, strict=True)),
                start=self.ring.constant(1),
            )

        return [piece.forms[fact] * one(top - own) for fact, own in zip(facts, degrees, strict=True)], one(
            top
        )

    def _leaf(self, piece: _Piece, weights: dict[Known, Fraction]) -> Tree | None:
        """For a sum of facts with no positive coefficient. None if nothing in it is strict."""
        forms, one = self._raised(piece, list(weights))
        rest: Any = -sum(form * to_fmpq(weight) for form, weight in zip(forms, weights.values(), strict=True))
        terms = [Term(weight, (fact,)) for fact, weight in weights.items() if weight and fact.relation != "="]
        sizes = dict(rest.terms())
        if not any(term.is_strict for term in terms) and (
            spare := min(sizes.get(m, 0) / c for m, c in one.terms())
        ):
            terms.append(Term(to_fraction(spare)))
            rest -= one * spare
        for powers, value in rest.terms():
            factors = (z for z, k in zip(piece.coordinates, powers, strict=True) if z for _ in range(k))
            terms.append(Term(to_fraction(value), tuple(factors)))
        if not any(term.is_strict for term in terms):
            return None
        self._spend(len(terms))
        # The checker's work is counted now, so that no proof is found that it could not read in time.
        poll(budget.CHECKED_FACTOR * sum(len(term.facts) for term in terms))
        return contradiction(
            terms, [(f, Polynomial.constant(w)) for f, w in weights.items() if f.relation == "="]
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
        weights = dependence([*columns, *({m: Fraction(1)} for m in monomials)], free, strict)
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
