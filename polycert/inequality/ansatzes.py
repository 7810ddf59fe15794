"""The ladder of identities to try: from plain SOS, through multipliers, to products of hypotheses."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, islice

from polycert.algebra.components import connected_components
from polycert.inequality.identity import Ansatz, Product, is_homogeneous
from polycert.inequality.presolve import PresolvedCase
from polycert.inequality.statement import has_sign

MOST_PRODUCTS = 400
HIGHEST_COST, PLAIN_COST = 3e6, 500
FIRST_ROUND_COST = 300
MOST_EXTRA_DEGREES = 12
BOX = 0  # In the place of a size of products: single facts, and the two bounds of one variable.

Priced = tuple[float, Ansatz]


def ansatzes(case: PresolvedCase, failure: int) -> Iterator[Priced]:
    """Ansatzes that would refute the facts, cheapest first. `failure` is the number of the negated goal."""
    ladders = []
    for chosen, weight in _selections(case, failure):
        variants = case.variants(chosen)
        # With the goal s² r, a direct proof for r is one for the goal when multiplied by s².
        weak_goal = failure in chosen and case.facts[failure].relation == ">"
        if weak_goal and (smaller := variants[0].without_square(failure)):
            ladders += [_priced(ladder, weight) for ladder, _ in _ladders(smaller, chosen, failure)]
        for own, factor in zip(variants, (1, 3, 6, 9), strict=False):
            ladders += [
                _priced(ladder, weight * factor * kind_weight)
                for ladder, kind_weight in _ladders(own, chosen, failure)
            ]
    seen = set()
    for cost, ansatz in heapq.merge(*ladders, key=lambda pair: pair[0]):
        own, *shape = vars(ansatz).values()
        key = frozenset(own.change.formulas.values()), own.root, *shape
        if key not in seen:
            seen.add(key)
            yield cost, ansatz


def _priced(ladder: Iterator[Ansatz], weight: float) -> Iterator[Priced]:
    for ansatz in ladder:
        plain = not (ansatz.products or ansatz.equations)
        # Newton's polytope makes a plain sum of squares as small as the goal is sparse.
        goal = ansatz.leading[0] if ansatz.anchor is None else (ansatz.anchor,)
        cost = ansatz.cost
        if plain and goal:
            cost = min(cost, 4 * len(ansatz.case.facts[goal[0]].polynomial.terms) or cost)
            # The searches for a point grow with the goal too, so the first plain try always precedes them.
            if len(goal) == 1 and not ansatz.power and ansatz.degree == ansatz.degree_of(goal):
                # So does the search for a tree, which has little to work on if there is no hypothesis.
                cost = min(cost, PLAIN_COST if len(ansatz.case.facts) > 1 else FIRST_ROUND_COST)
        if cost > HIGHEST_COST:
            return
        yield weight * cost, ansatz


def _selections(case: PresolvedCase, failure: int) -> Iterator[tuple[tuple[int, ...], float]]:
    """Sets of facts to use, so that an irrelevant hypothesis does no harm, each with a weight on its cost."""
    facts = case.facts
    if len(facts) == 1:
        yield (failure,), 1
        return
    # A constant that is true says nothing, and neither does a repeat.
    distinct = {
        fact: i
        for i, fact in reversed(list(enumerate(facts)))
        if fact.polynomial.variables or not fact.holds({})
    }
    useful = sorted({*distinct.values(), failure})
    while spare := _freely_met(case, useful, failure):
        useful.remove(spare[0])
    components = connected_components({i: facts[i].polynomial for i in useful})
    own = next(component for component in components if failure in component)
    goal = facts[failure].polynomial
    options = [
        (failure,),
        tuple(i for i in own if facts[i].polynomial.variables <= goal.variables),
        own,
        *((tuple(i for i in own if is_homogeneous(facts[i].polynomial)),) if is_homogeneous(goal) else ()),
    ]
    for chosen in dict.fromkeys(options):
        yield chosen, 1 if len(chosen) == len(own) or len(chosen) == 1 else 2
    # Hypotheses that have nothing to do with the goal may still contradict each other.
    yield from ((component, 5) for component in components if component is not own)


def _freely_met(case: PresolvedCase, chosen: Sequence[int], failure: int) -> list[int]:
    """Hypotheses that can always be met: they have a term c x^k, with k odd, whose x occurs nowhere else."""
    uses = Counter(x for i in chosen for monomial in case.facts[i].polynomial.terms for x, _ in monomial)
    return [
        i
        for i in chosen
        if i != failure
        and any(len(m) == 1 and m[0][1] % 2 and uses[m[0][0]] == 1 for m in case.facts[i].polynomial.terms)
    ]


def _ladders(
    case: PresolvedCase, chosen: tuple[int, ...], failure: int
) -> Iterator[tuple[Iterator[Ansatz], float]]:
    """One ladder of rising degree for each kind of identity, with a weight on its cost."""
    facts = case.facts
    variables = tuple(sorted({x for i in chosen for x in facts[i].polynomial.variables}))
    degrees = {i: max(facts[i].polynomial.degree(), 0) for i in chosen}
    inequalities = tuple(i for i in chosen if facts[i].relation != "=")
    hypotheses = tuple(i for i in inequalities if i != failure)
    strict = tuple(i for i in inequalities if facts[i].relation == ">")
    homogeneous = bool(variables) and all(is_homogeneous(facts[i].polynomial) for i in chosen)
    lowest = degrees.get(failure, min(degrees.values()))
    origin_fails = not all(has_sign(p.constant_term, relation) for p, relation in facts)

    bounds = [i for i in hypotheses if degrees[i] == len(facts[i].polynomial.variables) == 1]
    intervals = [
        (i, j)
        for i, j in combinations(bounds, 2)
        if facts[i].polynomial.variables == facts[j].polynomial.variables
    ]

    @cache
    def products(among: Product, size: int, top: int) -> tuple[Product, ...]:
        among = tuple(i for i in among if degrees[i] <= top)
        every = (p for k in range(1, size + 1) for p in islice(combinations(among, k), 20 * MOST_PRODUCTS))
        if size == BOX:
            every = (p for p in (*((i,) for i in among), *intervals) if set(p) <= set(among))
        return tuple(islice((p for p in every if sum(map(degrees.__getitem__, p)) <= top), MOST_PRODUCTS))

    def ladder(kind: str, size: int) -> Iterator[Ansatz]:
        for top in range(lowest, max(degrees.values()) + MOST_EXTRA_DEGREES + 1):
            equations = tuple(i for i in chosen if facts[i].relation == "=" and degrees[i] <= top)
            power = 0
            leading: tuple[Product, ...]
            anchor = failure if kind in ("direct", "margin") and failure not in strict else None
            if anchor is not None:
                leading = ((), *products(strict, max(size, 3), top))
                own = products(hypotheses if kind == "direct" else inequalities, size, top)
            elif kind == "direct":
                leading, own = ((failure,),), products(hypotheses, size, top)
            elif kind == "square":
                leading, own = ((failure, failure),), products(inequalities, size, top)
            elif kind == "denominator":
                powers = [(failure,) * k for k in (2, 3) if failure in strict and 0 < k * lowest <= top]
                leading, own = (
                    ((), *products(strict, max(size, 3), top), *powers),
                    products(inequalities, size, top),
                )
            else:
                leading, spare = (((failure,),), top - lowest) if failure in strict else (((),), top)
                own, power = products(inequalities, size, top), spare // 2
            exact = homogeneous and kind != "denominator" and anchor is None
            if exact:
                own = tuple(p for p in own if (top - sum(degrees[i] for i in p)) % 2 == 0)
                if top != sum(degrees[i] for i in leading[0]) + 2 * power:
                    continue
            # An odd degree adds something only if a part of that degree can cancel.
            odd_part = equations or any(sum(degrees[i] for i in p) % 2 for p in (*own, *leading))
            if (kind != "origin" or power) and (top % 2 == 0 or odd_part):
                yield Ansatz(case, variables, top, leading, own, equations, power, exact, anchor)
            if not variables or (kind == "direct" and len(chosen) == 1):
                return

    if len(intervals) > 1 and failure in chosen:
        yield ladder("direct", BOX), 0.8
    for size in dict.fromkeys(min(size, len(inequalities)) for size in (1, 2, 3, 6)):
        if failure in chosen:
            yield ladder("direct", size), 1
        if case.root.variables:
            continue
        if failure in chosen and failure not in strict:
            yield ladder("margin", size), 12
        yield ladder("denominator", size), 6 if homogeneous else 3
        # For forms, the goal's square stands for a multiplier that has zeros, and keeps all parts forms.
        if homogeneous and failure in strict:
            yield ladder("square", size), 2
        # Showing that every variable is zero is of use if the facts fail at the origin.
        if origin_fails and variables and failure in chosen:
            yield ladder("origin", size), 2 if homogeneous else 8
