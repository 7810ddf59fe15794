"""Contradictions by linear programming, with each monomial as a variable of its own."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations_with_replacement
from math import prod

import numpy as np

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.flint_bridge import to_fmpq_mat
from polycert.algebra.scaling import magnitude
from polycert.inequality.cases.tree import Contradiction, Known, Leaf, Term
from polycert.inequality.presolve import ONE
from polycert.runtime import budget
from polycert.runtime.clock import poll, time_left
from polycert.sdp.lp import maximise

MOST_MONOMIALS, MOST_PRODUCTS = 1_500, 300
Column = Mapping[Monomial, Fraction]
UNIT = Fraction(1)


def linear_contradiction(
    facts: Sequence[Known], squares: Iterable[Polynomial] = (), degree: float = 0
) -> Leaf | None:
    """From the facts, these squares, and every monomial whose sign shows in those of its variables.

    Also from products of two facts, and of an equation and a variable, up to the `degree`.
    """
    if sum(len(fact.polynomial.terms) for fact in facts) > MOST_MONOMIALS:
        return None
    inequalities = [fact for fact in facts if fact.relation != "="]
    equations = [(fact, ONE) for fact in facts if fact.relation == "="]
    terms = [Term(UNIT, (fact,)) for fact in inequalities] + [Term(UNIT, (), root) for root in squares]
    if degree and len(facts) ** 2 <= 2 * MOST_PRODUCTS:
        pairs = combinations_with_replacement(inequalities, 2)
        terms += [
            Term(UNIT, (f, g)) for f, g in pairs if f.polynomial.degree() + g.polynomial.degree() <= degree
        ]
        names = sorted({x for fact in facts for x in fact.polynomial.variables})
        low = [fact for fact, _ in equations if fact.polynomial.degree() < degree]
        equations += [(fact, Polynomial.variable(x)) for fact in low for x in names]
    columns: list[Column] = [(fact.polynomial * factor).terms for fact, factor in equations]
    columns += [_value(term).terms for term in terms]
    signs, is_strict, monomials = variable_signs(inequalities), [term.is_strict for term in terms], []
    for monomial in dict.fromkeys(chain([()], *columns)):
        if sign := _sign(monomial, signs):
            monomials.append(monomial)
            columns.append({monomial: UNIT if sign > 0 else -UNIT})
            is_strict.append(_is_nonzero(monomial, signs))
    if (weights := dependence(columns, len(equations), is_strict)) is None:
        return None
    rest = iter(weights)
    multiples = [(fact, factor * w) for (fact, factor), w in zip(equations, rest, strict=False) if w]
    used = [term._replace(weight=w) for term, w in zip(terms, rest, strict=False) if w]
    used += [_as_term(monomial, w, signs) for monomial, w in zip(monomials, rest, strict=True) if w]
    return Contradiction(used, multiples)


def own_degree(facts: Iterable[Known]) -> int:
    """Products above the facts' own degree must cancel each other. They are many, and seldom help."""
    return max([2, *(fact.polynomial.degree() for fact in facts)])


def by_signs(known: Known, signs: Mapping[str, Known]) -> Leaf | None:
    """An inequality fails if the signs of its variables show that none of its terms is positive."""
    terms = known.polynomial.terms
    if any(_sign(monomial, signs) * value.numerator >= 0 for monomial, value in terms.items()):
        return None
    if not known.is_strict and not any(_is_nonzero(monomial, signs) for monomial in terms):
        return None
    return Contradiction([Term(UNIT, (known,)), *(_as_term(m, abs(c), signs) for m, c in terms.items())])


def _value(term: Term) -> Polynomial:
    first, *rest = [fact.polynomial for fact in term.facts] or [term.root] * 2
    return prod(rest, start=first)


def variable_signs(facts: Iterable[Known]) -> dict[str, Known]:
    """The facts c·x ≥ 0 or c·x > 0, by variable."""
    found = {}
    for fact in sorted(facts, key=lambda fact: fact.is_strict):
        if fact.relation != "=" and len(fact.polynomial.terms) == fact.polynomial.degree() == 1:
            found[min(fact.polynomial.variables)] = fact
    return found


def _sign(monomial: Monomial, signs: Mapping[str, Known]) -> int:
    """1 if it is never negative, −1 if it is never positive, and 0 if that does not show."""
    sign = 1
    for x, power in monomial:
        if power % 2:
            if x not in signs:
                return 0
            sign = sign if signs[x].polynomial.terms[((x, 1),)].numerator > 0 else -sign
    return sign


def _is_nonzero(monomial: Monomial, signs: Mapping[str, Known]) -> bool:
    return all(x in signs and signs[x].is_strict for x, _ in monomial)


def _as_term(monomial: Monomial, weight: Fraction, signs: Mapping[str, Known]) -> Term:
    """weight · |monomial|, for one that has a sign."""
    facts, root, is_strict = list[Known](), [], _is_nonzero(monomial, signs)
    for x, power in monomial:
        if count := power if is_strict else power % 2:
            facts += [signs[x]] * count
            if (slope := signs[x].polynomial.terms[((x, 1),)]) != 1:
                weight /= abs(slope) ** count
        root += [(x, (power - count) // 2)] if power > count else []
    return Term(weight, tuple(facts), Polynomial({tuple(root): 1}) if root else ONE)


def dependence(columns: Sequence[Column], free: int, is_strict: Sequence[bool]) -> list[Fraction] | None:
    """Exact weights with which the columns add up to 0. After the first `free` ones none is negative, and one
    that `is_strict` is positive."""
    live = _without_lone_entries(columns, free)
    strict = [k for k in live if k >= free and is_strict[k - free]]
    if not strict:
        return None
    rows = {m: i for i, m in enumerate(dict.fromkeys(m for k in live for m in columns[k]))}
    logs, signs = np.full((len(rows), len(live)), -np.inf), np.zeros((len(rows), len(live)))
    for j, k in enumerate(live):
        for monomial, value in columns[k].items():
            logs[rows[monomial], j], signs[rows[monomial], j] = (
                magnitude(value),
                1 if value.numerator > 0 else -1,
            )
    for axis in (0, 1, 0, 1):  # The coefficients may span many more powers of ten than the solver allows.
        ends = [
            pick(np.where(signs != 0, logs, empty), axis=axis, keepdims=True, initial=empty)
            for pick, empty in ((np.max, -1e4), (np.min, 1e4))
        ]
        logs -= (ends[0] + ends[1]) / 2
    matrix = np.vstack([signs * 10 ** logs.clip(-300, 12), [k >= free and is_strict[k - free] for k in live]])
    sums, lowest = np.eye(len(matrix))[-1], np.array([-np.inf if k < free else 0 for k in live])
    poll(budget.LINEAR_PROGRAM + budget.LINEAR_ENTRY * matrix.size)
    found = maximise(
        -1.0 * (lowest == 0), matrix, (sums, sums), (lowest, np.full(len(live), np.inf)), time_left()
    )
    if found is None:
        return None
    # The solver ends at a vertex, whose columns have one dependence only.
    chosen = [k for k, weight in zip(live, found, strict=True) if weight]
    exact = to_fmpq_mat([[columns[k].get(m, 0) for k in chosen] for m in rows or [()]])
    kernel, count = exact.numer_denom()[0].nullspace()
    for sign, j in ((sign, j) for j in range(count) for sign in (1, -1)):
        weights = {k: Fraction(sign * int(kernel[i, j])) for i, k in enumerate(chosen)}
        if all(w >= 0 for k, w in weights.items() if k >= free) and (
            unit := max(weights.get(k, 0) for k in strict)
        ):
            return [weights.get(k, Fraction(0)) / unit for k in range(len(columns))]
    return None


def _without_lone_entries(columns: Sequence[Column], free: int) -> list[int]:
    """Drop each column with a term that no other can cancel. Mostly that leaves no program at all."""
    above = [{m for m, value in column.items() if value.numerator > 0} for column in columns]
    below = [column.keys() - own for column, own in zip(columns, above, strict=True)]
    equations, others = list(range(free)), list(range(free, len(columns)))
    while True:
        poll()
        counts = Counter(chain.from_iterable(columns[k] for k in equations))
        positive = set(counts).union(*(above[k] for k in others))
        negative = set(counts).union(*(below[k] for k in others))
        lone = {m for m, count in counts.items() if count == 1}.difference(*(columns[k] for k in others))
        before = len(equations) + len(others)
        equations = [k for k in equations if lone.isdisjoint(columns[k])]
        others = [k for k in others if above[k] <= negative and below[k] <= positive]
        if len(equations) + len(others) == before:
            return equations + others
