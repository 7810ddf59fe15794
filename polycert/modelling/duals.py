"""The dual of a user's program, from the solver's moments.

Each constraint k has a linear functional Lₖ, such that  objective − Σ Lₖ(constraintₖ)  holds no unknown.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.monomials import graded_order
from polycert.algebra.numeric import as_float
from polycert.modelling.posed import Posed
from polycert.sdp.conic import Floats
from polycert.sos.decisions import split_decision
from polycert.sos.solution import Numerical

Place = tuple[int, Monomial, int, int]  # a constraint, a monomial, and a row and column of its matrix
Mask = NDArray[np.bool_]

NEGLIGIBLE = 1e-11


class Duals:
    def __init__(self, posed: Posed, numerical: Numerical) -> None:
        self._posed, self._numerical, self._constraints = posed, numerical, posed.model.constraints
        self._found: dict[int, dict[Monomial, Floats]] = {}

    def moments(self, number: int) -> dict[Monomial, Floats]:
        """Lₖ(m · E) is the sum of the entries of E times those of m's matrix. NaN is for not known."""
        if number not in self._found:
            if self._constraints[number].type == "zero":  # These are found together.
                self._keep(
                    [k for k, own in enumerate(self._constraints) if own.type == "zero"], self._of_equations()
                )
            else:
                self._keep([number], self._of_squares(number))
        return self._found[number]

    def _keep(self, numbers: list[int], values: dict[Place, float]) -> None:
        found = {k: dict[Monomial, Floats]() for k in numbers}
        for k, monomial, i, j in sorted(values, key=lambda place: graded_order(place[1])):
            if monomial not in found[k]:
                found[k][monomial] = np.full(self._constraints[k].matrix.shape, np.nan)
            found[k][monomial][i, j] = values[k, monomial, i, j]
        self._found |= found

    def _of_squares(self, number: int) -> dict[Place, float]:
        part, values = self._posed.parts[number], dict[Place, float]()
        if part is None:
            return values
        identity, unit = part.terms[0][1], as_float(self._posed.scale**-2)
        moments = self._numerical.moments(identity)
        if not self._posed.sparsity:
            moments |= dict.fromkeys(self._numerical.between_blocks(identity), 0.0)
        for monomial, value in moments.items():
            # A matrix M was posed as vᵀ M v.
            i, j = [int(x[2:]) for x, power in monomial if x[0] == "@" for _ in range(power)] or (0, 0)
            rest = tuple(factor for factor in monomial if factor[0][0] != "@")
            values[number, rest, i, j] = values[number, rest, j, i] = value * unit
        return values

    def _of_equations(self) -> dict[Place, float]:
        """Equations were solved before the solver saw them. Their duals are what the others leave over."""
        every = (self._of_squares(k).items() for k in range(len(self._constraints)))
        known = {place: value for own in every for place, value in own if np.isfinite(value)}
        model, rests, columns = self._posed.model, defaultdict[int, float](float), dict[Place, int]()
        for decision, _, value in _terms(model.objective or Polynomial()):
            rests[decision] += model.sign * value
        entries = []
        for place, decision, value in self._coefficients():
            rests[decision] -= value * known.get(place, 0)
            if place not in known:
                entries.append((decision, columns.setdefault(place, len(columns)), value))
        of_equations = np.array([self._constraints[k].type == "zero" for k, *_ in columns], dtype=bool)
        values = zip(columns, _determined(entries, rests, of_equations), strict=True)
        return {place: value for place, value in values if np.isfinite(value)}

    def _coefficients(self) -> Iterator[tuple[Place, int, float]]:
        for k, constraint in enumerate(self._constraints):
            for i, j in np.ndindex(constraint.matrix.shape):
                for decision, monomial, value in _terms(constraint.matrix[i, j]):
                    yield (k, monomial, i, j), decision, value


def _terms(polynomial: Polynomial) -> Iterator[tuple[int, Monomial, float]]:
    """Those that hold a decision."""
    for monomial, value in polynomial.terms.items():
        decisions, rest = split_decision(monomial)
        if decisions:
            yield decisions[0], rest, as_float(value)


def _determined(entries: list[tuple[int, int, float]], sides: dict[int, float], wanted: Mask) -> Floats:
    """The `wanted` unknowns of a linear system, by least squares. One that depends on the others is NaN.

    Wanted ones that depend only on each other are the duals of redundant equations: any choice is right.
    """
    rows = {decision: i for i, decision in enumerate(dict.fromkeys(decision for decision, _, _ in entries))}
    matrix, values = np.zeros((len(rows), len(wanted))), np.full(len(wanted), np.nan)
    for decision, column, value in entries:
        matrix[rows[decision], column] = value
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(matrix, axis=0)
        matrix /= lengths
    if not (wanted.any() and np.isfinite(matrix).all()):
        return values
    own, (others, _, _) = matrix[:, wanted], _ranked_svd(matrix[:, ~wanted])
    left, sizes, right = _ranked_svd(own - others @ (others.T @ own))
    solution = right.T @ (left.T @ [sides[decision] for decision in rows] / sizes)
    # These sums are the diagonals of the projections onto the row spaces, without the others and with them.
    lost = (_ranked_svd(own)[2] ** 2).sum(axis=0) - (right**2).sum(axis=0) if others.size else 0
    values[wanted] = np.where(lost > NEGLIGIBLE, np.nan, solution / lengths[wanted])
    return values


def _ranked_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """Without the singular values that are all but 0, for columns of length 1 at most."""
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    return left[:, sizes > NEGLIGIBLE], sizes[sizes > NEGLIGIBLE], right[sizes > NEGLIGIBLE]
