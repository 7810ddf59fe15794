"""An interior point by alternating projections, for a system whose only decision is τ.

No Gram entry is in two equations, so the projection onto them costs nothing, and a step is one
eigendecomposition. A polynomial well inside the cone needs a few, which are quicker than a solver's set-up.
"""

from collections.abc import Callable

import numpy as np

from polycert.rounding.embedding import Embedding, FloatPoint
from polycert.runtime.budget import DECOMPOSED_BLOCK, DECOMPOSED_CUBE
from polycert.runtime.clock import poll
from polycert.sdp.conic import Floats, pack
from polycert.sdp.sparse import Sparse

MOST_STEPS, MOST_STEPS_TO_A_FACE = 12, 24
LARGEST_BLOCK = 1_000  # A step cannot be interrupted.
# As shares of the mean eigenvalue: what the lowest ones are raised to, and what is enough for rounding.
AIM, LEAST_MARGIN = 0.2, 0.01
AIM_ON_A_FACE, LEAST_MARGIN_ON_A_FACE, MOMENTUM = 0.1, 1e-4, 0.5
OVERSHOOT = 1.9  # Steps converge if it is below 2.


def by_alternation(embedding: Embedding) -> FloatPoint | None:
    """None says nothing about the system."""
    if len(embedding.variables) > 1 or max(embedding.sizes) > LARGEST_BLOCK:
        return None
    tau = np.ones(1)
    blocks = embedding.projected(tau, np.zeros(len(embedding.identity)))
    for _ in range(MOST_STEPS):
        spectra = [_decomposed(block) for block in blocks.values()]
        every = np.concatenate([values for values, _ in spectra])
        if every.min() > LEAST_MARGIN * every.mean() > 0:
            return FloatPoint(tau, blocks, every.min())
        raised = (
            block + _shortfall(*spectrum, AIM * every.mean())
            for block, spectrum in zip(blocks.values(), spectra, strict=True)
        )
        blocks = embedding.projected(tau, np.concatenate([pack(block) for block in raised]))
    return None


def around_a_zero(embedding: Embedding, at_zero: Floats) -> FloatPoint | None:
    """For one block beside that of τ, whose polynomial is all but 0 where its basis has the values `at_zero`.

    Those are all but in the kernel of every solution. With that imposed, the other eigenvalues have room.
    """
    length = np.linalg.norm(at_zero)
    if len(embedding.variables) > 1 or len(at_zero) > LARGEST_BLOCK or not 0 < length < np.inf:
        return None
    kernel = at_zero / length
    project, along = _onto_face(embedding, kernel), np.outer(kernel, kernel)
    block = previous = project(np.zeros(along.shape))
    for _ in range(MOST_STEPS_TO_A_FACE):
        values, vectors = _decomposed(block + along * block.trace() / len(block))
        if values[0] > LEAST_MARGIN_ON_A_FACE * values.mean() > 0:
            return embedding.point(np.r_[1, 1, pack(block)])
        step = _shortfall(values, vectors, AIM_ON_A_FACE * values.mean()) + MOMENTUM * (block - previous)
        block, previous = project(block + step), block
    return None


def _onto_face(embedding: Embedding, kernel: Floats) -> Callable[[Floats], Floats]:
    """The projection onto the Q that meet the equations, and have Q · kernel as small as those allow."""
    (labels,), size = embedding.system[1].blocks, len(kernel)
    rows, counts = labels.ravel(), np.bincount(labels.ravel())
    weights = np.tile(kernel, size) / np.sqrt(counts[rows])
    sums = Sparse((len(counts), size), rows, np.repeat(np.arange(size), size), weights).tocsc()
    # What taking (w kernelᵀ + kernel wᵀ)/2 from Q, and then projecting, does to Q · kernel. It is singular,
    # since the equations fix the polynomial's value and slopes at the point.
    effect = (np.eye(size) + np.outer(kernel, kernel)) / 2 - (sums.T @ sums).toarray()
    inverse = np.linalg.pinv(effect, 1e-9, hermitian=True)

    targets = (embedding.targets @ np.ones(1))[embedding.first_row[1] :]

    def onto_equations(block: Floats) -> Floats:
        return block + ((targets - np.bincount(rows, block.ravel())) / counts)[labels]

    def project(block: Floats) -> Floats:
        block = onto_equations(block)
        half = np.outer(inverse @ (block @ kernel), kernel) / 2
        return onto_equations(block - half - half.T)

    return project


def _decomposed(block: Floats) -> tuple[Floats, Floats]:
    poll(DECOMPOSED_BLOCK + DECOMPOSED_CUBE * len(block) ** 3)
    return np.linalg.eigh(block)


def _shortfall(values: Floats, vectors: Floats, aim: float) -> Floats:
    low = values < aim
    return (vectors[:, low] * (OVERSHOOT * (aim - values[low]))) @ vectors[:, low].T
