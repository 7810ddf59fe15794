"""Witnesses of semidefiniteness, judged by the checker."""

from fractions import Fraction

import numpy as np
import pytest

from polycert.checker.core.parser import parse
from polycert.checker.core.squares import sum_of_squares
from polycert.rounding.witness import Squares, exact_squares, show_semidefinite


def gram_of_rank(size, rank):
    factor = np.random.default_rng(size).integers(-9, 10, (size, rank))
    return (factor @ factor.T).astype(object)


def written(witness):
    if isinstance(witness, Squares):
        return [
            {"weight": str(weight), "square": " + ".join(f"({c})*b{i}" for i, c in enumerate(vector))}
            for weight, vector in witness.terms
        ]
    block = {
        key: [" ".join(map(str, row[: i + 1])) for i, row in enumerate(getattr(witness, key).tolist())]
        for key in ("gram", "factor")
    }
    basis = [f"b{i}" for i in range(len(witness.gram))]
    return [
        block
        | {"basis": basis, "denominator": str(witness.denominator), "factor_weight": str(witness.weight)}
    ]


def assert_shows(witness, gram, denominator):
    form = " + ".join(f"({entry})*b{i}*b{j}" for (i, j), entry in np.ndenumerate(gram))
    assert sum_of_squares(written(witness), "the test") == parse(form) * Fraction(1, denominator)


@pytest.mark.parametrize("scale", [1, 10**25, 10**400], ids=["small", "past int64", "past floats"])
@pytest.mark.parametrize("size", [1, 2, 5, 6, 20])
def test_a_definite_matrix_gets_a_witness(size, scale):
    gram = gram_of_rank(size, size + 2) * scale
    assert_shows(show_semidefinite(gram, 21), gram, 21)


def test_rows_of_very_different_sizes():
    scales = np.array([10**k for k in range(8)], dtype=object)
    gram = gram_of_rank(8, 12) * np.outer(scales, scales)
    assert_shows(show_semidefinite(gram, 1), gram, 1)


def test_a_nearly_singular_matrix():
    gram = gram_of_rank(10, 4) * 10**6 + np.eye(10, dtype=int)
    assert_shows(show_semidefinite(gram, 1), gram, 1)


@pytest.mark.parametrize(("size", "rank"), [(2, 1), (5, 3), (9, 4)])
def test_a_singular_matrix_has_as_many_squares_as_its_rank(size, rank):
    gram = gram_of_rank(size, rank)
    witness = exact_squares(gram, 3)
    assert len(witness.terms) == rank
    assert_shows(witness, gram, 3)


@pytest.mark.parametrize("scale", [1, 10**30])
@pytest.mark.parametrize("size", [2, 5, 6, 20])
def test_an_indefinite_matrix_gets_none_even_if_floats_cannot_tell(size, scale):
    assert show_semidefinite(gram_of_rank(size, size - 1) * scale - np.eye(size, dtype=int), 1) is None


@pytest.mark.parametrize("size", [2, 7])
def test_a_zero_on_the_diagonal_needs_a_zero_row(size):
    gram = np.eye(size, dtype=int).astype(object)
    gram[0, 0], gram[0, 1], gram[1, 0] = 0, 1, 1
    assert show_semidefinite(gram, 1) is None
