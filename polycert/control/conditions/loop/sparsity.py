"""Which entries of Q and L a search with many states uses: those between states that are near each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from polycert.control.conditions.loop.model import LoopModel

MOST_DENSE_STATES = 12
FULLEST = 0.5  # With a larger share of the entries, a pattern saves nothing.


@dataclass(frozen=True)
class Pattern:
    """True where an entry may be nonzero."""

    Q: NDArray[np.bool_]
    L: NDArray[np.bool_]

    @classmethod
    def dense(cls, model: LoopModel) -> "Pattern":
        n, m = len(model.states), len(model.inputs)
        return cls(np.ones((n, n), dtype=bool), np.ones((m, n), dtype=bool))


def patterns(model: LoopModel) -> Iterator[Pattern]:
    """Ever wider ones, for the linearised model. The last is dense."""
    n = len(model.states)
    if n > MOST_DENSE_STATES:
        acts = model.lifting.matrix(model.rates) != 0
        driven = acts[:, model.ports]
        coupled = acts[:, :n] | acts[:, :n].T | driven @ driven.T | np.eye(n, dtype=bool)
        near, before = coupled, np.zeros_like(coupled)
        while near.mean() <= FULLEST and (near != before).any():
            yield Pattern(near, driven.T @ near @ coupled)
            near, before = near @ near, near
    yield Pattern.dense(model)
