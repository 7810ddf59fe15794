"""An interior point by alternating projections, for a system whose only decision is τ.

No Gram entry is in two equations, so the projection onto them costs nothing, and a step is one
eigendecomposition. A polynomial well inside the cone needs a few, which are quicker than a solver's set-up.
"""

import numpy as np

from polycert.rounding.embedding import Embedding, FloatPoint
from polycert.runtime.budget import DECOMPOSED_BLOCK, DECOMPOSED_CUBE
from polycert.runtime.clock import poll
from polycert.sdp.conic import Floats, pack

MOST_STEPS = 12
LARGEST_BLOCK = 1_000  # A step cannot be interrupted.
# As shares of the mean eigenvalue: what the lowest ones are raised to, and what is enough for rounding.
AIM, LEAST_MARGIN = 0.2, 0.01
OVERSHOOT = 1.9  # Steps converge if it is below 2.


def by_alternation(embedding: Embedding) -> FloatPoint | None:
    """None says nothing about the system."""
    if len(embedding.variables) > 1 or max(embedding.sizes) > LARGEST_BLOCK:
        return None
    tau = np.ones(1)
    blocks = embedding.projected(tau, np.zeros(len(embedding.identity)))
    for _ in range(MOST_STEPS):
        poll(sum(DECOMPOSED_BLOCK + DECOMPOSED_CUBE * size**3 for size in embedding.sizes))
        spectra = [np.linalg.eigh(block) for block in blocks.values()]
        every = np.concatenate([values for values, _ in spectra])
        if every.min() > LEAST_MARGIN * every.mean() > 0:
            return FloatPoint(tau, blocks, every.min())
        raised = (
            block + _shortfall(*spectrum, AIM * every.mean())
            for block, spectrum in zip(blocks.values(), spectra, strict=True)
        )
        blocks = embedding.projected(tau, np.concatenate([pack(block) for block in raised]))
    return None


def _shortfall(values: Floats, vectors: Floats, aim: float) -> Floats:
    low = values < aim
    return (vectors[:, low] * (OVERSHOOT * (aim - values[low]))) @ vectors[:, low].T
