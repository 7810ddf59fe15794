"""Local search in floating point: the last fact is made as large as the others allow. It proves nothing."""

import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.numeric import Floats
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, box_of, size_of
from polycert.inequality.counterexample.table import TermTable

HORIZON = 1e3
ACTIVE = 1e-7
MOST_DENSE_VARIABLES = 60
MOST_DENSE_FACTS = 300
PENALTIES = (1e1, 1e3, 1e5)
MULTIPLIER_UPDATES, FEASIBLE = 25, 1e-12
STEEP = 1e3
ROUGH_STEPS, FIRST_STEP, ALL_BUT_ZERO = 20, 0.3, 1e-30


class LocalSearch:
    """For facts with coefficients near 1. No coordinate goes beyond the horizon.

    A `dense` search meets the constraints accurately, by SLSQP. A large one only penalises them.
    """

    def __init__(self, facts: Facts, budget: Budget, horizon: float = HORIZON) -> None:
        budget.spend(200 + 5 * size_of(facts))
        self.facts, self.budget, self._table = facts, budget, TermTable(facts)
        self.names = self._table.names
        self.dense = len(self.names) <= MOST_DENSE_VARIABLES and len(facts) <= MOST_DENSE_FACTS
        self._equal = np.array([fact.relation == "=" for fact in facts])
        self._constraint = np.array([len(p.variables) > 1 or p.degree() > 1 for p, _ in facts])
        self._constraint[-1] = self._equal[-1]
        self.is_on_a_box = not self._constraint.any()
        ends = box_of(facts[:-1])
        self._low, self._high = (
            np.array([_within_horizon(ends.get(x, (None, None))[side], far) for x in self.names])
            for side, far in enumerate((-horizon, horizon))
        )
        self._high = np.maximum(self._low, self._high)
        self._goal_terms = (self._table.owners == len(facts) - 1) & self._table.powers.any(axis=1)
        self._at: bytes | None = None

    def starts(self, count: int, radii: Sequence[float] = (1, 1, 3, 0.3)) -> Iterator[Floats]:
        random = np.random.default_rng(count)
        for k in range(count):
            radius = radii[k % len(radii)]
            low = np.maximum(self._low, np.minimum(self._high, radius) - 2 * radius)
            yield random.uniform(low, np.minimum(self._high, low + 2 * radius))

    def maximise(self, start: Floats, unit: float = 1) -> Floats:
        """The last fact is counted in this `unit`."""
        from scipy.optimize import Bounds, minimize

        def loss(x: Floats, penalty: float) -> tuple[float, Floats]:
            value, gradient = self._loss(x, penalty)
            return value / unit, gradient / unit

        descend = partial(minimize, loss, jac=True, bounds=Bounds(self._low, self._high))
        x = np.clip(start, self._low, self._high)
        self.budget.spend(500 + 10 * len(x))
        with warnings.catch_warnings(action="ignore"):
            if self.dense:
                constraints = [
                    {
                        "type": kind,
                        "fun": lambda x, r=r: self.values(x)[r],
                        "jac": lambda x, r=r: self.jacobian(x)[r],
                    }
                    for kind, r in [("eq", self._equal), ("ineq", self._constraint & ~self._equal)]
                    if r.any()
                ]
                options = {"maxiter": 60 + 2 * len(x), "ftol": 1e-15}
                x = descend(x, (0,), "SLSQP", constraints=constraints, options=options).x
            else:
                for penalty in (0,) if self.is_on_a_box else PENALTIES:
                    options = {"maxfun": 100, "ftol": 1e-15, "gtol": 1e-10}
                    x = descend(x, (penalty,), "L-BFGS-B", options=options).x
        return np.clip(np.nan_to_num(x), self._low, self._high)

    def converge(self, start: Floats, steps: int) -> Floats:
        """As `maximise`, but accurate at any size: by the augmented Lagrangian, in rounds of `steps`."""
        from scipy.optimize import Bounds, minimize

        if self.dense and not self.is_on_a_box:
            # SLSQP stalls on a steep goal. In a large unit it ends early, so the unit is then chosen again.
            x = self.maximise(start, unit := self._unit_at(start))
            return x if unit == 1 else self.maximise(x, self._unit_at(x))
        x, bounds = np.clip(start, self._low, self._high), Bounds(self._low, self._high)
        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-15, "gtol": 1e-12}
        penalty, margins, worst = PENALTIES[0], np.zeros(len(self.facts)), np.inf
        for _ in range(MULTIPLIER_UPDATES):
            with warnings.catch_warnings(action="ignore"):
                x = minimize(
                    self._loss, x, (penalty, margins), "L-BFGS-B", True, bounds=bounds, options=options
                ).x
            # A multiplier is the penalty times the margin that its constraint is asked to keep.
            wanted = -self._shortfall(x, margins)
            last, worst, margins = worst, abs(wanted - margins).max(), wanted
            if not worst > FEASIBLE or (penalty > PENALTIES[-1] and worst > last / 2):
                break
            if worst > last / 4:
                penalty, margins = 10 * penalty, margins / 10
        return np.clip(np.nan_to_num(x), self._low, self._high)

    def _unit_at(self, x: Floats) -> float:
        steepness = float(abs(self._loss(x, 0)[1]).max())
        return steepness if STEEP < steepness < np.inf else 1

    def most_promising(self, starts: Floats, noise: float) -> Floats:
        """The best point after a few gradient steps from each row at once. Only if the search `is_on_a_box`.

        The lengths are Barzilai and Borwein's. A step that gains nothing is taken back, and shortened.
        A value counts less the `noise`, which is a share of its terms' sizes.
        """
        table = self._table
        exponents = np.zeros((len(table.powers), len(self.names)))  # of each variable in the goal's terms
        np.add.at(
            exponents, (np.c_[: len(exponents)], table.columns), table.powers * self._goal_terms[:, None]
        )

        def goals_and_slopes(points: Floats) -> tuple[Floats, Floats]:
            self.budget.spend(120 + len(points) * table.entries / 100)
            # A term's derivative is the term, times the exponent, over the variable. So none may be 0.
            points = np.where(points == 0, ALL_BUT_ZERO, points)
            terms = table.terms(points)
            return (terms - noise * abs(terms)) @ self._goal_terms, terms @ exponents / points

        x = np.clip(starts, self._low, self._high)
        goal, slope = goals_and_slopes(x)
        length = FIRST_STEP / abs(slope).max(axis=1, initial=ALL_BUT_ZERO)
        for _ in range(ROUGH_STEPS):
            moved = np.clip(x + length[:, None] * slope, self._low, self._high)
            new_goal, new_slope = goals_and_slopes(moved)
            step, gains = moved - x, new_goal > goal
            by_curvature = (step * step).sum(axis=1) / (step * (slope - new_slope)).sum(axis=1)
            length = np.where(gains, np.fmin(abs(by_curvature), 4 * length), length / 4)
            x[gains], goal[gains], slope[gains] = moved[gains], new_goal[gains], new_slope[gains]
        return x[np.nan_to_num(goal, nan=-np.inf).argmax()]

    def values(self, x: Floats) -> Floats:
        self._evaluate(x)
        return self._values

    def magnitudes(self, x: Floats) -> Floats:
        """For each fact, the sum of its terms' sizes."""
        self._evaluate(x)
        return self._table.sums(abs(self._terms))

    def jacobian(self, x: Floats) -> Floats:
        self._evaluate(x)
        return self._table.jacobian(self._slopes)

    def margin(self, x: Floats, violation: float = 1e-4) -> float:
        """The last fact's value relative to its terms; -inf where another fails by more than `violation`."""
        values = self.values(x)
        relative = values / (1 + self.magnitudes(x))
        failure = np.where(self._equal, abs(relative), -relative)[:-1]
        return float(relative[-1]) if np.isfinite(values).all() and (failure < violation).all() else -np.inf

    def active(self, x: Floats) -> NDArray[np.intp]:
        """The facts, the last apart, that hold with about nothing to spare."""
        return np.flatnonzero((self._equal | (self.values(x) < ACTIVE))[:-1])

    def inward(self, x: Floats) -> Floats:
        """A direction of unit size in which the active inequalities gain room."""
        active = self.active(x)
        if not self.dense:
            direction = self._gradient(
                np.isin(self._table.owners, active[~self._equal[active]]).astype(float)
            )
        else:
            rows = np.nan_to_num(self.jacobian(x)[active], posinf=0, neginf=0)
            rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
            direction = np.linalg.lstsq(rows, 1.0 - self._equal[active], rcond=1e-9)[0]
        return np.nan_to_num(direction / abs(direction).max())

    def point(self, x: Floats) -> Point:
        return dict(zip(self.names, map(Fraction, x.tolist()), strict=True))

    def _shortfall(self, x: Floats, margins: Floats | float) -> Floats:
        values = self.values(x) - margins
        return np.where(self._equal, values, np.minimum(values, 0)) * self._constraint

    def _loss(self, x: Floats, penalty: float, margins: Floats | None = None) -> tuple[float, Floats]:
        if self.is_on_a_box:
            self._evaluate(x)
            return -self._terms @ self._goal_terms, self._gradient(-1.0 * self._goal_terms)
        shortfall = self._shortfall(x, ~self._equal / (penalty or 1) if margins is None else margins)
        weights = penalty * shortfall[self._table.owners] - self._goal_terms
        return penalty * shortfall @ shortfall / 2 - self._terms @ self._goal_terms, self._gradient(weights)

    def _gradient(self, weights: Floats) -> Floats:
        """Of the weighted sum of the terms, at the point last evaluated."""
        slopes = self._slopes * weights[:, None]
        return np.bincount(self._table.columns.ravel(), slopes.ravel(), len(self.names)).astype(float)

    def _evaluate(self, x: Floats) -> None:
        if x.tobytes() == self._at:
            return
        powers = self._table.powers
        self.budget.spend(120 + powers.size / 8 + (len(x) ** 2 / 8 if self.dense else len(x) / 4))
        self._terms, self._slopes = self._table.terms_and_slopes(x)
        self._values, self._at = self._table.sums(self._terms), x.tobytes()


def _within_horizon(end: Fraction | None, far: float) -> float:
    horizon = Fraction(abs(far))
    return far if end is None else float(max(-horizon, min(horizon, end)))
