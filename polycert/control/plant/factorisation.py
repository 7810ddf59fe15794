"""Writing the drift as f = A Z."""

from collections.abc import Sequence

from polycert.algebra import PolyMatrix, Polynomial
from polycert.algebra.linear import combination
from polycert.control.plant.system import System
from polycert.control.plant.validation import shown
from polycert.errors import InputError


def factor_through(system: System, F: Sequence[Polynomial], H: PolyMatrix) -> PolyMatrix:
    """A(x; θ) = C(θ) H, where f = C(θ) F and C is affine in θ. So f = A Z whenever F = H Z."""
    coefficients = []
    for state, drift in zip(system.states, system.drift, strict=True):
        row = [Polynomial()] * len(F)
        for monomial, part in drift.collect(system.unknowns).items():
            unknown = Polynomial({monomial: 1})
            weights = combination(part, F)
            if weights is None:
                raise InputError(
                    f"the dynamics of {state} are not a combination of the entries of F: "
                    f"no constant coefficients give {shown(part * unknown)}{_missing_term(part, F)}"
                )
            row = [entry + unknown * weight for entry, weight in zip(row, weights, strict=True)]
        coefficients.append(row)
    return PolyMatrix(coefficients) @ H


def _missing_term(target: Polynomial, basis: Sequence[Polynomial]) -> str:
    for monomial in target.terms:
        if not any(monomial in entry.terms for entry in basis):
            return f" (no entry has the term {Polynomial({monomial: 1})})"
    return ""
