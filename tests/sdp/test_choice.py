"""Which backends a run tries, and in what order."""

import math

import numpy as np
import pytest
from scipy import sparse

from polycert.errors import InputError
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import ConicProblem


def order(solver, size, seconds=math.inf):
    count = size * (size + 1) // 2
    problem = ConicProblem(
        np.zeros(count), -sparse.identity(count, format="csc"), np.zeros(count), 0, 0, (size,)
    )
    return [backend.name for backend in Solvers.named(solver).in_order(problem, seconds)]


def test_auto_starts_with_the_cheaper_backend():
    assert order("auto", 5) == ["clarabel", "scs"]
    assert order("auto", 80) == ["scs", "clarabel"]


def test_a_second_backend_must_be_able_to_finish_but_the_first_is_always_tried():
    assert order("auto", 80, seconds=1) == order("auto", 80, seconds=0) == ["scs"]


def test_a_backend_that_would_exhaust_memory_is_left_out_even_when_named():
    assert order("auto", 200) == ["scs"]
    assert order("clarabel", 200) == []


def test_a_named_backend_is_the_only_one():
    assert order("scs", 5) == ["scs"] and order("clarabel", 80) == ["clarabel"]


@pytest.mark.parametrize("name", ["mosek", "", None, ["scs"]])
def test_another_name_is_refused_with_the_choices(name):
    with pytest.raises(InputError, match=r"solver: .* auto, scs, clarabel"):
        Solvers.named(name)
