"""The energy in completed-square form, and a ball of short decimals that covers one of its sublevel sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from operator import mul
from typing import Any

from polycert.algebra.flint_bridge import to_fmpq_mat, to_fraction
from polycert.algebra.linear import ldl
from polycert.algebra.monomials import multiply
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.uncertainty.decimals import root_up, round_to, round_up
from polycert.control.uncertainty.regression import Regression
from polycert.errors import InputError

Matrix = list[list[Fraction]]

# Rounding may use half of the enlargement. The other half keeps the cover's witness strictly feasible.
ENLARGEMENT = Fraction(1, 1000)
# Exact data leave a single point, which gets a cover of this size relative to each unknown.
POINT_WIDTH = Fraction(1, 10**6)


@dataclass(frozen=True)
class Cover:
    """θ = centre + scale δ, where |δ| ≤ 1 for a "ball" and every |δₖ| ≤ 1 for a "box".

    A ball comes with a `multiplier` λ for which 1 − |δ|² − λ (Φ − energy) is positive everywhere.
    """

    shape: str
    centre: list[Fraction]
    scale: Matrix
    multiplier: Fraction | None = None


class LeastSquares:
    """energy(θ) = (θ − centre)ᵀ G (θ − centre) + least_energy, with G = XᵀX invertible."""

    def __init__(self, regression: Regression) -> None:
        energy, unknowns = regression.energy, regression.unknowns
        monomials = [((name, 1),) for name in unknowns]
        zero = Fraction(0)
        self.gram = [
            [energy.terms.get(multiply(a, b), zero) / (1 if a == b else 2) for b in monomials]
            for a in monomials
        ]
        gram = to_fmpq_mat(self.gram)
        _require_full_rank(gram, regression)
        inverse = gram.inv()
        moments = to_fmpq_mat([[-energy.terms.get(monomial, zero) / 2] for monomial in monomials])
        self.centre = [to_fraction(value) for value in (inverse * moments).entries()]
        self.least_energy = energy.evaluate(dict(zip(unknowns, self.centre, strict=True)))
        self._variances = [to_fraction(inverse[k, k]) for k in range(len(unknowns))]
        terms = ldl(inverse) or []
        self._pivots = [pivot for pivot, _ in terms]
        self._lower = list(zip(*(column for _, column in terms), strict=True))

    def half_widths(self, rho: Fraction) -> list[Fraction]:
        """How far each unknown ranges over the ellipsoid (θ − centre)ᵀ G (θ − centre) ≤ ρ, for ρ > 0."""
        return [root_up(rho * variance) for variance in self._variances]

    def axes(self, rho: Fraction) -> Matrix:
        """Lower triangular S with S Sᵀ = ρ G⁻¹ to 20 digits, so that centre + S δ fills that ellipsoid."""
        roots = [root_up(rho * pivot) for pivot in self._pivots]
        return [[entry * root for entry, root in zip(row, roots, strict=True)] for row in self._lower]

    def cover(self, rho: Fraction) -> Cover:
        """A ball that contains the ellipsoid, for ρ ≥ 0, with the fewest digits that pass an exact test."""
        if rho == 0:
            pairs = zip(self.centre, self._variances, strict=True)
            rho = min((POINT_WIDTH * (abs(value) or 1)) ** 2 / variance for value, variance in pairs)
        axes = self.axes(rho * (1 + ENLARGEMENT) ** 2)
        padded = rho * (1 + ENLARGEMENT / 2) ** 2
        multiplier = round_up((1 - ENLARGEMENT / 2) / padded, 6)
        units = [power_of_ten_below(row[k]) for k, row in enumerate(axes)]
        # This ends: without rounding, the test passes with room to spare.
        for digits in count(3):
            steps = [unit / 10**digits for unit in units]
            centre = self._round_column(self.centre, steps)
            columns = [self._round_column(column, steps) for column in zip(*axes, strict=True)]
            scale = [list(row) for row in zip(*columns, strict=True)]
            if self._is_covered(padded, centre, scale, multiplier):
                break
        return Cover("ball", centre, scale, multiplier)

    def _round_column(self, column: Sequence[Fraction], steps: list[Fraction]) -> list[Fraction]:
        """Each entry makes up for the errors above it, which correlated unknowns would otherwise amplify."""
        rounded: list[Fraction] = []
        errors: list[Fraction] = []
        for value, row, step in zip(column, self._lower, steps, strict=True):
            target = value + sum(map(mul, row, errors))
            rounded.append(round_to(target, step))
            errors.append(rounded[-1] - target)
        return rounded

    def _is_covered(self, rho: Fraction, centre: list[Fraction], scale: Matrix, multiplier: Fraction) -> bool:
        """Whether 1 − |δ|² − λ (ρ − eᵀ G e) is positive definite in (δ, 1), where e = c + S δ − θ̂.

        That also makes S invertible. In this order, only the last pivot meets the long numbers of θ̂ and ρ.
        """
        size = len(centre)
        error = to_fmpq_mat([[*row, centre[k] - self.centre[k]] for k, row in enumerate(scale)])
        weighted = to_fmpq_mat([[multiplier * entry for entry in row] for row in self.gram])
        rest = to_fmpq_mat(diagonal([Fraction(-1)] * size + [1 - multiplier * rho]))
        return len(ldl(error.transpose() * (weighted * error) + rest) or []) == size + 1


def diagonal(entries: Sequence[Fraction]) -> Matrix:
    return [
        [entry if i == j else Fraction(0) for j in range(len(entries))] for i, entry in enumerate(entries)
    ]


def _require_full_rank(gram: Any, regression: Regression) -> None:
    echelon, rank = gram.rref()
    unknowns = regression.unknowns
    if rank == len(unknowns):
        return
    pivots = [next(k for k, value in enumerate(row) if value != 0) for row in echelon.tolist()[:rank]]
    # Each free column gives one null vector of X. Those that share an unknown are reported together.
    groups: list[set[int]] = []
    for free in sorted(set(range(len(unknowns))) - set(pivots)):
        support = {free} | {pivot for row, pivot in enumerate(pivots) if echelon[row, free] != 0}
        merged = support.union(*(group for group in groups if group & support))
        groups = [group for group in groups if not group & support] + [merged]
    faults = []
    for group in sorted(map(sorted, groups)):
        *others, last = (unknowns[k] for k in group)
        faults.append(
            f"cannot tell {', '.join(others)} and {last} apart" if others else f"say nothing about {last}"
        )
    raise InputError(
        f"the data are rank-deficient (rank {rank} of {len(unknowns)}): they {', and '.join(faults)}. "
        "Add samples in which the terms of these unknowns vary independently, or use fewer unknowns"
    )
