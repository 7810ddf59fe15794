from fractions import Fraction
from random import Random

import pytest

from polycert.control.logs.reading.cells import BadCell, Series, exact_ratios


def ratios(cells):
    return exact_ratios(Series("x", cells, range(len(cells)), "row"), ".")


@pytest.mark.parametrize("digits", [1, 5, 14, 15, 16, 17])
@pytest.mark.parametrize("size", [1e-20, 1e-7, 1, 1e6, 1e15, 1e20])
def test_a_column_of_floats_is_their_shortest_decimals(digits, size):
    random = Random(digits)
    cells = [0, -0.0, *(float(f"{random.uniform(-size, size):.{digits}g}") for _ in range(200))]
    assert ratios(cells) == [Fraction(repr(cell)).as_integer_ratio() for cell in cells]


def test_long_integers_and_faults_among_floats():
    assert ratios([0.5, 2**53 + 1]) == [(1, 2), (2**53 + 1, 1)]
    assert ratios([0.5, 10**400]) == [(1, 2), (10**400, 1)]
    for fault in (float("nan"), float("inf"), True):
        assert isinstance(ratios([0.5, fault])[1], BadCell)
