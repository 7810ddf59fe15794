"""The unknowns, within their ranges, that need the least noise. Numerical: callers verify the result."""

from collections.abc import Mapping
from fractions import Fraction
from math import sqrt
from operator import mul

import numpy as np

from polycert.control.problem.problem import Range
from polycert.control.uncertainty.decimals import root_up
from polycert.control.uncertainty.ellipsoid import LeastSquares, Matrix
from polycert.control.uncertainty.regression import Point, Regression
from polycert.sdp.second_order import TOLERANCE, Affine, solve_cones

Ranges = Mapping[str, Range]


def clip(point: Point, ranges: Ranges) -> dict[str, Fraction]:
    clipped = {}
    for name, value in point.items():
        low, high = ranges.get(name, (None, None))
        clipped[name] = (
            low if low is not None and value < low else high if high is not None and value > high else value
        )
    return clipped


def least_noise(regression: Regression, ranges: Ranges, per_sample: bool) -> Fraction:
    return noise_of(
        regression, best_fit(regression, LeastSquares(regression), ranges, per_sample), per_sample
    )


def noise_of(regression: Regression, point: Point, per_sample: bool) -> Fraction:
    """The least bound that the point meets: on each sample's norm, rounded up, or else on the energy."""
    if not per_sample:
        return regression.energy.evaluate(point)
    worst = regression.worst_sample(point)[1]
    return root_up(worst) if worst else worst


def best_fit(regression: Regression, squares: LeastSquares, ranges: Ranges, per_sample: bool) -> Point:
    """Minimise the largest noise of a sample if `per_sample`, and otherwise the energy."""
    centre = dict(zip(regression.unknowns, squares.centre, strict=True))
    clipped = clip(centre, ranges)
    energy = regression.energy.evaluate(clipped)
    if energy == 0 or (clipped == centre and not per_sample):
        return clipped

    # Solve for z in θ = centre + axes z. That whitens X, and makes the noise about 1 in any units.
    axes, size = squares.axes(energy), len(centre)
    # The best fit is no worse than the clipped centre, so |z|² ≤ count.
    reach = 2 * sqrt(regression.count)
    limits = range_limits(centre, axes, squares.half_widths(energy), ranges, reach)
    if per_sample:
        X, Y = whitened(regression, squares, centre, axes, root_up(energy / regression.count))
        z = _minimax(X, Y, limits)
    else:
        z = _least_largest_norm([(np.eye(size), np.zeros(size))], limits)
    return clip(point_at(centre, axes, z), ranges)


def point_at(centre: Point, axes: Matrix, z: np.ndarray) -> dict[str, Fraction]:
    """θ = centre + axes z, exactly."""
    steps = [Fraction(value) for value in z.tolist()]
    return {name: centre[name] + sum(map(mul, row, steps)) for name, row in zip(centre, axes, strict=True)}


def range_limits(centre: Point, axes: Matrix, widths: list[Fraction], ranges: Ranges, reach: float) -> Affine:
    """The ranges as A z ≤ b with rows of norm 1. An absent or distant end is put at `reach`."""
    rows, ends = [], []
    for (name, value), axis, width in zip(centre.items(), axes, widths, strict=True):
        for side, sign in enumerate((-1, 1)):
            rows.append([float(sign * entry / width) for entry in axis])
            end = ranges.get(name, (None, None))[side]
            ends.append(reach if end is None else float(min(sign * (end - value) / width, Fraction(reach))))
    return np.array(rows), np.array(ends)


def whitened(
    regression: Regression, squares: LeastSquares, centre: Point, axes: Matrix, noise: Fraction
) -> Affine:
    """X and Y, by sample and state, such that wₜ / noise = Y[t] − X[t] z."""
    X = np.zeros((regression.count, len(regression.equations), len(centre)))
    for k, name in enumerate(regression.unknowns):
        norm = root_up(squares.gram[k][k], digits=1)
        axis = np.array([float(entry * norm / noise) for entry in axes[k]])
        for state, equation in enumerate(regression.equations):
            if name in equation.regressors:
                X[:, state] += np.outer(equation.regressors[name].to_floats(1 / norm), axis)
    residuals = [equation.residuals(centre).to_floats(1 / noise) for equation in regression.equations]
    return X, np.column_stack(residuals)


def _minimax(X: np.ndarray, Y: np.ndarray, limits: Affine) -> np.ndarray:
    """At most one more sample than there are unknowns decides the fit, so solve on a growing active set."""
    batch = 10 * (X.shape[2] + 1)
    active = np.argsort(-np.linalg.norm(Y, axis=1))[:batch]
    while True:
        z = _least_largest_norm([(X[sample], Y[sample]) for sample in active], limits)
        noise = np.linalg.norm(Y - X @ z, axis=1)
        worse = np.flatnonzero(noise > noise[active].max() * (1 + TOLERANCE))
        if not len(worse):
            return z
        active = np.concatenate([active, worse[np.argsort(-noise[worse])[:batch]]])


def _least_largest_norm(cones: list[Affine], limits: Affine) -> np.ndarray:
    """The z within the limits that minimises the largest |b − A z|."""
    size = limits[0].shape[1]
    cost = np.append(np.zeros(size), 1.0)  # The variables are z, then the bound t.
    widened = [(np.vstack([-cost, np.pad(A, ((0, 0), (0, 1)))]), np.r_[0.0, b]) for A, b in cones]
    # Whatever the status, the last iterate is a proposal like any other.
    return solve_cones(cost, (np.pad(limits[0], ((0, 0), (0, 1))), limits[1]), widened)[0][:size]
