"""Facts made simpler before a search: linear equalities solved, and unrelated groups taken apart."""

from collections.abc import Mapping
from fractions import Fraction
from math import comb, prod

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.components import connected_components
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, Search, size_of, variables_of
from polycert.inequality.statement import Fact

Row = dict[Monomial, Fraction]


def solve(facts: Facts, search: Search, budget: Budget) -> Point | None:
    """A value for every variable. `search` gets connected facts, none a constant or a linear equality."""
    budget.spend(20 + size_of(facts))
    if not all(fact.holds({}) for fact in facts if fact.polynomial.is_constant):
        return None
    facts = _join_opposites([fact for fact in facts if not fact.polynomial.is_constant])
    point = dict.fromkeys(variables_of(facts), Fraction(0))
    if formulas := _linear_solution(facts, budget):
        rest = [Fact(substituted(p, formulas, budget), relation) for p, relation in facts]
        if (found := solve(rest, search, budget)) is None:
            return None
        point |= found
        return point | {name: formula.evaluate(point) for name, formula in formulas.items()}
    # The last fact is the hardest to meet, so its component goes first.
    for component in reversed(connected_components({i: fact.polynomial for i, fact in enumerate(facts)})):
        if (found := search([facts[i] for i in component], budget)) is None:
            return None
        point |= found
    return point


def substituted(polynomial: Polynomial, formulas: Mapping[str, Polynomial], budget: Budget) -> Polynomial:
    """The expansion is paid for first, because it can be vast."""
    sizes = {name: len(formulas[name].terms) for name in polynomial.variables if name in formulas}
    if not sizes:
        return polynomial
    budget.spend(20 * sum(prod(comb(sizes.get(x, 1) + k - 1, k) for x, k in m) for m in polynomial.terms))
    return polynomial.substitute(formulas)


def _join_opposites(facts: Facts) -> list[Fact]:
    """p >= 0 and -c p >= 0 become p = 0."""
    joined: list[Fact] = []
    alike: dict[frozenset[Monomial], list[int]] = {}
    for fact in facts:
        if fact.relation == ">=":
            earlier = alike.setdefault(frozenset(fact.polynomial.terms), [])
            twin = next((i for i in earlier if _opposite(joined[i].polynomial, fact.polynomial)), None)
            if twin is not None:
                joined[twin] = Fact(fact.polynomial, "=")
                continue
            earlier.append(len(joined))
        joined.append(fact)
    return joined


def _opposite(left: Polynomial, right: Polynomial) -> bool:
    ratios = (value / right.terms[monomial] for monomial, value in left.terms.items())
    first = next(ratios)
    return first < 0 and all(ratio == first for ratio in ratios)


def _linear_solution(facts: Facts, budget: Budget) -> dict[str, Polynomial]:
    """Some variables in terms of the others. A contradiction shows when they are put in."""
    solved: dict[Monomial, Row] = {}

    def reduce(row: Row) -> Row:
        while pivots := [monomial for monomial in row if monomial in solved]:
            for pivot in pivots:
                budget.spend(5 + 3 * len(solved[pivot]))
                factor = row.pop(pivot)
                for monomial, value in solved[pivot].items():
                    row[monomial] = row.get(monomial, 0) + factor * value
        return {monomial: value for monomial, value in row.items() if value}

    for polynomial, relation in facts:
        if relation == "=" and polynomial.degree() == 1 and any(row := reduce(dict(polynomial.terms))):
            pivot = max(row)
            slope = row.pop(pivot)
            solved[pivot] = {monomial: -value / slope for monomial, value in row.items()}
    # A row names only variables before its pivot, so in this order each is reduced in one pass.
    for pivot in sorted(solved):
        solved[pivot] = reduce(solved[pivot])
    return {pivot[0][0]: Polynomial(row) for pivot, row in solved.items()}
