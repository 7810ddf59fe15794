"""From any start to a nearby point that meets many conditions at once, and from there to an exact one.

Least squares pull the facts that fall short towards a margin, and the room that this wins pays for rounding.
Facts without room are met exactly, as equations.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, all_hold, size_of
from polycert.inequality.counterexample.snapping import onto_equations
from polycert.inequality.counterexample.table import Mask, TermTable

MOST_VARIABLES = 200
MARGINS = (1, 3e-2, 1e-4, 1e-7)
SKIPPED = (1, 0, 2, 0)  # of the margins, by one start after another
MOST_STEPS = 40
# A step need only beat the worst of the last few. Strict descent would stick at the kinks of abs and max.
MEMORY = 4
# A value below this may be a zero. Strict facts need more, lest their room be the others' error.
ZERO, ROOM = 1e-11, 1e-9
GRIDS = (1, 2, 10, 100, 10**3, 10**4, 10**6, 10**9, 10**12)


class Conditions:
    """Facts that must all hold, in floating point. `rows` has one for each value."""

    def __init__(self, rows: Facts, budget: Budget, names: Sequence[str] = ()) -> None:
        budget.spend(200 + 3 * size_of(rows))
        self.rows, self.table = rows, TermTable(rows, names)
        self.variables = self.table.names
        self.cost = 30 + self.table.entries / 80  # of one evaluation
        self.strict, self.equal = (np.array([fact.relation == r for fact in rows]) for r in (">", "="))

    def values(self, x: Floats) -> Floats:
        return self.table.sums(self.table.terms(x))

    def jacobian(self, x: Floats) -> Floats:
        return self.table.jacobian(self.table.terms_and_slopes(x)[1])

    def needed(self, shortfalls: Floats) -> Mask:
        """The rows that are to hold, given by how much each fails."""
        return np.ones(len(self.rows), dtype=bool)

    def exact_near(self, x: Floats, grid: int, zeros: list[Polynomial], budget: Budget) -> Point | None:
        """A point at which all facts hold: on the grid, except as the `zeros` need in order to vanish."""
        budget.spend(5 * len(x) + size_of(self.rows))
        point = onto_equations(zeros, on_grid(self.variables, x, grid), budget)
        return point if all_hold(self.rows, point) else None


def on_grid(names: Sequence[str], x: Floats, grid: int) -> Point:
    """A coordinate that is a short fraction already stays so."""
    point = {}
    for name, value in zip(names, map(Fraction, np.nan_to_num(x).tolist()), strict=True):
        short = value.limit_denominator(1000)
        point[name] = short if abs(short - value) < ZERO else Fraction(round(value * grid), grid)
    return point


class Projection:
    """For conditions whose coefficients, and starts whose coordinates, are of about unit size."""

    def __init__(self, conditions: Conditions, budget: Budget) -> None:
        self.conditions, self.budget = conditions, budget

    def point_near(self, starts: Iterable[Floats]) -> Point | None:
        for k, start in enumerate(starts):
            # A wide margin keeps strict facts from all shrinking to 0 = 0, but may lead past a thin set.
            if (point := self._point_from(start, MARGINS[SKIPPED[k % len(SKIPPED)] :])) is not None:
                return point
        return None

    def _point_from(self, x: Floats, falling_margins: Sequence[float]) -> Point | None:
        for margin in falling_margins:
            # Weak facts get none, since they may have no room at all.
            margins = margin * self.conditions.strict
            x = self._pulled(x, margins)
            if abs(self._shortfalls(x, 0 * margins)).max() > margin:
                break  # The margin is not what stands in the way.
            if self._is_inside(x):
                x = self._widened(x)
                return self._rounded(x) or self._rounded(self._pinned(x))
        return None

    def _widened(self, x: Floats) -> Floats:
        """With room in the weak facts too, where they allow it."""
        for margin in (1e-2, 1e-5):
            wider = self._pulled(x, np.maximum(self._margins_won(x), margin * ~self.conditions.equal))
            if self._is_inside(wider := self._pulled(wider, self._margins_won(x))):
                return wider
        return x

    def _margins_won(self, x: Floats) -> Floats:
        return np.clip(self.conditions.values(x) / 2, 0, 0.1) * self.conditions.strict

    def _shortfalls(self, x: Floats, margins: Floats) -> Floats:
        self.budget.spend(self.conditions.cost)
        gaps = self.conditions.values(x) - margins
        shortfalls = np.where(self.conditions.equal, gaps, np.minimum(gaps, 0))
        return np.where(self.conditions.needed(shortfalls), shortfalls, 0)

    def _is_inside(self, x: Floats) -> bool:
        return bool(abs(self._shortfalls(x, ROOM * self.conditions.strict)).max() < ZERO)

    def _pulled(self, x: Floats, margins: Floats, free: Mask | bool = True) -> Floats:
        """Levenberg and Marquardt's method, on only the rows that fall short, and paid for by the step."""
        shortfalls, damping = self._shortfalls(x, margins), 1e-2
        best, losses = x, [float(shortfalls @ shortfalls)]
        while len(losses) <= MOST_STEPS and 1e-29 < losses[-1] < np.inf and not _have_stalled(losses):
            self.budget.spend(3 * self.conditions.cost + len(x) ** 2 * len(shortfalls) / 5000)
            short, units = shortfalls != 0, free * (1 + abs(x))
            slopes = self.conditions.jacobian(x)[short] * units
            curvature, gradient = slopes.T @ slopes, slopes.T @ shortfalls[short]
            while True:
                if damping > 1e3 or not 1e-200 < (size := curvature.max()) < np.inf:
                    return best
                self.budget.spend(30 + len(x) ** 2 / 50)
                trial = x - units * np.linalg.solve(curvature + damping * size * np.eye(len(x)), gradient)
                shortfalls = self._shortfalls(trial, margins)
                if (loss := float(shortfalls @ shortfalls)) < max(losses[-MEMORY:]):
                    break
                damping *= 8
            x, damping = trial, max(damping / 5, 1e-13)
            best = x if loss < min(losses) else best
            losses.append(loss)
        return best

    def _pinned(self, x: Floats) -> Floats:
        """One coordinate after another is held at a short value, if the free ones can make up for it."""
        free, margins = np.ones(len(x), dtype=bool), self._margins_won(x)
        for grid in GRIDS[:4]:
            for j in np.argsort(abs(x * grid - np.round(x * grid)), kind="stable"):
                if free[j]:
                    trial, free[j] = x.copy(), False
                    trial[j] = np.round(x[j] * grid) / grid
                    if self._is_inside(trial) or self._is_inside(trial := self._pulled(trial, margins, free)):
                        x = trial
                    else:
                        free[j] = True
        return x

    def _rounded(self, x: Floats) -> Point | None:
        conditions = self.conditions
        values = conditions.values(x)
        gaps = np.where(conditions.equal, abs(values), np.maximum(ROOM * conditions.strict - values, 0))
        needed = conditions.needed(gaps)
        zeros = [fact.polynomial for fact in compress(conditions.rows, needed & (values < ROOM / 2))]
        for grid in GRIDS:
            if (point := conditions.exact_near(x, grid, zeros, self.budget)) is not None:
                return point
        return None


def _have_stalled(losses: list[float]) -> bool:
    return len(losses) > MEMORY and min(losses[-MEMORY:]) > 0.99 * min(losses[:-MEMORY])
