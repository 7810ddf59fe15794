"""Signs of polynomials from those of their factors, and facts made simpler by them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from math import inf, prod

from polycert.algebra import Polynomial, flint_bridge
from polycert.inequality.cases.branch import Branch, Closed
from polycert.inequality.cases.linear import by_signs, linear_contradiction, variable_signs
from polycert.inequality.cases.tree import Contradiction, Known, Term, Tree
from polycert.inequality.presolve import ONE
from polycert.inequality.statement import Fact
from polycert.runtime.isolation import call_in_time

Refute = Callable[[Sequence[Known]], Tree | None]
MOST_TERMS, QUICK_TERMS, QUICK_DEGREE = 2_000, 200, 30


@lru_cache(maxsize=2_000)
def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible ones, with their powers. A very long polynomial is left whole."""
    if len(polynomial.terms) > MOST_TERMS or polynomial.degree() <= 1:
        return [(polynomial, 1)] if polynomial.variables else []
    is_quick = len(polynomial.terms) <= QUICK_TERMS and polynomial.degree() <= QUICK_DEGREE
    return call_in_time(_factors, polynomial, quick=is_quick)


def _factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    (exact,) = flint_bridge.to_flint([polynomial.terms], polynomial.variables)
    return [(Polynomial(flint_bridge.from_flint(factor)), int(power)) for factor, power in exact.factor()[1]]


def ratio(multiple: Polynomial, polynomial: Polynomial) -> Fraction:
    monomial = next(iter(polynomial.terms))
    return multiple.terms[monomial] / polynomial.terms[monomial]


def sign_of(branch: Branch, factor: Polynomial, refute: Refute = linear_contradiction) -> Known | None:
    """A lemma on the sign of ±factor, and a strict one if it can be."""
    signs, both = variable_signs(branch.facts), (factor, -factor)

    def at_sight(failure: Known) -> Tree | None:
        return branch.conflict(failure) or by_signs(failure, signs)

    def reasoned(failure: Known) -> Tree | None:
        return at_sight(failure) or refute([*branch.facts, failure])

    for signed in both:
        if known := branch.learn_aside(Fact(signed, ">"), at_sight):
            return known
    for signed in both:
        if weak := branch.learn_aside(Fact(signed, ">="), reasoned):
            return branch.learn_aside(Fact(signed, ">"), reasoned) or weak
    return None


def sign_of_product(
    branch: Branch, polynomial: Polynomial, refute: Refute = linear_contradiction
) -> Known | None:
    """As `sign_of`, factor by factor."""
    facts, root = list[Known](), ONE
    for factor, power in factors(polynomial):
        known = sign_of(branch, factor)
        if refute is not linear_contradiction and not (known and known.is_strict):
            known = sign_of(branch, factor, refute) or known
        if known:
            facts += [known] * power
        elif power % 2:
            return None
        else:
            root *= factor ** (power // 2)
    if len(facts) == 1 and root is ONE:
        return facts[0]
    term = Term(Fraction(1), tuple(facts), root)
    value = prod((known.polynomial for known in facts), start=root**2)
    lemma = Fact(value, ">" if term.is_strict else ">=")
    return branch.learn_aside(lemma, lambda failure: Contradiction([term, Term(Fraction(1), (failure,))]))


def without_known_factors(branch: Branch, known: Known) -> bool:
    """Replace the fact s·r by one about r, where s is known to be positive. Says whether it did."""
    parts = factors(known.polynomial)
    if len(parts) == 1 == parts[0][1]:
        return False
    facts, root, rest = list[Known](), ONE, ONE
    for factor, power in parts:
        sign = sign_of(branch, factor)
        # In s·r > 0, it is enough that s is not negative.
        if sign and (sign.is_strict or known.is_strict) and sign is not known:
            facts += [sign] * power
        elif known.is_strict and power % 2:
            root, rest = root * factor ** (power // 2), rest * factor
        else:
            rest *= factor**power
    if not facts and root == ONE:
        return False
    rest *= ratio(known.polynomial, prod((sign.polynomial for sign in facts), start=root**2 * rest))
    if (known.is_strict and not all(sign.is_strict for sign in facts)) or root != ONE:
        return _with_strict_factors(branch, known, facts, root, rest)

    def refute(failure: Known) -> Tree:
        term = Term(Fraction(1), (*facts, failure))
        if known.relation == "=":
            return Contradiction([term], [(known, Polynomial.constant(-ratio(failure.polynomial, rest)))])
        return Contradiction([term, Term(Fraction(1), (known,))])

    branch.retire([known])
    branch.learn(Fact(rest, known.relation), refute)
    return True


def _with_strict_factors(
    branch: Branch, known: Known, facts: list[Known], root: Polynomial, rest: Polynomial
) -> bool:
    """For s·r > 0 with s ≥ 0: r > 0, and no factor of s is zero. The fact stays if s holds a square."""
    own = Term(Fraction(1), (known,))

    def refute(others: list[Known], failure: Known) -> Tree:
        return Contradiction([own, Term(Fraction(1), (*others, failure), root)])

    lemma = branch.learn(Fact(rest, ">"), partial(refute, facts))
    assert lemma is not None
    for k, weak in enumerate(facts):
        if not weak.is_strict and weak not in facts[:k]:
            branch.learn(Fact(weak.polynomial, ">"), partial(refute, [*facts[:k], *facts[k + 1 :], lemma]))
    if root == ONE:
        branch.retire([known])
    return True


def between_roots(branch: Branch, known: Known) -> bool:
    """Read (f − l)(u − f) ≥ 0, for a linear f, as two bounds. With l = u that gives an equation."""
    parts = [factor for factor, power in factors(known.polynomial) for _ in range(power)]
    if len(parts) != 2 or any(part.degree() != 1 for part in parts) or known.relation == "=":
        return False
    forms = [part.select(bool) for part in parts]
    if forms[0].terms.keys() != forms[1].terms.keys() or forms[0] != forms[1] * (scale := ratio(*forms)):
        return False
    low, high = parts[0], parts[1] * -scale
    if ratio(known.polynomial, low * high) < 0:
        return False
    if low == -high and known.is_strict:
        square = Term(-ratio(known.polynomial, low**2), (), low)
        raise Closed(Contradiction([Term(Fraction(1), (known,)), square]))
    if (low + high).constant_term < 0:
        low, high = -low, -high
    relation = known.relation
    found = [
        branch.learn(Fact(end, relation), lambda failure: linear_contradiction([known, failure], degree=inf))
        for end in (low, high)
    ]
    if all(found):
        branch.retire([known])
    return any(found)
