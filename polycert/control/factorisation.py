"""Writing the drift as f = A Z."""

from collections.abc import Sequence
from fractions import Fraction

import flint

from polycert.algebra import PolyMatrix, Polynomial
from polycert.control.system import System
from polycert.control.validation import shown
from polycert.errors import InputError


def factor_through(system: System, F: Sequence[Polynomial], H: PolyMatrix) -> PolyMatrix:
    """A(x; θ) = C(θ) H, where f = C(θ) F and C is affine in θ. So f = A Z whenever F = H Z."""
    coefficients = []
    for state, drift in zip(system.states, system.drift, strict=True):
        row = [Polynomial()] * len(F)
        for monomial, part in drift.collect(system.unknowns).items():
            unknown = Polynomial({monomial: 1})
            weights = _combination(part, F)
            if weights is None:
                raise InputError(
                    f"the dynamics of {state} are not a combination of the entries of F: "
                    f"no constant coefficients give {shown(part * unknown)}{_missing_term(part, F)}"
                )
            row = [entry + unknown * weight for entry, weight in zip(row, weights, strict=True)]
        coefficients.append(row)
    return PolyMatrix(coefficients) @ H


def _combination(target: Polynomial, basis: Sequence[Polynomial]) -> list[Fraction] | None:
    """Weights that make the target from the basis, if any do. Redundant later entries get weight 0."""
    columns = [*basis, target]
    monomials = {monomial for column in columns for monomial in column.terms}
    values = (column.terms.get(monomial, 0) for monomial in monomials for column in columns)
    entries = [flint.fmpq(value.numerator, value.denominator) for value in values]
    echelon, rank = flint.fmpq_mat(len(monomials), len(columns), entries).rref()
    weights = [Fraction(0)] * len(basis)
    for row in echelon.tolist()[:rank]:
        pivot = next(index for index, value in enumerate(row) if value != 0)
        if pivot == len(basis):
            return None
        weights[pivot] = Fraction(int(row[-1].p), int(row[-1].q))
    return weights


def _missing_term(target: Polynomial, basis: Sequence[Polynomial]) -> str:
    for monomial in target.terms:
        if not any(monomial in entry.terms for entry in basis):
            return f" (no entry has the term {Polynomial({monomial: 1})})"
    return ""
