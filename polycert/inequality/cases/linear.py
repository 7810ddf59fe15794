"""Contradictions by linear programming, with each monomial as a variable of its own."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.flint_bridge import to_fmpq_mat
from polycert.algebra.scaling import magnitude
from polycert.inequality.cases.tree import Known, Leaf, Term, contradiction
from polycert.runtime import budget
from polycert.runtime.clock import poll, time_left
from polycert.sdp.lp import maximise

MOST_MONOMIALS, MOST_PRODUCTS = 1_500, 300
Column = Mapping[Monomial, Fraction]


def linear_contradiction(
    facts: Sequence[Known], squares: Iterable[Polynomial] = (), products: bool = False
) -> Leaf | None:
    """From the facts, these squares, and every monomial whose sign shows in those of its variables.

    With `products`, also from products of two facts, and of an equation and a variable.
    """
    inequalities = [fact for fact in facts if fact.relation != "="]
    equations = [(fact, Polynomial.constant(1)) for fact in facts if fact.relation == "="]
    terms = [Term(Fraction(1), (fact,)) for fact in inequalities] + [
        Term(Fraction(1), (), root) for root in squares
    ]
    if products and len(facts) ** 2 <= 2 * MOST_PRODUCTS:
        terms += [Term(Fraction(1), pair) for pair in combinations_with_replacement(inequalities, 2)]
        names = sorted({x for fact in facts for x in fact.polynomial.variables})
        equations += [(fact, Polynomial.variable(x)) for fact, _ in equations for x in names]
    if sum(len(fact.polynomial.terms) for fact in facts) > MOST_MONOMIALS:
        return None
    columns: list[Column] = [(fact.polynomial * factor).terms for fact, factor in equations]
    columns += [_value(term).terms for term in terms]
    signs = variable_signs(inequalities)
    for monomial in dict.fromkeys([(), *(m for column in columns for m in column)]):
        if signed := _signed(monomial, signs):
            terms.append(signed[0])
            columns.append({monomial: signed[1]})
    weights = dependence(columns, len(equations), [term.is_strict for term in terms])
    if weights is None:
        return None
    multiples = [(fact, factor * w) for (fact, factor), w in zip(equations, weights, strict=False) if w]
    used = [term._replace(weight=w) for term, w in zip(terms, weights[len(equations) :], strict=True) if w]
    return contradiction(used, multiples)


def _value(term: Term) -> Polynomial:
    value = term.root**2
    for fact in term.facts:
        value *= fact.polynomial
    return value


def variable_signs(facts: Iterable[Known]) -> dict[str, Known]:
    """The facts c·x ≥ 0 or c·x > 0, by variable."""
    found = {}
    for fact in sorted(facts, key=lambda fact: fact.is_strict):
        if fact.relation != "=" and len(fact.polynomial.terms) == fact.polynomial.degree() == 1:
            found[min(fact.polynomial.variables)] = fact
    return found


def _signed(monomial: Monomial, signs: Mapping[str, Known]) -> tuple[Term, Fraction] | None:
    """A term that is a multiple of the monomial, and that multiple."""
    facts, root, size = list[Known](), [], Fraction(1)
    is_strict = all(x in signs and signs[x].is_strict for x, _ in monomial)
    for x, power in monomial:
        count = power if is_strict else power % 2
        if count and x not in signs:
            return None
        facts += [signs[x]] * count if count else []
        size *= signs[x].polynomial.terms[((x, 1),)] ** count if count else 1
        root += [(x, (power - count) // 2)] if power > count else []
    return Term(Fraction(1), tuple(facts), Polynomial({tuple(root): 1})), size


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
            logs[rows[monomial], j], signs[rows[monomial], j] = magnitude(value), 1 if value > 0 else -1
    for axis in (0, 1, 0, 1):  # The coefficients may span many more powers of ten than the solver allows.
        ends = [
            pick(np.where(signs != 0, logs, empty), axis=axis, keepdims=True, initial=empty)
            for pick, empty in ((np.max, -1e4), (np.min, 1e4))
        ]
        logs -= (ends[0] + ends[1]) / 2
    matrix = np.vstack([signs * 10 ** logs.clip(-300, 12), [k in strict for k in live]])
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
    live = list(range(len(columns)))
    while True:
        poll()
        owners: dict[tuple[Monomial, bool], set[int]] = {}
        for k in live:
            for monomial, value in columns[k].items():
                for sign in (True, False) if k < free else (value.numerator > 0,):
                    owners.setdefault((monomial, sign), set()).add(k)
        useless = {
            k
            for (monomial, sign), own in owners.items()
            if len(others := owners.get((monomial, not sign), ())) <= 1
            for k in own
            if not others or (k in others and len(own) == 1)
        }
        if not useless:
            return live
        live = [k for k in live if k not in useless]
