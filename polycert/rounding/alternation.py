"""An interior point by Douglas-Rachford steps, for a system whose only decision is τ.

No Gram entry is in two equations, so the projection onto them costs nothing, and a step is one
eigendecomposition. A polynomial well inside the cone needs a few, which are quicker than a solver's set-up.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polycert.rounding.embedding import Embedding, FloatPoint
from polycert.runtime.budget import DECOMPOSED_BLOCK, DECOMPOSED_CUBE
from polycert.runtime.clock import poll
from polycert.sdp.conic import Floats, pack
from polycert.sdp.sparse import Sparse

Blocks = list[Floats]


class Course(NamedTuple):
    """As shares of the mean eigenvalue: the `aim` for the lowest ones, and what is `enough` for rounding."""

    aim: float
    enough: float
    most_steps: int


INSIDE, ON_A_FACE = Course(0.2, 0.01, 12), Course(0.03, 1e-4, 30)
LARGEST_BLOCK = 1_000  # A step cannot be interrupted.
OVERSHOOT = 1.9  # Steps converge if it is below 2.


def by_alternation(embedding: Embedding) -> FloatPoint | None:
    """None says nothing about the system."""
    if len(embedding.variables) > 1 or max(embedding.sizes) > LARGEST_BLOCK:
        return None

    def project(blocks: Blocks) -> Blocks:
        return list(embedding.projected(np.ones(1), np.concatenate(list(map(pack, blocks)))).values())

    blocks = _positive_definite(project, embedding.sizes, INSIDE)
    return embedding.point(np.r_[1, *map(pack, blocks)]) if blocks else None


def around_a_zero(embedding: Embedding, at_zero: Floats) -> FloatPoint | None:
    """For one block beside that of τ, whose polynomial is all but 0 where its basis has the values `at_zero`.

    Those are all but in the kernel of every solution. With that imposed, the other eigenvalues have room.
    """
    length = np.linalg.norm(at_zero)
    if len(embedding.variables) > 1 or len(at_zero) > LARGEST_BLOCK or not 0 < length < np.inf:
        return None
    kernel = at_zero / length
    project, along = _onto_face(embedding, kernel), np.outer(kernel, kernel)
    # During the search the kernel has an ordinary eigenvalue, so that no step tries to raise it.
    lift = along * project(np.zeros(along.shape)).trace() / len(kernel)
    blocks = _positive_definite(lambda own: [project(own[0]) + lift], [len(kernel)], ON_A_FACE)
    return embedding.point(np.r_[1, 1, pack(blocks[0] - lift)]) if blocks else None


def _positive_definite(
    project: Callable[[Blocks], Blocks], sizes: list[int], course: Course
) -> Blocks | None:
    """A point of the affine set that `project` maps onto."""
    blocks = guides = project([np.zeros((size, size)) for size in sizes])
    for _ in range(course.most_steps):
        mean = sum(block.trace() for block in blocks) / sum(sizes)
        if mean > 0 and all(_is_above(block, course.enough * mean) for block in blocks):
            return blocks
        guides = [
            guide + OVERSHOOT * (_raised(2 * block - guide, course.aim * mean) - block)
            for block, guide in zip(blocks, guides, strict=True)
        ]
        blocks = project(guides)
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


def _is_above(block: Floats, least: float) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(block - least * np.eye(len(block)))).all())
    except np.linalg.LinAlgError:
        return False


def _raised(block: Floats, least: float) -> Floats:
    """The nearest matrix with no eigenvalue below `least`."""
    poll(DECOMPOSED_BLOCK + DECOMPOSED_CUBE * len(block) ** 3)
    values, vectors = np.linalg.eigh(block)
    low = values < least
    return block + (vectors[:, low] * (least - values[low])) @ vectors[:, low].T
