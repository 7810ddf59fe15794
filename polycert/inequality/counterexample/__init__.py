"""Searches, of rising cost, for a rational point at which all of some facts hold."""

from fractions import Fraction
from functools import partial

import numpy as np

from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, Search, all_hold, variables_of
from polycert.inequality.counterexample.reduction import solve
from polycert.inequality.counterexample.sampling import sample
from polycert.sos.settings import Settings

__all__ = ["by_descent", "by_persistence", "by_sampling"]


def by_sampling(facts: Facts, settings: Settings) -> Point | None:
    return _run(facts, sample, Budget(1e6, settings.clock))


def by_descent(facts: Facts, settings: Settings) -> Point | None:
    return _run(facts, partial(sample, count=4096), Budget(1e6, settings.clock))


def by_persistence(facts: Facts, settings: Settings) -> Point | None:
    return _run(facts, partial(sample, count=32768), Budget(1e6, settings.clock))


def _run(facts: Facts, search: Search, budget: Budget) -> Point | None:
    with budget.share(1), np.errstate(all="ignore"):
        if (found := solve(facts, search, budget)) is not None:
            point = dict.fromkeys(variables_of(facts), Fraction(0)) | found
            return point if all_hold(facts, point) else None
    return None
