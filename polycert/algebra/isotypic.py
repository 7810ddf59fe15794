"""Small rational subspaces that decide whether a matrix that a permutation group fixes is semidefinite.

The fixed matrices are an algebra, spanned by the 0/1 matrices of the group's orbits on pairs of points. They
act alike on all copies of an irreducible representation, so one subspace that they preserve is enough for
each kind. Only those orbits are used, never the group's elements.
"""

from collections.abc import Iterator
from math import gcd
from random import Random
from typing import Any

import flint
import numpy as np

from polycert.algebra.automorphisms import Indices
from polycert.runtime import budget
from polycert.runtime.clock import poll

# Beyond so many orbits of a point's stabiliser, exact factoring would cost more than it saves.
MOST_SUBORBITS = 64
LARGEST_ENTRY = 2**12  # Sums of products of entries must stay exact in floating point.


def isotypic_spans(pairs: Indices) -> list[Indices] | None:
    """Integer matrices T such that every fixed semidefinite matrix is the group's mean of some Σ T W Tᵀ with
    each W semidefinite. `pairs[a, b]` names the orbit of (a, b). None if they are too costly."""
    kinds = pairs.diagonal()
    # In a short orbit a representation mostly occurs once, and that gives the smallest subspace.
    orbits = sorted((np.flatnonzero(kinds == kind) for kind in np.unique(kinds)), key=len)
    random, spans = Random(0), []
    for k, orbit in enumerate(orbits):
        own = pairs[np.ix_(orbit, orbit)]
        if len(np.unique(own[0])) > MOST_SUBORBITS:
            return None
        for vector in _one_of_each_kind(own, random):
            if max(map(abs, vector)) > LARGEST_ENTRY:
                return None
            # A kind that also occurs in an earlier orbit has its subspace already.
            if not any(_images(pairs[np.ix_(other, orbit)], vector).any() for other in orbits[:k]):
                spans.append(_span(pairs[:, orbit], vector, orbits[k:]))
    if any(np.abs(span).max() > LARGEST_ENTRY for span in spans):
        return None
    return [span.astype(np.intp) for span in spans]


def _one_of_each_kind(pairs: Indices, random: Random) -> Iterator[list[int]]:
    """For a transitive group, a vector in each rational isotypic component, fixed by the stabiliser of 0.

    A random fixed symmetric matrix has an irreducible factor of its minimal polynomial for each component.
    """
    names, first, suborbit = np.unique(pairs[:, 0], return_index=True, return_inverse=True)
    values = np.array([random.getrandbits(20) for _ in names])[names.searchsorted(pairs)]
    indicators = np.eye(len(names), dtype=np.intp)[suborbit]
    matrix = flint.fmpz_mat(((values + values.T)[first] @ indicators).tolist())
    minimal = matrix.minpoly()
    # The first point generates everything, so its part in each component is not zero.
    powers = [flint.fmpz_mat(indicators[:1].T.tolist())]
    for _ in range(minimal.degree() - 1):
        poll()
        powers.append(matrix * powers[-1])
    krylov = flint.fmpz_mat([power.entries() for power in powers])
    for factor, _ in minimal.factor()[1]:
        # The other factors annihilate the other components. This one's own roots are then divided out.
        others = minimal // factor
        inverse = flint.fmpq_poly(others).xgcd(flint.fmpq_poly(factor))[1].numer()
        projection = (others * inverse).coeffs()
        padded = flint.fmpz_mat([projection + [0] * (len(powers) - len(projection))])
        vector = _primitive((padded * krylov).entries())
        yield [vector[k] for k in suborbit.tolist()]


def _images(pairs: Indices, vector: list[int]) -> Indices:
    """In each row, the vector times the 0/1 matrix of one orbit of pairs."""
    poll(budget.OPERATION + budget.ARRAY_ENTRY * pairs.size)
    names = np.unique(pairs[0])
    images = np.zeros((len(names), len(pairs)), dtype=np.intp)
    np.add.at(images, (names.searchsorted(pairs), np.arange(len(pairs))[:, None]), np.array([vector]))
    return images


def _span(pairs: Indices, vector: list[int], orbits: list[Indices]) -> Any:
    """A basis of the vector's images, in columns. Each lies in one orbit, and they are nearly orthogonal."""
    columns = []
    for orbit in orbits:
        echelon, _, rank = flint.fmpz_mat(_images(pairs[orbit], vector).tolist()).rref()
        if rank:
            short = flint.fmpz_mat(list(map(_primitive, echelon.tolist()[:rank]))).lll()
            columns.append(np.zeros((len(pairs), rank), dtype=object))
            columns[-1][orbit] = np.array(list(map(_primitive, short.tolist())), dtype=object).T
    return np.hstack(columns)


def _primitive(entries: list[Any]) -> list[int]:
    whole = list(map(int, entries))
    divisor = gcd(*whole)
    return [entry // divisor for entry in whole]
