"""Exact evidence that a rational matrix is positive semidefinite."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from polycert.algebra.linear import ldl
from polycert.runtime.clock import poll
from polycert.sdp.conic import Floats

Integers = Any  # a NumPy array of Python integers
# If given, a matrix T: the block is then T Q Tᵀ, and its basis holds the polynomials that T's columns give.
Span = list[list[int]] | None

# Exact LDLᵀ gives squares that a person can read, but its numbers grow with the size.
LARGEST_LDL = 5
LARGEST_READABLE = 10  # if the entries are short


@dataclass(frozen=True)
class Squares:
    """Q = Σ weight · v vᵀ, with positive weights."""

    terms: list[tuple[Fraction, list[Fraction]]]
    span: Span = None


@dataclass(frozen=True)
class Factored:
    """Q = gram/denominator, where gram − weight · factor factorᵀ is diagonally dominant."""

    gram: Integers
    denominator: int
    factor: Integers
    weight: Fraction
    span: Span = None


Positivity = Squares | Factored


def show_semidefinite(gram: Integers, denominator: int) -> Positivity | None:
    poll()
    if len(gram) <= LARGEST_LDL or (len(gram) <= LARGEST_READABLE and np.abs(gram).max() < 2_000):
        return exact_squares(gram, denominator)
    return _dominant_remainder(gram, denominator)


def exact_squares(gram: Integers, denominator: int) -> Squares | None:
    """LDLᵀ in rational arithmetic. It also serves singular matrices."""
    terms = ldl(flint.fmpq_mat([list(map(int, row)) for row in gram]) / denominator)
    return None if terms is None else Squares(terms)


def to_integers(values: Floats) -> Integers:
    rounded = np.rint(values)
    if np.abs(rounded).max(initial=0) < 2**62:
        return rounded.astype(np.int64).astype(object)
    return np.vectorize(int, otypes=[object])(rounded)


def _dominant_remainder(gram: Integers, denominator: int) -> Factored | None:
    """Round a Cholesky factor of the matrix less half its least eigenvalue; that half absorbs the error."""
    size = len(gram)
    if min(gram.diagonal()) <= 0:
        return None
    # An even shift brings the largest entry to about 2^60, in the range of floats.
    shift = 2 * ((max(gram.diagonal()).bit_length() - 60) // 2)
    values = (gram >> shift if shift > 0 else gram << -shift).astype(float)
    lengths = np.sqrt(np.maximum(values.diagonal(), 1))
    unit = values / np.outer(lengths, lengths)
    least = np.linalg.eigvalsh(unit)[0]
    if least < 1e-14:
        return None
    try:
        cholesky = lengths[:, None] * np.linalg.cholesky(unit - least / 2 * np.eye(size))
    except np.linalg.LinAlgError:
        return None
    # Rounding to a grid of this step changes a row's sum by well under the diagonal that was set aside.
    step = math.floor(math.log2(least * lengths.min() ** 2 / (4 * lengths.sum())))
    factor, weight = to_integers(np.ldexp(cholesky, -step)), Fraction(2) ** (2 * step + shift)
    rest = gram * weight.denominator - _times_transpose(factor) * weight.numerator
    if (2 * rest.diagonal() >= np.abs(rest).sum(axis=1)).all():
        return Factored(gram, denominator, factor, weight)
    return None


def _times_transpose(matrix: Integers) -> Integers:
    values = matrix.astype(float)
    product = values @ values.T
    if product.max() < 2**52:  # No partial sum exceeds the largest diagonal entry, so none was rounded.
        return to_integers(product)
    exact = flint.fmpz_mat(matrix.tolist())
    return np.array(list(map(int, (exact * exact.transpose()).entries())), dtype=object).reshape(
        product.shape
    )
