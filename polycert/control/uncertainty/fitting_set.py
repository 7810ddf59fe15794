"""The unknowns that meet every bound the user gave: numerically to explore, and exactly to test."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from polycert.algebra import Polynomial
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Problem
from polycert.control.uncertainty.best_fit import range_limits, whitened
from polycert.control.uncertainty.ellipsoid import LeastSquares, Matrix
from polycert.control.uncertainty.fitting_point import fitting_point
from polycert.control.uncertainty.regression import Point, Regression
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

    def __init__(self, problem: Problem) -> None:
        self.problem, self.unknowns = problem, problem.system.unknowns
        self.ranges = {name: problem.ranges[name] for name in self.unknowns if name in problem.ranges}
        self.noise_norm = problem.data.noise_norm if problem.data else None
        self.axes: Matrix
        if problem.data is None:
            self.centre = self.point = {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}
            self.widths = [(high - low) / 2 for low, high in self.ranges.values()]
            self.axes = [
                [width * (i == j) for j in range(len(self.widths))] for i, width in enumerate(self.widths)
            ]
            return
        self.regression = Regression(problem.system, problem.data.measurements)
        bound = problem.data.noise_bound[1]
        with located(problem.source):
            with located("[data] file"):
                self.squares = LeastSquares(self.regression)
            self.point = fitting_point(
                self.regression, self.squares, self.ranges, bound, self.noise_norm is not None
            )
        self.phi = bound if self.noise_norm is None else self.regression.count * bound**2
        self.rho = self.phi - self.squares.least_energy
        self.centre = dict(zip(self.unknowns, self.squares.centre, strict=True))
        self.widths = self.squares.half_widths(self.rho) if self.rho else []
        self.axes = self.squares.axes(self.rho) if self.rho else []

    @property
    def is_point(self) -> bool:
        return not self.axes

    def holds(self, point: Point) -> bool:
        if not all(low <= point[name] <= high for name, (low, high) in self.ranges.items()):
            return False
        if self.problem.data is None:
            return True
        if self.regression.energy.evaluate(point) > self.phi:
            return False
        return self.noise_norm is None or self.regression.worst_sample(point)[1] <= self.noise_norm**2

    def theta(self, z: np.ndarray) -> dict[str, Fraction]:
        steps = [Fraction(value) for value in z.tolist()]
        return {
            name: self.centre[name] + sum(map(mul, row, steps))
            for name, row in zip(self.unknowns, self.axes, strict=True)
        }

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
        pairs = [(self.extreme(-direction), self.extreme(direction)) for direction in directions]
        found = [(low, high) for low, high in pairs if low and high]
        return found if len(found) == len(pairs) else None

    def extreme(self, direction: np.ndarray, zero: Sequence[Polynomial] = ()) -> Extreme | None:
        """Go as far as possible, where the affine functions `zero` of the unknowns vanish.

        Few samples matter, so the cone program takes them in as they are found to be broken.
        """
        size, (X, Y) = len(direction), self._samples
        ball = [(np.vstack([np.zeros(size), np.eye(size)]), np.eye(1, size + 1)[0])] * bool(self.problem.data)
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
