import random
from fractions import Fraction

import pytest

from polycert.algebra import Polynomial
from polycert.checker.core.squares import sum_of_squares
from polycert.sos.explicit import weighted_squares
from polycert.sos.written import read_polynomial


def block(gram, factor, weight="1"):
    gram, factor = ([" ".join(map(str, row[: i + 1])) for i, row in enumerate(m)] for m in (gram, factor))
    basis = [f"x^{i} - @v{i % 2}/3" for i in range(len(gram))]
    return {"basis": basis, "denominator": "7/2", "gram": gram, "factor": factor, "factor_weight": weight}


def random_block(size):
    generator, span = random.Random(size), range(size)
    C = [[2 * generator.randint(-999, 999) * (j <= i) for j in span] for i in span]
    R = [[generator.randint(-3, 3) for _ in span] for _ in span]
    G = [[sum(a * b for a, b in zip(C[i], C[j], strict=True)) * 3 // 4 + R[i][j] for j in span] for i in span]
    for i in span:
        G[i][i] += 3 * size
    return block(G, C, "3/4")


@pytest.mark.parametrize("size", [0, 1, 2, 3, 8, 20, 31])
def test_the_squares_add_up_to_what_the_checker_reads(size):
    blocks = [random_block(size), {"weight": "0.5", "square": "x - 1"}, {"weight": "2", "square": "0"}]
    squares = weighted_squares(blocks)
    assert all(weight > 0 and root for weight, root in squares)
    expected = read_polynomial(str(sum_of_squares(blocks, "a test")))
    assert Polynomial.sum(root * root * weight for weight, root in squares) == expected


def test_the_shorter_way_is_taken():
    assert len(weighted_squares([random_block(3)])) == 3
    assert len(weighted_squares([random_block(25)])) > 25


def test_a_singular_block():
    (square,) = weighted_squares([block([[4], [-4, 4]], [[1], [-1, 0]])])
    assert square.weight == Fraction(8, 7)
