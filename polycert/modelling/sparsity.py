"""Which monomials each part of  target = Σ squares · inequalities + Σ multiplier · equation  may have.

The cliques of variables come first, so nothing dense is built for a sparse problem. Each inequality gets its
squares in one clique that holds its variables. Term sparsity then splits all bases together, since the
products of a multiplier and its inequality must be among those of the plain squares.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, takewhile
from math import prod

import numpy as np

from polycert.algebra import Monomial, Polynomial, monomials_up_to
from polycert.algebra.chordal import chordal_cliques, variable_cliques
from polycert.algebra.monomials import count_up_to, divide, graded_order
from polycert.inequality.statement import Fact
from polycert.runtime.clock import Clock
from polycert.sos.gram_program import Basis, Keys, keys, product_keys
from polycert.sos.reductions import LEAST_SAVING, Selection

Times = tuple[int, ...]  # the numbers of some inequalities

MOST_PRODUCTS = 200  # in one clique
SMALL_BASIS = 30  # Up to this size, nothing is given up for a smaller one.
LARGEST_TO_SPLIT = 3_000
TERM_STEPS = 2


@dataclass(frozen=True)
class Pattern:
    """`squares` has the bases for each product of inequalities, and `multiples` each equation's monomials."""

    sparsity: tuple[str, ...]  # the names of the reductions that it stands for
    squares: Mapping[Times, list[Basis]]
    multiples: Mapping[int, Basis]

    @property
    def sizes(self) -> list[int]:
        return [len(basis) for bases in self.squares.values() for basis in bases]


def patterns(
    support: Collection[Monomial],
    given: Sequence[Fact],
    degree: int,
    reductions: Selection,
    clock: Clock,
    largest: float,
) -> Iterator[Pattern]:
    """From the sparsest to the densest, each far more work than the last. No basis exceeds `largest`."""
    groups = [{x for x, _ in monomial} for monomial in support] + [g.variables for g, _ in given]
    choices = [[sorted(set().union(*groups))]]

    def sizes(cliques: list[list[str]]) -> list[int]:
        return [count_up_to(len(clique), degree // 2) for clique in cliques]

    def pays(name: str, sparse: Sequence[int], dense: Sequence[int]) -> bool:
        return reductions.requires(name) or LEAST_SAVING * _entries(sparse) <= _entries(dense)

    def is_wanted(name: str) -> bool:
        return reductions.requires(name) or (reductions.has(name) and max(sizes(choices[0])) > SMALL_BASIS)

    if is_wanted("correlative") and len(cliques := variable_cliques(groups, clock)) > 1:
        if reductions.requires("correlative"):
            choices = [cliques]
        elif pays("correlative", sizes(cliques), sizes(choices[0])):
            choices.insert(0, cliques)
    for cliques in choices:
        splits = cliques is choices[0] and is_wanted("term")
        if max(sizes(cliques)) > max(largest, LARGEST_TO_SPLIT if splits else 0):
            return
        pattern = _by_clique(cliques, given, degree)

        def fits(split: Pattern, whole: Pattern = pattern) -> bool:
            return pays("term", split.sizes, whole.sizes) and max(split.sizes, default=0) <= largest

        if splits:
            yield from _term_patterns(pattern, support, given, degree, clock, fits)
        if max(sizes(cliques)) > largest or reductions.requires("term"):
            return
        yield pattern


def products(degrees: Mapping[int, int], degree: int) -> Iterator[Times]:
    """Squares times a fact of odd degree cannot reach an even degree. The product of two such facts can."""
    pairs = combinations([i for i in degrees if degrees[i] % 2], 2)
    return islice((pair for pair in pairs if degrees[pair[0]] + degrees[pair[1]] <= degree), MOST_PRODUCTS)


def generator(given: Sequence[Fact], times: Times) -> Polynomial:
    return prod((given[i].polynomial for i in times), start=Polynomial.constant(1))


def _entries(sizes: Sequence[int]) -> int:
    """Blocks that overlap can be much smaller than one whole, and still have as many equations."""
    return sum(size**2 for size in sizes)


def _by_clique(cliques: list[list[str]], given: Sequence[Fact], degree: int) -> Pattern:
    by_variable: dict[str | None, list[int]] = defaultdict(list)
    for i, (g, _) in enumerate(given):
        if g:
            by_variable[min(g.variables, default=None)].append(i)
    squares: dict[Times, list[Basis]] = {(): []}
    multiples: dict[int, dict[Monomial, None]] = defaultdict(dict)
    for clique in sorted(cliques, key=len, reverse=True):
        near = sorted(i for x in (None, *clique) for i in by_variable[x])
        own = {i: g for i in near if (g := given[i].polynomial).variables.issubset(clique)}
        equations = {i: own.pop(i) for i in list(own) if given[i].relation == "="}
        for i, h in equations.items():
            multiples[i] |= dict.fromkeys(monomials_up_to(clique, degree - h.degree()))
        # An equation's multiplier can stand in for a square's multiples of its leading monomial.
        leading = [max(h.terms, key=graded_order) for h in equations.values() if not h.is_constant]
        degrees = {i: g.degree() for i, g in own.items()}
        for times in ((), *((i,) for i in own), *products(degrees, degree)):
            if not times or times not in squares:
                every = monomials_up_to(clique, (degree - sum(degrees[i] for i in times)) // 2)
                basis = [m for m in every if all(divide(m, lead) is None for lead in leading)]
                squares.setdefault(times, []).append(basis)
    sparsity = ("correlative",) if len(cliques) > 1 else ()
    return Pattern(sparsity, squares, {i: list(own) for i, own in multiples.items()})


def _term_patterns(
    pattern: Pattern,
    support: Collection[Monomial],
    given: Sequence[Fact],
    degree: int,
    clock: Clock,
    fits: Callable[[Pattern], bool],
) -> Iterator[Pattern]:
    """The first step is often a little loose, and the second far larger. So where it costs little more, the
    first also admits every monomial in the variables of any one term."""
    steps = takewhile(fits, islice(_by_terms(pattern, support, given, clock), TERM_STEPS))
    if first := next(steps, None):
        groups = {frozenset(dict(monomial)) for monomial in support}
        if sum(count_up_to(len(group), degree) for group in groups) <= _entries(pattern.sizes):
            filled = {monomial for group in groups for monomial in monomials_up_to(group, degree)}
            wider = next(_by_terms(pattern, filled, given, clock))
            if fits(wider) and _entries(wider.sizes) < LEAST_SAVING * _entries(first.sizes):
                first = wider
        yield first
        yield from steps


def _by_terms(
    pattern: Pattern, support: Collection[Monomial], given: Sequence[Fact], clock: Clock
) -> Iterator[Pattern]:
    """Two monomials share a block if their product, times a term of their inequality, is of use. At first
    those are the problem's terms and the squares. Each step adds all that the last could supply."""
    terms = {times: keys(generator(given, times).terms) for times in pattern.squares}
    equations = {i: keys(given[i].polynomial.terms) for i in pattern.multiples}
    squared = [keys(basis) * np.uint64(2) for basis in pattern.squares[()]]
    useful = np.unique(np.concatenate([keys(support), *terms.values(), *equations.values(), *squared]))

    def is_useful(own: Keys, factors: Keys) -> np.ndarray:
        sums = own[..., None] + factors
        return np.asarray((useful[np.searchsorted(useful, sums) % len(useful)] == sums).any(axis=-1))

    def blocks(basis: Basis, factors: Keys) -> list[Basis]:
        joined = is_useful(product_keys(basis), factors)
        np.fill_diagonal(joined, False)
        neighbours = [set(np.flatnonzero(row).tolist()) for row in joined]
        return [[basis[k] for k in clique] for clique in chordal_cliques(neighbours, clock)]

    while True:
        squares = {
            times: [block for basis in bases for block in blocks(basis, terms[times])]
            for times, bases in pattern.squares.items()
        }
        multiples = {
            i: [own[k] for k in np.flatnonzero(is_useful(keys(own), equations[i]))]
            for i, own in pattern.multiples.items()
        }
        yield replace(pattern, sparsity=(*pattern.sparsity, "term"), squares=squares, multiples=multiples)
        supplied = [(product_keys(basis), terms[times]) for times in squares for basis in squares[times]]
        supplied += [(keys(own), equations[i]) for i, own in multiples.items()]
        known = len(useful)
        useful = np.unique(np.concatenate([useful, *(np.add.outer(*pair).ravel() for pair in supplied)]))
        if len(useful) == known:
            return
