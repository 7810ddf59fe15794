"""Bounds that pass from sums of squares to variables, and from variables to monomials."""

from fractions import Fraction
from functools import partial
from math import ceil, inf

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.short_numbers import to_digits
from polycert.inequality.cases.branch import Branch
from polycert.inequality.cases.linear import linear_contradiction
from polycert.inequality.cases.tree import Known, Tree
from polycert.inequality.statement import Fact

Range = tuple[Fraction, Fraction]
LARGEST_SQUARE = 10**200


def bound_variables(branch: Branch) -> bool:
    """From c − Σ cₘ m ≥ 0, where each m is a square, bound each x whose own square is among them."""
    found = False
    for known in list(branch.facts):
        for p in (known.polynomial, -known.polynomial) if known.relation == "=" else (known.polynomial,):
            if not all(c < 0 and not any(k % 2 for _, k in m) for m, c in p.terms.items() if m):
                continue
            for x in (m[0][0] for m in p.terms if len(m) == 1 and m[0][1] == 2):
                square = p.constant_term / -p.terms[((x, 2),)]
                if 1 / LARGEST_SQUARE < square < LARGEST_SQUARE:
                    found |= _bound_by_root(branch, known, x, square)
    return found


def _bound_by_root(branch: Branch, known: Known, x: str, square: Fraction) -> bool:
    root = to_digits(float(square) ** 0.5, 3)
    root = root if root**2 >= square else to_digits(root * Fraction(1001, 1000), 3, ceil)
    count = len(branch.facts)
    for room in (root - Polynomial.variable(x), root + Polynomial.variable(x)):
        if not branch.implies(Known(room, ">=")):
            branch.learn(Fact(room, ">="), partial(_by_a_tangent, known, room))
    return len(branch.facts) != count


def _by_a_tangent(known: Known, room: Polynomial, failure: Known) -> Tree | None:
    return linear_contradiction([known, failure], [room])


def by_intervals(branch: Branch) -> Tree | None:
    """A fact fails if it does so with each monomial anywhere in its own range."""
    for known in branch.facts:
        if known.polynomial.degree() < 2:
            continue
        ranges = {m: _range(branch, m) for m in known.polynomial.terms if m}
        if None in ranges.values():
            continue
        for sign in (1, -1) if known.relation == "=" else (1,):
            terms = (known.polynomial * sign).terms
            most = sum(max(c * end for end in ranges.get(m) or (1,)) for m, c in terms.items())
            if most < 0 or (most == 0 and known.is_strict):
                bounds = [end for m in ranges for end in _proved_range(branch, m)]
                if leaf := linear_contradiction([known, *bounds]):
                    return leaf
    return None


def _ends(branch: Branch, monomial: Monomial) -> list[Known]:
    return [end.known for sign in (1, -1) if (end := branch.end(monomial, sign))]


def _halves(monomial: Monomial) -> tuple[Monomial, Monomial]:
    """Two monomials whose product it is. They are the same for a square."""
    (x, power), *rest = monomial
    if rest:
        return ((x, power),), tuple(rest)
    return ((x, (power + 1) // 2),), ((x, power // 2),)


def _range(branch: Branch, monomial: Monomial) -> Range | None:
    if len(monomial) == monomial[0][1] == 1:
        ends = [branch.end(monomial, sign) for sign in (1, -1)]
        return (ends[0].value, ends[1].value) if ends[0] and ends[1] else None
    first, second = _halves(monomial)
    if not (a := _range(branch, first)) or not (b := a if first == second else _range(branch, second)):
        return None
    products = [p * q for p in a for q in b]
    if first == second:
        return max(a[0], -a[1], Fraction(0)) ** 2, max(products)
    return min(products), max(products)


def _proved_range(branch: Branch, monomial: Monomial) -> list[Known]:
    """The ends of `_range` as lemmas, each from products of the bounds on its halves."""
    ends, form = _range(branch, monomial), Polynomial({monomial: 1})
    if ends and form.degree() > 1:
        facts = [Fact(form - ends[0], ">="), Fact(ends[1] - form, ">=")]
        if wanted := [fact for fact in facts if not branch.implies(Known(*fact))]:
            halves = [end for half in dict.fromkeys(_halves(monomial)) for end in _proved_range(branch, half)]
            for fact in wanted:
                branch.learn(fact, lambda failure: linear_contradiction([*halves, failure], degree=inf))
    return _ends(branch, monomial)
