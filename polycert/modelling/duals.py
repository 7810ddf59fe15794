"""The dual of a user's program, from the solver's moments.

Each constraint k has a linear functional Lₖ, such that  objective − Σ Lₖ(constraintₖ)  holds no unknown.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.monomials import graded_order
from polycert.modelling.posed import Posed
from polycert.sdp.conic import Floats
from polycert.sos.decisions import split_decision
from polycert.sos.solution import Numerical

Place = tuple[int, Monomial, int, int]  # a constraint, a monomial, and a row and column of its matrix


class Duals:
    def __init__(self, posed: Posed, numerical: Numerical) -> None:
        self._posed, self._numerical, self._constraints = posed, numerical, posed.model.constraints

    def moments(self, number: int) -> dict[Monomial, Floats]:
        """Lₖ(m · E) is the sum of the entries of E times those of m's matrix. NaN is for not known."""
        constraint = self._constraints[number]
        values = self._of_equations() if constraint.type == "zero" else self._of_squares(number)
        found: dict[Monomial, Floats] = defaultdict(lambda: np.full(constraint.matrix.shape, np.nan))
        for (k, monomial, i, j), value in values.items():
            if k == number:
                found[monomial][i, j] = value
        return {monomial: found[monomial] for monomial in sorted(found, key=graded_order)}

    def _of_squares(self, number: int) -> dict[Place, float]:
        part, values = self._posed.parts[number], dict[Place, float]()
        if part is None:
            return values
        identity, unit = part.terms[0][1], float(self._posed.scale**-2)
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
        known = {place: v for k in range(len(self._constraints)) for place, v in self._of_squares(k).items()}
        model, rests, columns = self._posed.model, defaultdict[int, float](float), dict[Place, int]()
        for decision, _, value in _terms(model.objective or Polynomial()):
            rests[decision] += model.sign * value
        entries = []
        for place, decision, value in self._coefficients():
            rests[decision] -= value * known.get(place, 0)
            if place not in known:
                entries.append((decision, columns.setdefault(place, len(columns)), value))
        return dict(zip(columns, _least_squares(entries, rests, len(columns)), strict=True))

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
            yield decisions[0], rest, float(value)


def _least_squares(entries: list[tuple[int, int, float]], sides: dict[int, float], width: int) -> list[float]:
    rows = {decision: i for i, decision in enumerate(dict.fromkeys(decision for decision, _, _ in entries))}
    matrix = np.zeros((len(rows), width))
    for decision, column, value in entries:
        matrix[rows[decision], column] = value
    lengths = np.linalg.norm(matrix, axis=0)
    solution = np.linalg.lstsq(
        matrix / lengths, np.array([sides[decision] for decision in rows]), rcond=None
    )[0]
    return list(solution / lengths)
