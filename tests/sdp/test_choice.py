"""Which backends a run tries, and in what order."""

import math
from functools import cache

import pytest

from polycert.algebra import Polynomial, monomials_up_to
from polycert.errors import InputError
from polycert.sdp.backend import Solvers
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


@cache
def dense_quartic(variables):
    program, names = SosProgram(), [f"x{i}" for i in range(variables)]
    program.sos(Polynomial(dict.fromkeys(monomials_up_to(names, 4), 1)))
    return program.conic_problem(Settings.start(reductions="newton"))


def order(solver, variables, seconds=math.inf):
    return [backend.name for backend in Solvers.named(solver).in_order(dense_quartic(variables), seconds)]


def test_auto_starts_with_the_cheapest_backend():
    assert order("auto", 2) == ["clarabel", "schur", "scs"]
    assert order("auto", 7) == ["schur", "scs", "clarabel"]
    assert order("auto", 12) == ["scs", "schur", "clarabel"]


def test_a_second_backend_must_be_able_to_finish_but_the_first_is_always_tried():
    assert order("auto", 12, seconds=1) == order("auto", 12, seconds=0) == ["scs"]


def test_a_backend_that_would_exhaust_memory_is_left_out_even_when_named():
    assert order("auto", 18) == ["scs", "schur"]
    assert order("clarabel", 18) == []


def test_a_named_backend_is_the_only_one():
    assert order("scs", 2) == ["scs"] and order("clarabel", 12) == ["clarabel"]


@pytest.mark.parametrize("name", ["mosek", "", None, ["scs"]])
def test_another_name_is_refused_with_the_choices(name):
    with pytest.raises(InputError, match=r"solver: .* auto, scs, clarabel"):
        Solvers.named(name)
