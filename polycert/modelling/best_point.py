"""The lowest point that a local search finds. It proves nothing, but tells when a bound is good enough."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.numeric import Floats
from polycert.inequality.counterexample.budget import Budget, Exhausted
from polycert.inequality.counterexample.facts import Facts, Point, all_hold, size_of
from polycert.inequality.counterexample.local_search import LocalSearch
from polycert.inequality.counterexample.snapping import snap
from polycert.inequality.statement import Fact
from polycert.rounding.optimum import allowance
from polycert.runtime.clock import Clock, OutOfTime

FAR, RADII, VIOLATION = 1e6, (1, 0.3, 3, 10), 1e-9
# Errors of floating point, relative to the sum of the terms' sizes; and of a local minimum's value.
NOISE, VALUE_ERROR = 1e-14, Fraction(1, 10**9)
SHORT_DENOMINATORS, DIGITS = (1, 10, 100), (4, 6, 8, 10, 12)
MOST_CORRELATED = 300  # variables
ROUGH_STARTS, MOST_ROUGH_TERMS = 32, 5_000


class Lowest(NamedTuple):
    """`is_exact` if short rationals meet the facts, and are as low as the local minimum next to them."""

    value: Fraction
    point: Point
    is_exact: bool = False
    runs_away: bool = False  # The values kept falling, up to the horizon.


class BestPoint:
    """For variables of about size 1. `lowest` is None until a point that about meets the facts is found."""

    def __init__(self, p: Polynomial, given: Facts, clock: Clock) -> None:
        self._p, self._given, self._clock = p, given, clock
        self.lowest: Lowest | None = None
        self._gain, self._search = -np.inf, None
        if not all(fact.holds({}) for fact in given if fact.polynomial.is_constant):
            return
        goal = Polynomial.constant(1) if p.is_constant else p.constant_term - p  # A fact needs a term.
        facts = [*(fact for fact in given if fact.polynomial.variables), Fact(goal, ">")]
        if len(facts) == 1 and p.is_constant:
            self.lowest = Lowest(p.constant_term, {}, is_exact=True)
            return
        facts = [Fact(g / max(map(abs, g.terms.values())), relation) for g, relation in facts]
        self._search = LocalSearch(facts, Budget(np.inf, clock), FAR)

    def search_quickly(self, clock: Clock, steps: int) -> None:
        """Where rough descents are cheap, many are made, and only the best is finished."""
        search = self._search
        if search and search.is_on_a_box and search.dense and len(self._p.terms) <= MOST_ROUGH_TERMS:
            with np.errstate(all="ignore"), suppress(OutOfTime):
                search.budget = Budget(np.inf, clock)
                start = search.most_promising(np.array(_starts(search, ROUGH_STARTS)), NOISE)
                self._search_from(search, [start], clock, steps)
        else:
            self.search_at_random(1, clock, steps)

    def search_at_random(self, count: int, clock: Clock, steps: int) -> None:
        if search := self._search:
            self._search_from(search, _starts(search, count), clock, steps)

    def search_near(self, moments: Mapping[Monomial, float], count: int, clock: Clock, steps: int) -> None:
        """Where a relaxation is exact, its moments are those of a measure on the minimisers. If there is one,
        it is the mean. If there are several, draws with that mean and covariance fall near them."""
        if (search := self._search) and moments.get(()):
            self._search_from(search, _draws(search.names, moments, count), clock, steps)

    def _search_from(self, search: LocalSearch, starts: Iterable[Floats], clock: Clock, steps: int) -> None:
        where, search.budget = None, Budget(np.inf, clock)
        with np.errstate(all="ignore"):
            with suppress(OutOfTime, np.linalg.LinAlgError):
                for start in starts:
                    end = search.converge(start, steps)
                    # The method may give up on a steep slope, so look further along it too.
                    for x in (start, end, *(y * FAR / abs(y).max() for y in (start, end))):
                        # Far out, rounding errors could pass for gains.
                        gain = search.values(x)[-1] - NOISE * search.magnitudes(x)[-1]
                        if gain > self._gain and search.margin(x, VIOLATION) > -np.inf:
                            self._gain, where = gain, x
            search.budget = Budget(np.inf, self._clock)
            if where is not None:
                found = self._lowest_at(search, where)
                old = self.lowest
                if not old or found.value < old.value - old.is_exact * allowance(old.value, VALUE_ERROR):
                    self.lowest = found

    def _lowest_at(self, search: LocalSearch, x: Floats) -> Lowest:
        point = search.point(x)
        value, floor = self._p.evaluate(point), self._gain - VIOLATION * (1 + abs(self._gain))
        if abs(x).max() > FAR / 100 and self._gain > 100:
            return Lowest(value, point, runs_away=True)
        for denominator in SHORT_DENOMINATORS:
            short = {name: own.limit_denominator(denominator) for name, own in point.items()}
            y = np.array([float(own) for own in short.values()])
            if search.values(y)[-1] >= floor and search.margin(y, VIOLATION) > -np.inf:
                exact = self._p.evaluate(short)
                if exact <= value + allowance(value, VALUE_ERROR) and all_hold(self._given, short):
                    return Lowest(exact, short, is_exact=True)
        return Lowest(value, point)

    def rational(self, slack: Fraction) -> Point:
        """A point in short rationals. If it can, it meets the facts and is higher by at most `slack`."""
        lowest, search = self.lowest, self._search
        if lowest is None or search is None or lowest.is_exact:
            return lowest.point if lowest else {}
        x = np.array([float(own) for own in lowest.point.values()])
        facts = [*self._given, Fact(lowest.value + slack - self._p, ">=")]
        budget = Budget(1e5 + 100 * size_of(facts), self._clock)
        with suppress(Exhausted, OutOfTime), np.errstate(all="ignore"):
            if exact := snap(facts, lowest.point, search.point(search.inward(x)), DIGITS, budget):
                return exact
        # In large units, the last of these digits can matter.
        short = {name: round(own, DIGITS[-1]) for name, own in lowest.point.items()}
        return short if abs(self._p.evaluate(short) - lowest.value) <= slack else lowest.point


def violation(given: Facts, point: Point) -> Fraction:
    """The most by which the two sides of a fact are the wrong way round, or differ."""
    values = ((g.evaluate(point), relation) for g, relation in given)
    return max([Fraction(0), *(abs(value) if relation == "=" else -value for value, relation in values)])


def _starts(search: LocalSearch, count: int) -> list[Floats]:
    return [np.zeros(len(search.names)), *search.starts(count, RADII)]


def _draws(names: list[str], moments: Mapping[Monomial, float], count: int) -> Iterator[Floats]:
    def moment(monomial: Monomial, instead: float = 0) -> float:
        return moments[monomial] / moments[()] if monomial in moments else instead

    mean = np.array([moment(((x, 1),)) for x in names])
    yield np.nan_to_num(mean)
    variances = np.array([moment(((x, 2),)) for x in names]) - mean**2
    if not variances.max() > 1e-3:
        return
    draws = np.random.default_rng(0).standard_normal((count, len(names)))
    if len(names) > MOST_CORRELATED:
        yield from np.nan_to_num(mean + draws * np.sqrt(np.maximum(variances, 0)))
        return
    covariance = np.diag(variances)
    for i, j in zip(*np.tril_indices(len(names), -1), strict=True):
        covariance[i, j] = moment(((names[j], 1), (names[i], 1)), both := mean[i] * mean[j]) - both
    values, vectors = np.linalg.eigh(covariance)
    yield from np.nan_to_num(mean + draws * np.sqrt(np.maximum(values, 0)) @ vectors.T)
