"""The unknowns that meet every bound the user gave: numerically to explore, and exactly to test."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from polycert.algebra import Polynomial
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Data, Ends, Problem
from polycert.control.uncertainty.best_fit import best_fit, clip, noise_of, point_at, range_limits, whitened
from polycert.control.uncertainty.decimals import round_up
from polycert.control.uncertainty.ellipsoid import LeastSquares, Matrix, diagonal
from polycert.control.uncertainty.fitting_point import fitting_point, too_small_a_bound
from polycert.control.uncertainty.regression import Point, Regression
from polycert.errors import InputError
from polycert.sdp.second_order import Affine, solve_cones


@dataclass(frozen=True)
class Extreme:
    """A point of the set that goes furthest in some direction, and the samples that stop it there."""

    z: np.ndarray
    samples: list[int]


class FittingSet:
    """It is explored in coordinates z, with θ = centre + axes z, in which the energy set is the unit ball.

    Without data, the box of the ranges is the unit box.
    """

    def __init__(
        self, problem: Problem, regression: Regression | None = None, bound: Fraction | None = None
    ) -> None:
        """A `regression` or a `bound` takes the place of the problem's own."""
        self.problem, self.unknowns, data = problem, problem.system.unknowns, problem.data
        self.ranges = {name: problem.ranges[name] for name in self.unknowns if name in problem.ranges}
        self.noise_norm: Fraction | None = None
        self.axes: Matrix
        self._found: dict[bytes, Extreme | None] = {}
        if data is None:
            ranges = self.closed_ranges
            self.centre = self.point = {name: (low + high) / 2 for name, (low, high) in ranges.items()}
            self.widths = [(high - low) / 2 for low, high in ranges.values()]
            self.axes = diagonal(self.widths)
            return
        self.regression = regression or Regression.of(problem.system, data.measurements)
        self.bound = data.noise_bound[1] if bound is None else bound
        self.noise_norm = self.bound if data.noise_energy is None else None
        with located(problem.source):
            with located("[data] file"):
                self.squares = LeastSquares(self.regression)
            self._best = best_fit(self.regression, self.squares, self.ranges, self.noise_norm is not None)
            self.point = self._point(data)
        self.phi = self.bound if self.noise_norm is None else self.regression.count * self.bound**2
        self.rho = self.phi - self.squares.least_energy
        self.centre = dict(zip(self.unknowns, self.squares.centre, strict=True))
        self.widths = self.squares.half_widths(self.rho) if self.rho else []
        self.axes = self.squares.axes(self.rho) if self.rho else []

    def _point(self, data: Data) -> dict[str, Fraction]:
        per_sample = self.noise_norm is not None
        point = fitting_point(self.regression, self.squares, self._best, self.ranges, self.bound, per_sample)
        if point is not None:
            return point
        if data.noise is not None:
            raise InputError(
                "[data] noise: no one system was found that meets the bounds of all states at once"
            )
        worst = self.regression.worst_sample(self._best)[0]
        place = data.measurements.place(worst) if self.problem.system.is_map else f"sample {worst + 1}"
        raise too_small_a_bound(data.noise_bound[0], self.bound, self.least, bool(self.ranges), place)

    @cached_property
    def least(self) -> Fraction:
        """About the least bound that any system meets."""
        return noise_of(self.regression, self._best, self.noise_norm is not None)

    @cached_property
    def closed_ranges(self) -> dict[str, Ends]:
        """The ranges, with each open end put beyond the reach of the energy set. The set stays the same."""
        closed = {}
        for name, (low, high) in self.ranges.items():
            if low is None or high is None:
                width = self.widths[self.unknowns.index(name)] if self.widths else 0
                far = round_up(2 * (abs(self.centre[name]) + width) + 1, 1)
                low, high = -far if low is None else low, far if high is None else high
            closed[name] = low, high
        return closed

    def span(self, k: int) -> Ends:
        """About the least and the greatest value of unknown k."""
        name = self.unknowns[k]
        if self.is_point:
            return self.point[name], self.point[name]
        if not (found := self.extremes_along(self.directions[k : k + 1])):
            return self.centre[name] - self.widths[k], self.centre[name] + self.widths[k]
        low, high = sorted(self.theta(extreme.z)[name] for extreme in found[0])
        return low, high

    @property
    def is_point(self) -> bool:
        return not self.axes

    def holds(self, point: Point) -> bool:
        if clip(point, self.ranges) != point:
            return False
        if self.problem.data is None:
            return True
        if self.regression.energy.evaluate(point) > self.phi:
            return False
        return self.noise_norm is None or self.regression.worst_sample(point)[1] <= self.noise_norm**2

    def theta(self, z: np.ndarray) -> dict[str, Fraction]:
        return point_at(self.centre, self.axes, z)

    @cached_property
    def directions(self) -> np.ndarray:
        """For each unknown, the unit vector in z along which it grows."""
        return np.array(
            [
                [float(entry / width) for entry in row]
                for row, width in zip(self.axes, self.widths, strict=True)
            ]
        )

    @cached_property
    def extremes(self) -> list[tuple[Extreme, Extreme]] | None:
        """Where each unknown is least and greatest. None if the solver fails, as without an interior."""
        return self.extremes_along(self.directions)

    def extremes_along(self, directions: np.ndarray) -> list[tuple[Extreme, Extreme]] | None:
        for direction in (*directions, *-directions):
            if direction.tobytes() not in self._found:
                self._found[direction.tobytes()] = self.extreme(direction)
        pairs = [
            (self._found[(-direction).tobytes()], self._found[direction.tobytes()])
            for direction in directions
        ]
        found = [(low, high) for low, high in pairs if low and high]
        return found if len(found) == len(pairs) else None

    def extreme(self, direction: np.ndarray, zero: Sequence[Polynomial] = ()) -> Extreme | None:
        """Go as far as possible, where the affine functions `zero` of the unknowns vanish.

        Few samples matter, so the cone program takes them in as they are found to be broken.
        """
        size, (X, Y) = len(direction), self._samples
        ball = (
            [(np.vstack([np.zeros(size), np.eye(size)]), np.eye(1, size + 1)[0])] if self.problem.data else []
        )
        active = np.argsort(-np.linalg.norm(Y, axis=1))[: 4 * (size + 1)]
        for _ in range(100):
            cones = [(np.vstack([np.zeros(size), X[t]]), np.r_[1.0, Y[t]]) for t in active]
            z, forces, solved = solve_cones(-direction, self._limits, [*cones, *ball], self._in_z(zero))
            if not solved:
                return None
            noise = np.linalg.norm(Y - (X.reshape(-1, size) @ z).reshape(Y.shape), axis=1)
            broken = np.setdiff1d(np.flatnonzero(noise > 1 + 1e-9), active)
            if not len(broken):
                strong = forces[: len(active)] > 1e-6 * forces.max(initial=0)
                return Extreme(z, sorted(active[strong].tolist()))
            active = np.concatenate([active, broken[np.argsort(-noise[broken])[: 4 * (size + 1)]]])
        return None

    @cached_property
    def _samples(self) -> Affine:
        if not self.noise_norm:
            return np.zeros((0, 1, len(self.unknowns))), np.zeros((0, 1))
        return whitened(self.regression, self.squares, self.centre, self.axes, self.noise_norm)

    @cached_property
    def _limits(self) -> Affine:
        return range_limits(self.centre, self.axes, self.widths, self.ranges, reach=2.0)

    def _in_z(self, functions: Sequence[Polynomial]) -> Affine:
        """A and b, with A z = b where the functions vanish."""
        rows = []
        for function in functions:
            gradient = [function.terms.get(((name, 1),), 0) for name in self.unknowns]
            row = [sum(map(mul, gradient, column)) for column in zip(*self.axes, strict=True)]
            largest = max(map(abs, row))
            rows.append(
                [float(entry / largest) for entry in row]
                + [float(max(min(-function.evaluate(self.centre) / largest, 1e6), -1e6))]
            )
        both = np.array(rows).reshape(len(rows), len(self.unknowns) + 1)
        return both[:, :-1], both[:, -1]
