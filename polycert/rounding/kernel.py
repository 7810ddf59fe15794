"""Guess, from a numerical kernel, the integer vectors that are orthogonal to it.

Lattice reduction finds short ones. Where the kernel is irrational it finds fewer than the dimension allows:
those that are orthogonal to its conjugates too, as the rows of every rational solution must be.
"""

from collections.abc import Iterator
from typing import Any

import flint
import numpy as np

from polycert.rounding.face import Centre, Face
from polycert.rounding.refinement import DIGITS, refined_duals
from polycert.runtime.clock import Clock
from polycert.runtime.isolation import call_in_time
from polycert.sdp.conic import Floats, Indices

LARGEST_ENTRY = 10**7
CLEAR_GAP = 30.0
QUICK_LATTICE = 20_000  # bits in all


def narrower_faces(face: Face, centre: Centre, clock: Clock) -> Iterator[Face]:
    """Faces that may hold every rational solution, the likeliest first. A wrong guess only fails to solve."""
    seen: list[list[list[list[int]]]] = []
    for spans in _guesses(face, centre, clock):
        written = [span.tolist() for span in spans]
        keeps_strict = all(span.size for span, strict in zip(spans, face.strict, strict=True) if strict)
        if written not in seen and keeps_strict and any(span.shape[0] > span.shape[1] for span in spans):
            seen.append(written)
            narrower = face.narrowed(spans)
            if all(np.abs(span).max() <= LARGEST_ENTRY for span in narrower.spans):
                yield narrower


def _guesses(face: Face, centre: Centre, clock: Clock) -> Iterator[list[Indices]]:
    largest = max(np.linalg.eigvalsh(dual)[-1] for dual in centre.duals)
    spectra = []
    for Q, X in zip(centre.blocks, centre.duals, strict=True):
        # Q and X nearly commute, and on the kernel X is the larger.
        _, vectors = np.linalg.eigh(Q - X / largest)
        q, x = (np.maximum(np.einsum("ij,ij->j", vectors, M @ vectors), 1e-16) for M in (Q, X / largest))
        spectra.append((vectors, q, x))

    def rough(ratio: float, least: float) -> list[tuple[Indices, float]]:
        kernels = (vectors[:, (x > ratio * q) & (x > least)] for vectors, q, x in spectra)
        return [
            _rough_complement(kernel * lengths[:, None])
            for kernel, lengths in zip(kernels, face.lengths, strict=True)
        ]

    def clear_parts(found: list[tuple[Indices, float]], gap: float) -> list[Indices]:
        return [span if own >= gap else np.eye(len(span), dtype=np.intp) for span, own in found]

    # Directions where both Q and X are small show up clearly only once the others have been removed.
    whole, surest = rough(1, 0), rough(1e4, 1e-3)
    for found in (whole, surest):
        if all(gap >= CLEAR_GAP for _, gap in found):
            yield clear_parts(found, 0)
    if (duals := refined_duals(face, centre, clock)) is not None:
        yield [_exact_complement(X, lengths) for X, lengths in zip(duals, face.lengths, strict=True)]
    yield clear_parts(surest, CLEAR_GAP)
    yield clear_parts(surest, 3)
    yield clear_parts(rough(1e4, 0.1), 3)
    yield clear_parts(whole, 3)


def _reduced(kernel: Any, scale: int) -> tuple[np.ndarray, Floats]:
    """An LLL basis of the integer vectors u, by the length of (u, scale · kernelᵀu), and log lengths."""
    size = len(kernel)
    rows = [
        [int(i == j) for j in range(size)] + [int(entry * scale) for entry in row]
        for i, row in enumerate(kernel)
    ]
    quick = size * kernel.shape[1] * scale.bit_length() < QUICK_LATTICE
    basis = sorted(call_in_time(_lll, rows, quick=quick), key=lambda row: sum(e * e for e in row))
    return np.array(basis, dtype=object)[:, :size], np.array(
        [np.log(float(sum(e * e for e in row))) / 2 for row in basis]
    )


def _lll(rows: list[list[int]]) -> list[list[int]]:
    return [[int(entry) for entry in row] for row in flint.fmpz_mat(rows).lll().tolist()]


def _rough_complement(kernel: Floats) -> tuple[Indices, float]:
    """For a rational kernel known to a few digits: its complement, and how much longer the next vector is."""
    size, count = kernel.shape
    if count in (0, size):
        return np.eye(size, size - count, dtype=np.intp), np.inf
    orthonormal, best = np.linalg.qr(kernel)[0], (np.eye(size, dtype=np.intp), 0.0)
    for digits in range(2, 10):
        basis, lengths = _reduced(orthonormal, 10**digits)
        gap = float(np.exp(lengths[size - count] - lengths[size - count - 1]))
        if gap > best[1]:
            best = basis[: size - count].T.astype(np.intp), gap
        if gap > 10 * CLEAR_GAP:
            break
    return best


def _exact_complement(X: Any, lengths: Floats) -> Indices:
    """The integer vectors that a precise dual block sends to zero."""
    values, vectors = np.linalg.eigh(X.astype(float))
    large = values > 1e-9
    if not large.any():
        return np.eye(len(X), dtype=np.intp)
    kernel = X.dot((vectors[:, large] / values[large]).astype(object)) * lengths[:, None].astype(object)
    basis, sizes = _reduced(kernel, 10 ** (DIGITS - 12))
    # Chance gives vectors of about equal length. True relations are far shorter.
    small = int(np.cumprod(np.abs(basis).max(axis=1) <= LARGEST_ENTRY).sum())
    gaps = np.diff(np.r_[0, sizes])[: small + 1]
    return basis[: int(np.argmax(gaps))].T.astype(np.intp)
