"""A face's equations with the decisions eliminated exactly, and the way back to an exact point."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.rounding.face import QUICK_ENTRIES, Face
from polycert.rounding.gram_system import ExactPoint, Infeasible, Unbounded
from polycert.rounding.linear import LinearForm, Rational, evaluate
from polycert.runtime import budget
from polycert.runtime.clock import poll, polled
from polycert.runtime.isolation import call_in_time
from polycert.sdp.conic import positions

MOST_DIGITS = 100


class Eliminated:
    """Minimise cost · x + constant, subject to rows · x = sides. x has the Gram entries, and τ is 1."""

    def __init__(self, face: Face, objective: LinearForm) -> None:
        self.face, self.objective = face, objective
        height, count, first = int(face.embedding.first_row[-1]), int(face.starts[-1]), face.decisions
        if not objective.keys() <= face.embedding.column.keys():
            raise Unbounded
        # The columns are the decisions, the objective, the Gram entries and τ, in the order of elimination.
        column = [count, *range(first - 1), *range(first, count)]
        costs = {(j := face.embedding.column[v]): c * face.units[j] for v, c in objective.items()}
        matrix = np.zeros((height + 1, count + 1), dtype=object)
        matrix[0, first - 1] = -face.units[0]
        for i, row in enumerate(polled([costs, *face.exact_rows])):
            for j, value in row.items():
                matrix[i, column[j]] = value
        poll(budget.PRECISE_OPERATION * height * count)
        self._echelon = call_in_time(_echelon, matrix, quick=matrix.size < QUICK_ENTRIES)
        self._pivots = np.array([np.flatnonzero(row)[0] for row in self._echelon])
        if count in self._pivots:
            raise Infeasible("the coefficient equations have no solution")
        if first - 1 not in self._pivots:
            raise Unbounded
        own, equations = self._echelon[self._pivots == first - 1][0], self._echelon[self._pivots >= first]
        self.rows, self.sides = equations[:, first:-1], -equations[:, -1]
        self.cost, self.constant = -own[first:-1], -own[-1]

    def blocks(self, rows: Any) -> Iterator[Any]:
        """For each block, the symmetric matrices A that write the rows as ⟨A, X⟩."""
        for start, size in zip(self.face.starts - self.face.decisions, self.face.sizes, strict=False):
            yield rows[:, start + positions(size)] / np.where(np.eye(size), 1, 2).astype(object)

    def solution(self, entries: list[Rational]) -> list[Rational]:
        """The face's variables, with those Gram entries that the equations leave free."""
        first = self.face.decisions
        values = np.array([0] * first + [*entries, 1], dtype=object)
        values[self._pivots] = 0
        values[self._pivots] = -self._echelon.dot(values)
        return [to_fmpq(1), *(to_fmpq(0) + value for value in (*values[: first - 1], *values[first:-1]))]

    def decisions(self, values: list[Rational]) -> dict[int, Rational]:
        units, variables = self.face.units, self.face.embedding.variables
        return {v: value * unit / units[0] for v, value, unit in zip(variables, values, units, strict=False)}

    def rounded(self, entries: list[Rational], slack: Fraction) -> ExactPoint | None:
        """The point with the fewest decimals that is in the cone, and worse by no more than the `slack`."""
        units = [unit / self.face.units[0] for unit in self.face.units[self.face.decisions :]]
        grids = [to_fmpq(power_of_ten_below(to_fraction(unit))) / unit for unit in units]
        worst = self.cost.dot(entries) + self.constant + to_fmpq(slack)
        for digits in range(2, MOST_DIGITS, 4):
            poll(budget.PRECISE_OPERATION * self._echelon.size)
            steps = (grid / 10**digits for grid in grids)
            values = self.solution(
                [(x / step).floor() * step for x, step in zip(entries, steps, strict=True)]
            )
            if evaluate(self.objective, self.decisions(values)) <= worst and (
                point := self.face.exact_point(values, thin=True)
            ):
                return point
        return None


def _echelon(matrix: Any) -> Any:
    reduced, rank = flint.fmpq_mat(matrix.tolist()).rref()
    return np.array(reduced.tolist()[:rank], dtype=object)
