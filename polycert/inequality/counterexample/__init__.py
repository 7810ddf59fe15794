"""Searches, of rising cost, for a rational point at which all of some facts hold.

The last fact should be the hardest to meet: the failure of a goal. Each search is deterministic, and
returns a point only after testing it exactly. None is no evidence that there is no such point.
"""

from functools import partial

import numpy as np

from polycert.checker.claims.meaning import Meaning
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, Search, all_hold, size_of
from polycert.inequality.counterexample.formulas import search_formulas
from polycert.inequality.counterexample.reduction import solve
from polycert.inequality.counterexample.sampling import sample
from polycert.inequality.counterexample.strategies import descend, extended_search
from polycert.sos.settings import Settings

__all__ = ["by_descent", "by_extended_search", "by_sampling", "in_formulas"]

# Beyond a search's own work, so that large facts can at least be read and sampled.
WORK_PER_ENTRY = 100
# Long facts get few points at first, so as not to delay a proof. The later searches sample again.
FIRST_SAMPLE_ENTRIES = 200_000


def by_sampling(facts: Facts, settings: Settings) -> Point | None:
    """Short numbers, diagonals, corners of the box, and far and tiny scales. Takes milliseconds."""
    return _run(facts, partial(sample, most_entries=FIRST_SAMPLE_ENTRIES), 100_000, settings)


def by_descent(facts: Facts, settings: Settings) -> Point | None:
    """Local search from several starts, and exact search in few variables. Takes tenths of a second."""
    return _run(facts, descend, 300_000, settings)


def by_extended_search(facts: Facts, settings: Settings) -> Point | None:
    """Also more starts, scales and digits, and valleys. Takes seconds."""
    return _run(facts, extended_search, 3_500_000, settings)


def in_formulas(meaning: Meaning, settings: Settings, work: int) -> Point | None:
    """Values of the user's variables that the checker accepts. Takes about `work` microseconds at most."""
    budget = Budget(work, settings.clock)
    with budget.share(1), np.errstate(all="ignore"):
        return search_formulas(meaning, budget)
    return None


def _run(facts: Facts, search: Search, work: int, settings: Settings) -> Point | None:
    budget = Budget(work + WORK_PER_ENTRY * size_of(facts), settings.clock)
    with budget.share(1), np.errstate(all="ignore"):
        if (point := solve(facts, search, budget)) is not None and all_hold(facts, point):
            return point
    return None
