from random import Random

import pytest

import polycert
from polycert.algebra import Polynomial, monomials_up_to
from polycert.bench.families import members
from polycert.modelling import best_point
from polycert.sdp import backend

DENSE = members("dense-quartic:6", seed=1)[0].content.goal.fact.polynomial


@pytest.fixture
def solvers_run(monkeypatch):
    names, run = [], backend.run
    monkeypatch.setattr(backend, "run", lambda own, *rest: names.append(own.name) or run(own, *rest))
    return names


def test_a_polynomial_well_inside_the_cone_needs_no_solver(solvers_run):
    assert polycert.prove(f"{DENSE} >= 0") and not solvers_run


def test_a_named_solver_is_used(solvers_run):
    assert polycert.prove(f"{DENSE} >= 0", solver="scs") and set(solvers_run) == {"scs"}


def test_a_thin_margin_is_left_to_a_solver(solvers_run, as_if_expanded):
    thin = "(a^2 + b^2 + c^2 + d^2 - a*b - c - 1)^2 + (a*c - b + d - 2)^2 + (1 + a^4 + b^4 + c^4 + d^4)/1000"
    assert polycert.prove(f"{thin} >= 0") and solvers_run


def test_a_false_goal_is_still_refuted():
    assert polycert.prove(f"{DENSE} >= {DENSE.constant_term} + 1").verdict == "refuted"


def quartic(seed):
    random, names = Random(seed), [f"x{i + 1}" for i in range(8)]
    lower = {monomial: random.randint(-9, 9) for monomial in monomials_up_to(names, 3)}
    return str(Polynomial(lower | {((x, 4),): 100 for x in names}))


def assert_is_least(result, polynomial):
    by_solver = polycert.lower_bound(polynomial, solver="schur")
    assert abs(result.bound - by_solver.bound) <= 1e-6 * abs(result.bound) >= result.gap


# With seeds 0 and 9 a descent from the origin ends too high, and with 20 the face has little room.
@pytest.mark.parametrize("seed", [0, 1, 9, 20])
def test_a_minimiser_spares_the_solver(solvers_run, seed):
    result = polycert.lower_bound(quartic(seed))
    assert not solvers_run and result.blocks == [45]
    assert_is_least(result, quartic(seed))


def test_a_local_minimum_misleads_nothing(solvers_run, monkeypatch):
    monkeypatch.setattr(best_point, "ROUGH_STARTS", 0)
    result = polycert.lower_bound(quartic(9))
    assert solvers_run
    assert_is_least(result, quartic(9))
