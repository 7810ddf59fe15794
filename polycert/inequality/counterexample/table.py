"""Facts as sparse arrays, with coefficients as logarithms so that none overflows."""

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.numeric import Floats
from polycert.algebra.scaling import magnitude
from polycert.inequality.counterexample.facts import Facts, variables_of

LOG_OF_ZERO = -1e12


class TermTable:
    """A row for each term of each fact, padded with zeroth powers. No fact may be zero, nor all constant."""

    def __init__(self, facts: Facts) -> None:
        self.names = variables_of(facts)
        column = {name: j for j, name in enumerate(self.names)}
        terms = [term for fact in facts for term in sorted(fact.polynomial.terms.items())]
        width = max(len(monomial) for monomial, _ in terms)
        factors = np.array([[(column[x], k) for x, k in m] + [(0, 0)] * (width - len(m)) for m, _ in terms])
        self.columns, self.powers = factors[..., 0], factors[..., 1]
        self.logs = np.array([magnitude(value) for _, value in terms])
        self.signs = np.array([1.0 if value.numerator > 0 else -1.0 for _, value in terms])
        self.counts = np.array([len(fact.polynomial.terms) for fact in facts])
        self.starts = np.cumsum(self.counts) - self.counts
        self.owners = np.repeat(np.arange(len(facts)), self.counts)

    def relative_values(self, logs: Floats, negative: NDArray[np.bool_]) -> Floats:
        """Each fact's value over its largest term, at points given as rows of log10 sizes and signs."""
        sizes = np.tile(self.logs, (len(logs), 1))
        flipped = np.zeros(sizes.shape, dtype=bool)
        for columns, powers in zip(self.columns.T, self.powers.T, strict=True):
            sizes += logs[:, columns] * powers
            flipped ^= negative[:, columns] & (powers % 2 == 1)
        largest = np.maximum(np.maximum.reduceat(sizes, self.starts, axis=1), LOG_OF_ZERO / 2)
        gaps = sizes - largest[:, self.owners]
        terms = np.exp(np.maximum(gaps, -100) * np.log(10)) * (gaps > -100)
        return np.add.reduceat(terms * np.where(flipped, -self.signs, self.signs), self.starts, axis=1)
