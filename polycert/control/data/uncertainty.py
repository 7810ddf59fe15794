"""The set of unknowns that a design has to work for."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polycert.algebra import Polynomial, format_number
from polycert.control.data.ellipsoid import Cover, LeastSquares
from polycert.control.data.fitting_point import fitting_point
from polycert.control.data.regression import Regression
from polycert.control.problem import Problem
from polycert.control.validation import located

__all__ = ["Cover", "UncertaintySet", "energy_set"]


@dataclass(frozen=True)
class UncertaintySet:
    """The set where all `constraints` are ≥ 0, with a `point` in it and a `cover` around it.

    `claim` describes it in a certificate. The point also meets the user's bound at every sample.
    """

    claim: dict[str, Any]
    constraints: list[Polynomial]
    point: dict[str, Fraction]
    cover: Cover


def energy_set(problem: Problem) -> UncertaintySet:
    """Σ = {θ : |Y − X θ|² ≤ Φ}, within the ranges. Without data it is the box of the ranges."""
    unknowns, data = problem.system.unknowns, problem.data
    ranges = {name: problem.ranges[name] for name in unknowns if name in problem.ranges}
    stated = (
        {"ranges": {name: list(map(format_number, ends)) for name, ends in ranges.items()}} if ranges else {}
    )
    constraints = []
    for name, (low, high) in ranges.items():
        constraints += [Polynomial.variable(name) - low, high - Polynomial.variable(name)]
    if data is None:
        box = _box([ranges[name] for name in unknowns])
        return UncertaintySet(stated, constraints, dict(zip(unknowns, box.centre, strict=True)), box)

    regression = Regression(problem.system, data.measurements)
    key, bound = data.noise_bound
    per_sample = key == "noise_norm"
    with located(problem.source):
        with located("[data] file"):
            squares = LeastSquares(regression)
        point = fitting_point(regression, squares, ranges, bound, per_sample)
    phi = regression.count * bound**2 if per_sample else bound
    summary = {
        "count": regression.count,
        "digest": data.measurements.digest,
        key: format_number(bound),
        "energy": str(regression.energy),
    }
    cover = squares.cover(phi - squares.least_energy)
    return UncertaintySet({"data": summary, **stated}, [*constraints, phi - regression.energy], point, cover)


def _box(intervals: list[tuple[Fraction, Fraction]]) -> Cover:
    scale = [
        [(high - low) / 2 if i == j else Fraction(0) for j in range(len(intervals))]
        for i, (low, high) in enumerate(intervals)
    ]
    return Cover("box", [(low + high) / 2 for low, high in intervals], scale)
