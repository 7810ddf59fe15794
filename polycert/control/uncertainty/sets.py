"""Sets of unknowns to design for. Each holds every system that fits, and may hold more."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.logs.measurements import Column
from polycert.control.problem.problem import Problem
from polycert.control.uncertainty.decimals import root_up, round_to
from polycert.control.uncertainty.ellipsoid import Cover, Matrix, diagonal
from polycert.control.uncertainty.fitting_set import Extreme, FittingSet
from polycert.control.uncertainty.log_fit import LogFit

__all__ = ["BALL_CONDITIONS", "Cover", "UncertaintySet", "energy_set"]

BALL_CONDITIONS = ("paper", "ball")  # those that need the cover to be a ball
BOX_ENLARGEMENT = 1.005  # leaves room for rounding, and for an interior point in the cover's proof


@dataclass(frozen=True)
class UncertaintySet:
    """The set where all `constraints` are ≥ 0, with a `point` in it and a `cover` around it.

    `claim` describes it in a certificate. The point also meets the user's bound at every sample.
    `reasons` lists, for each bound of the cover, the products of constraints that its proof needs, if known.
    """

    claim: dict[str, Any]
    constraints: list[Polynomial]
    point: dict[str, Fraction]
    cover: Cover
    reasons: Sequence[Sequence[Sequence[int]]] | None = None

    @property
    def log_size(self) -> float:
        """The logarithm of the geometric mean of the cover's half-axes. Its scale is triangular."""
        diagonal = [abs(row[k]) for k, row in enumerate(self.cover.scale)]
        return sum(math.log(d.numerator) - math.log(d.denominator) for d in diagonal) / len(diagonal)


def energy_set(problem: Problem | FittingSet) -> UncertaintySet:
    """Σ = {θ : |Y − X θ|² ≤ Φ}, within the ranges. Without data it is the box of the ranges."""
    fitting = problem if isinstance(problem, FittingSet) else FittingSet(problem)
    if fitting.problem.data is not None:
        return _with_samples(fitting, [], fitting.squares.cover(fitting.rho))
    centre = list(fitting.centre.values())
    if fitting.problem.template.condition not in BALL_CONDITIONS:
        return _with_samples(fitting, [], Cover("box", centre, fitting.axes))
    radius = root_up(len(centre) * Fraction(1002, 1000), 4)
    ball = Cover("ball", centre, [[entry * radius for entry in row] for row in fitting.axes])
    return replace(
        _with_samples(fitting, [], ball), reasons=[[[2 * k, 2 * k + 1] for k in range(len(centre))]]
    )


def tight_sets(fitting: FittingSet) -> Iterator[UncertaintySet]:
    """Boxes around the set that the bound on each sample and the ranges leave: one along the unknowns'
    own axes and, where the unknowns are correlated, one along the ellipsoid's."""
    if fitting.problem.data is None or fitting.is_point or not (fitting.noise_norm or fitting.ranges):
        return
    size = len(fitting.unknowns)
    own_axes = diagonal(fitting.widths)
    if fitting.extremes:
        yield _box(fitting, own_axes, fitting.directions, fitting.extremes)
    if np.abs(fitting.directions - np.eye(size)).max() > 0.3 and (
        pairs := fitting.extremes_along(np.eye(size))
    ):
        yield _box(fitting, fitting.axes, np.eye(size), pairs)


def stated_with_every_sample(fitting: FittingSet) -> dict[str, Any]:
    """What a refutation has to state: its system must meet the bound at each sample, not only at some."""
    return _claim(fitting, range(fitting.regression.count) if fitting.noise_norm is not None else ())


def _box(
    fitting: FittingSet, axes: Matrix, directions: np.ndarray, pairs: list[tuple[Extreme, Extreme]]
) -> UncertaintySet:
    """θ = centre + axes y, where yₖ = directionₖ · z lies between its two extremes."""
    lows, highs = (
        np.array([d @ pair[side].z for d, pair in zip(directions, pairs, strict=True)]) for side in (0, 1)
    )
    halves = [Fraction(half) for half in np.maximum((highs - lows) / 2 * BOX_ENLARGEMENT, 1e-7)]
    middle = [Fraction(value) for value in (highs + lows) / 2]
    scale = [[entry * half for entry, half in zip(row, halves, strict=True)] for row in axes]
    # Correlated unknowns amplify rounding errors by the condition number.
    condition = np.linalg.cond(
        np.array([[float(entry / row[k]) for entry in row] for k, row in enumerate(scale)])
    )
    steps = [
        power_of_ten_below(row[k] / Fraction(2_000 * len(scale) * condition)) for k, row in enumerate(scale)
    ]
    centre = [
        fitting.centre[name] + sum(map(mul, row, middle))
        for name, row in zip(fitting.unknowns, axes, strict=True)
    ]
    cover = Cover(
        "box",
        [round_to(value, step) for value, step in zip(centre, steps, strict=True)],
        [[round_to(entry, step) for entry in row] for row, step in zip(scale, steps, strict=True)],
    )
    samples = sorted({t for pair in pairs for extreme in pair for t in extreme.samples})
    first = 2 * len(fitting.ranges) + 1
    reasons = [
        [[i] for i in (*range(first), *(first + samples.index(t) for t in extreme.samples))]
        for pair in pairs
        for extreme in pair
    ]
    return replace(_with_samples(fitting, samples, cover), reasons=reasons)


def _with_samples(fitting: FittingSet, samples: Sequence[int], cover: Cover) -> UncertaintySet:
    """The constraints come in the checker's order: the ranges, the energy, the samples."""
    constraints = []
    for name, (low, high) in fitting.closed_ranges.items():
        constraints += [Polynomial.variable(name) - low, high - Polynomial.variable(name)]
    if fitting.problem.data is not None:
        constraints.append(fitting.phi - fitting.regression.energy)
        constraints += [
            (fitting.noise_norm or 0) ** 2 - fitting.regression.noise_polynomial(t) for t in samples
        ]
    return UncertaintySet(_claim(fitting, samples), constraints, fitting.point, cover)


def _claim(fitting: FittingSet, samples: Iterable[int]) -> dict[str, Any]:
    claim: dict[str, Any] = {}
    if (data := fitting.problem.data) is not None:
        (key, bound), measurements, system = data.noise_bound, data.measurements, fitting.problem.system
        claim["data"] = {
            "count": measurements.count,
            "digest": measurements.digest,
            key: format_number(bound),
            "energy": str(fitting.regression.energy),
        }
        columns = sample_columns(fitting.problem, system.states, system.inputs)
        if listed := {str(t + 1): " ".join(format_number(column[t]) for column in columns) for t in samples}:
            claim["data"]["samples"] = listed
        if measurements.estimated:
            claim["data"]["derivatives"] = "estimated"
    if fitting.ranges:
        claim["ranges"] = {name: [*map(format_number, ends)] for name, ends in fitting.closed_ranges.items()}
    return claim


def sample_columns(problem: Problem, states: Sequence[str], inputs: Sequence[str]) -> list[Column]:
    """The columns in the order in which a claim lists a sample: states, inputs, derivatives."""
    assert problem.data is not None
    found = problem.data.measurements
    return [
        *(found.states[x] for x in states),
        *(found.inputs[u] for u in inputs),
        *(found.derivatives[x] for x in states),
    ]


def loop_claim(fitting: FittingSet, log: LogFit | None, samples: Sequence[int]) -> dict[str, Any]:
    """The set as a loop's claim states it, with these samples of the regression in rising order."""
    claim: dict[str, Any] = {}
    if fitting.ranges:
        claim["ranges"] = {
            name: [None if end is None else format_number(end) for end in ends]
            for name, ends in fitting.ranges.items()
        }
    if log is None:
        return claim
    measurements, regression = log.data.measurements, fitting.regression
    data = claim["data"] = {"count": measurements.count, "digest": measurements.digest}
    if log.bounds:
        data["noise"] = {x: format_number(bound) for x, bound in log.bounds.items()}
        data |= {"fitted": True} if log.data.noise == "fit" else {}
        data |= {"window": format_number(log.window), "held": log.held} if log.window else {}
        data["residuals"] = residuals = dict[str, dict[str, list[str]]]()
        for t in samples:
            x, index = log.origin(t)
            residuals.setdefault(x, {})[str(index + 1)] = [str(log.residual(x, index))]
        return claim
    key, bound = log.data.noise_bound
    data |= {key: format_number(bound), "energy": str(regression.energy)}
    if key == "noise_norm":
        data["residuals"] = {str(t + 1): [*map(str, regression.noise(t))] for t in samples}
    data |= {"derivatives": "estimated"} if measurements.estimated else {}
    return claim
