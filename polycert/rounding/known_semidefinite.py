"""From a witness back to its matrix, and from a matrix that is known to be semidefinite to a witness."""

from dataclasses import replace
from math import gcd, lcm
from typing import Any

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fmpq_mat
from polycert.rounding.witness import Integers, Positivity, Squares, exact_squares, show_semidefinite
from polycert.runtime.isolation import call_in_time

QUICK_SIZE = 100  # A smaller matrix is brought to echelon form in a moment.


def matrix_of(witness: Positivity, size: int) -> tuple[Integers, int]:
    """Integers, and their common denominator."""
    if isinstance(witness, Squares):
        size = size if witness.span is None else len(witness.span[0])
        matrix = flint.fmpq_mat(size, size)
        for weight, vector in witness.terms:
            row = to_fmpq_mat([vector])
            matrix += row.transpose() * row * to_fmpq(weight)
        whole, denominator = matrix.numer_denom()
        gram = _array(whole)
    else:
        gram, denominator = witness.gram, witness.denominator
    span = witness.span
    return gram if span is None else congruent(gram, np.array(span, dtype=object)), int(denominator)


def congruent(gram: Integers, span: Integers) -> Integers:
    """T Q Tᵀ"""
    T = flint.fmpz_mat(span.tolist())
    return _array(T * flint.fmpz_mat(gram.tolist()) * T.transpose())


def witness_of(gram: Integers, denominator: int) -> Positivity:
    """For a semidefinite matrix, which may be singular."""
    if not gram.any():
        return Squares([])
    if witness := show_semidefinite(gram, denominator):
        return witness
    # With R its reduced echelon form, the matrix is Rᵀ Q R, where Q is its definite part in the pivots.
    rows = call_in_time(_echelon, gram, quick=len(gram) < QUICK_SIZE)
    pivots = [int(np.flatnonzero(row)[0]) for row in rows]
    leading = rows[range(len(rows)), pivots]
    scales = (multiple := lcm(*leading)) // leading
    definite, denominator = gram[np.ix_(pivots, pivots)] * np.outer(scales, scales), denominator * multiple**2
    witness = show_semidefinite(definite, denominator) or exact_squares(definite, denominator)
    assert witness is not None
    return replace(witness, span=rows.T.tolist())


def _echelon(gram: Integers) -> Integers:
    """The nonzero rows of the reduced echelon form, each scaled to coprime integers."""
    echelon, _, rank = flint.fmpz_mat(gram.tolist()).rref()
    return np.array([row // gcd(*row) for row in _array(echelon)[:rank]], dtype=object)


def _array(matrix: Any) -> Integers:
    return np.array(list(map(int, matrix.entries())), dtype=object).reshape(matrix.nrows(), -1)
