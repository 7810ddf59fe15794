"""Facts as sparse arrays, with coefficients as logarithms so that none overflows."""

from collections.abc import Sequence
from fractions import Fraction
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.numeric import Floats
from polycert.algebra.scaling import magnitude
from polycert.inequality.counterexample.facts import Facts, variables_of

Mask = NDArray[np.bool_]

LOG_OF_ZERO = -1e12


class TermTable:
    """A row for each term of each fact, padded with zeroth powers."""

    def __init__(self, facts: Facts, names: Sequence[str] = ()) -> None:
        self.names = list(names) or variables_of(facts)
        column = {name: j for j, name in enumerate(self.names)}
        in_order = (sorted(fact.polynomial.terms.items(), key=itemgetter(0)) for fact in facts)
        by_fact = [own or [((), Fraction(0))] for own in in_order]
        terms = [term for own in by_fact for term in own]
        width = max(len(monomial) for monomial, _ in terms) or 1
        is_factor = np.arange(width) < np.array([len(monomial) for monomial, _ in terms])[:, None]
        self.columns, self.powers = np.zeros((2, len(terms), width), dtype=np.intp)
        self.columns[is_factor] = [column[x] for monomial, _ in terms for x, _ in monomial]
        self.powers[is_factor] = [k for monomial, _ in terms for _, k in monomial]
        self.logs = np.array([magnitude(value) if value else LOG_OF_ZERO for _, value in terms])
        self.signs = np.array([1.0 if value.numerator > 0 else -1.0 for _, value in terms])
        self.counts = np.array([len(own) for own in by_fact])
        self.starts = np.cumsum(self.counts) - self.counts
        self.owners = np.repeat(np.arange(len(facts)), self.counts)
        self._exponents, self._lowered = np.arange(self.powers.max() + 1), np.maximum(self.powers - 1, 0)
        self.entries = self.powers.size + len(self.names) * len(self._exponents)  # that a point fills
        self.coefficients = self.signs * 10.0 ** np.minimum(self.logs, 100)

    def terms(self, x: Floats) -> Floats:
        """The value of each term at a point, or at each row of points."""
        # Looking powers up is much quicker than raising each factor.
        raised = x[..., None] ** self._exponents
        return np.asarray(self.coefficients * raised[..., self.columns.T, self.powers.T].prod(axis=-2))

    def sums(self, terms: Floats) -> Floats:
        """For each fact."""
        return np.add.reduceat(terms, self.starts, axis=-1)

    def terms_and_slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """Each term's value, and its derivative by the variable of each of its factors."""
        raised = x[:, None] ** self._exponents
        factors = raised[self.columns, self.powers]
        others = np.ones(factors.shape)
        others[:, 1:] = factors[:, :-1].cumprod(axis=1)
        others[:, :-1] *= factors[:, :0:-1].cumprod(axis=1)[:, ::-1]
        others *= self.coefficients[:, None]
        return others[:, 0] * factors[:, 0], others * self.powers * raised[self.columns, self._lowered]

    def jacobian(self, slopes: Floats) -> Floats:
        cells = self.owners[:, None] * len(self.names) + self.columns
        entries = np.bincount(cells.ravel(), slopes.ravel(), len(self.counts) * len(self.names))
        return np.asarray(entries, dtype=float).reshape(-1, len(self.names))

    def relative_values(self, logs: Floats, negative: Mask) -> Floats:
        """Each fact's value over its largest term, at points given as rows of log10 sizes and signs."""
        # With a row for each term, the sums and maxima run along whole rows, which is quicker.
        logs, negative = np.ascontiguousarray(logs.T), np.ascontiguousarray(negative.T)
        sizes, flipped = self.logs[:, None], self.signs[:, None] < 0
        for columns, powers in zip(self.columns.T, self.powers.T[..., None], strict=True):
            sizes = sizes + logs[columns] * powers
            flipped = flipped ^ (negative[columns] & (powers % 2 == 1))
        largest = np.maximum(np.maximum.reduceat(sizes, self.starts), LOG_OF_ZERO / 2)
        gaps = sizes - largest[self.owners]
        terms = np.exp(np.maximum(gaps, -100) * np.log(10)) * (gaps > -100)
        return np.add.reduceat(np.where(flipped, -terms, terms), self.starts).T
