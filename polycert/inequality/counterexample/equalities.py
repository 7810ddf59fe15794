"""Nonlinear equalities removed exactly, by factoring and by rational substitution."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import comb, prod

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import from_flint, to_flint
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.cylinders import irreducible_factors
from polycert.inequality.counterexample.facts import Facts, Point, Search, all_hold, variables_of
from polycert.inequality.counterexample.quadrics import known_point, parametrisation
from polycert.inequality.counterexample.reduction import solve
from polycert.inequality.presolve import ONE
from polycert.inequality.statement import Fact

MOST_VARIABLES = 30
MOST_EQUALITIES = 30
# Simpler facts, and the numerators and the denominator that lead from their solution back.
Branch = tuple[list[Fact], Mapping[str, Polynomial], Polynomial]


def eliminate(facts: Facts, budget: Budget, search: Search) -> Point | None:
    """Search each way of meeting one equality."""
    if sum(fact.relation == "=" for fact in facts) > MOST_EQUALITIES:
        return None
    for simpler, numerators, denominator in _branches(list(facts), budget):
        with budget.share(0.7):
            if (found := solve(simpler, search, budget)) is not None:
                point = dict.fromkeys(variables_of(facts), Fraction(0)) | found
                below = denominator.evaluate(point)
                point |= {name: above.evaluate(point) / below for name, above in numerators.items()}
                if all_hold(facts, point):
                    return point
    return None


def on_repeated_factors(facts: Facts, budget: Budget, search: Search) -> Point | None:
    """Where a repeated factor vanishes, p >= 0 may hold with no room around it for a numerical search."""
    *others, (polynomial, relation) = facts
    if relation == ">=":
        for factor, multiplicity in _factors(polynomial, budget):
            if multiplicity > 1:
                with budget.share(0.6):
                    if (found := solve([Fact(factor, "="), *others], search, budget)) is not None:
                        return dict.fromkeys(polynomial.variables, Fraction(0)) | found
    return None


def _factors(polynomial: Polynomial, budget: Budget) -> list[tuple[Polynomial, int]]:
    if len(polynomial.variables) > MOST_VARIABLES:
        return [(polynomial, 1)]
    (converted,) = to_flint([polynomial.terms], polynomial.variables)
    return [(Polynomial(from_flint(factor)), k) for factor, k in irreducible_factors(converted, budget)]


def _branches(facts: list[Fact], budget: Budget) -> Iterator[Branch]:
    equalities = [(p, facts[:i] + facts[i + 1 :]) for i, (p, relation) in enumerate(facts) if relation == "="]
    for equality, others in equalities:
        factors = _factors(equality, budget)
        if len(factors) > 1 or factors[0][1] > 1:
            yield from (([Fact(factor, "="), *others], {}, ONE) for factor, _ in factors)
            return
    solvable = []
    for equality, others in equalities:
        for name in sorted(equality.variables)[:MOST_VARIABLES]:
            budget.spend(5 * len(equality.terms))
            if equality.degree([name]) == 1:
                parts = equality.collect([name])
                solvable.append((parts[((name, 1),)], parts.get((), Polynomial()), name, others))
    if solvable:
        slope, rest, name, others = min(solvable, key=lambda way: (way[0].degree(), len(way[0].terms)))
        yield _substitution(others, {name: -rest}, slope, budget)
        yield [Fact(slope, "="), Fact(rest, "="), *others], {}, ONE
        return
    for equality, others in equalities:
        if equality.degree() == 2 and (base := known_point(equality)) is not None:
            yield _substitution(others, *parametrisation(equality, base), budget)
            at_base = [Fact(Polynomial.variable(x) - value, "=") for x, value in base.items()]
            yield [*at_base, *others], {}, ONE
            return


def _substitution(
    facts: Facts, numerators: Mapping[str, Polynomial], denominator: Polynomial, budget: Budget
) -> Branch:
    """Each fact is cleared of the denominator by a power that keeps its sign."""
    cleared = [Fact(denominator * denominator, ">")]
    for polynomial, relation in facts:
        degree, parts = polynomial.degree(numerators), []
        degree += degree % 2 if relation != "=" else 0
        for monomial, coefficient in polynomial.collect(numerators).items():
            powers = [(numerators[x], k) for x, k in monomial]
            powers.append((denominator, degree - sum(k for _, k in monomial)))
            terms = prod(comb(len(p.terms) + k - 1, k) for p, k in powers if p) * len(coefficient.terms)
            budget.spend(50 + 5 * terms)
            parts.append(prod((p**k for p, k in powers), start=coefficient))
        cleared.append(Fact(Polynomial.sum(parts), relation))
    return cleared, numerators, denominator
