"""Polynomials in floating point, for searches and simulations. Nothing here is part of a proof."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.monomials import Monomial
from polycert.algebra.polynomial import Polynomial

Floats = NDArray[np.float64]


def as_float(value: Any) -> float:
    """An exact number beyond the range of floats becomes infinite."""
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def exponent_matrix(monomials: Sequence[Monomial], variables: Sequence[str]) -> NDArray[np.intp]:
    column, width = {name: j for j, name in enumerate(variables)}, len(variables)
    exponents = np.zeros((len(monomials), width + 1), dtype=np.intp)  # The last column takes other variables.
    rows = np.repeat(np.arange(len(monomials)), [len(monomial) for monomial in monomials])
    columns = [column.get(name, width) for monomial in monomials for name, _ in monomial]
    exponents[rows, columns] = [k for monomial in monomials for _, k in monomial]
    return exponents[:, :width].copy()


def monomial_values(exponents: NDArray[np.intp], points: Floats) -> Floats:
    """For points along the last axis, each monomial's value along the last axis."""
    values = np.ones((*points.shape[:-1], len(exponents)))
    for j in np.flatnonzero(exponents.any(axis=0)):
        values *= (points[..., j, None] ** np.arange(exponents[:, j].max() + 1))[..., exponents[:, j]]
    return values


class NumericPolynomials:
    """Several polynomials as one function, from points along the last axis to values along it."""

    def __init__(self, polynomials: Sequence[Polynomial], variables: Sequence[str]) -> None:
        monomials = sorted({monomial for polynomial in polynomials for monomial in polynomial.terms})
        self.exponents = exponent_matrix(monomials, variables)
        rows = [[float(polynomial.terms.get(m, 0)) for polynomial in polynomials] for m in monomials]
        self.coefficients = np.array(rows).reshape(len(monomials), len(polynomials))

    def __call__(self, points: Floats) -> Floats:
        return monomial_values(self.exponents, np.asarray(points, dtype=float)) @ self.coefficients
