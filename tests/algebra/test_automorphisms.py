from itertools import combinations, product
from math import factorial
from random import Random

import numpy as np
import pytest
from sympy.combinatorics import Permutation, PermutationGroup

from polycert.algebra.automorphisms import Graph, automorphisms, orbits
from polycert.algebra.isotypic import isotypic_spans


def order(count, edges):
    """Of the group that is found for a plain graph."""
    both = np.array(sorted({pair for a, b in edges for pair in [(a, b), (b, a)]}))
    graph = Graph(np.zeros(count, dtype=np.intp), *both.T, np.zeros(len(both), dtype=np.intp))
    generators = [Permutation(image.tolist()) for image in automorphisms(graph, count)]
    return PermutationGroup(generators or [Permutation(0)]).order()


def ring(size, start=0):
    return [(start + i, start + (i + 1) % size) for i in range(size)]


def on_torus(steps):
    return [
        (4 * i + j, 4 * ((i + a) % 4) + (j + b) % 4) for i, j in product(range(4), repeat=2) for a, b in steps
    ]


PAIRS = list(combinations(range(5), 2))
PETERSEN = [(i, j) for i, j in combinations(range(10), 2) if not set(PAIRS[i]) & set(PAIRS[j])]
FRUCHT = ring(12) + [(i, (i + k) % 12) for i, k in enumerate([-5, -2, -4, 2, 5, -2, 2, 5, -2, -5, 4, 2])]


@pytest.mark.parametrize(
    ("count", "edges", "expected"),
    [
        (25, list(combinations(range(25), 2)), factorial(25)),
        (9, ring(9), 18),
        (8, list(product(range(4), range(4, 8))), 2 * 24**2),
        (10, PETERSEN, 120),
        # In these, all vertices look alike until some are singled out.
        (12, FRUCHT, 1),
        (12, ring(6) + ring(3, 6) + ring(3, 9), 12 * 72),
        (16, on_torus([(0, 1), (1, 0), (1, 1)]), 192),
    ],
)
def test_the_whole_group_is_found(count, edges, expected):
    assert order(count, edges) == expected


def test_a_search_that_gets_nowhere_ends(monkeypatch):
    monkeypatch.setattr("polycert.algebra.automorphisms.MOST_IDLE_ROUNDS", 3)
    assert order(30, ring(30)) == 1


def test_orbits_are_named_by_their_least_point():
    moves = [(np.array([5, 3]), np.array([3, 1])), (np.array([4]), np.array([2]))]
    assert orbits(6, moves).tolist() == [0, 1, 2, 1, 2, 1]


@pytest.mark.parametrize("seed", range(25))
def test_the_spans_see_every_eigenvalue_of_a_fixed_matrix(seed):
    """The group acts on points and on ordered pairs of them."""
    random = Random(seed)
    size = random.randint(3, 6)
    moves = [np.array(random.sample(range(size), size)) for _ in range(random.randint(1, 2))]
    moves = [(own[:, None] * size + own).ravel() for own in moves]
    count = size**2
    pairs = orbits(count**2, [(np.arange(count**2), (own[:, None] * count + own).ravel()) for own in moves])
    matrix = np.random.default_rng(seed).normal(size=count**2)[pairs.reshape(count, count)]
    matrix += matrix.T
    frames = [np.linalg.qr(span)[0] for span in isotypic_spans(pairs.reshape(count, count))]
    seen = np.concatenate([np.linalg.eigvalsh(frame.T @ matrix @ frame) for frame in frames])
    distances = abs(np.linalg.eigvalsh(matrix)[:, None] - seen)
    assert distances.min(axis=0).max() < 1e-9 and distances.min(axis=1).max() < 1e-9
