import pytest

import polycert
from polycert.bench.families import members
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


def test_a_thin_margin_is_left_to_a_solver(solvers_run):
    thin = "(a^2 + b^2 + c^2 + d^2 - a*b - c - 1)^2 + (a*c - b + d - 2)^2 + (1 + a^4 + b^4 + c^4 + d^4)/1000"
    assert polycert.prove(f"{thin} >= 0") and solvers_run


def test_a_false_goal_is_still_refuted():
    assert polycert.prove(f"{DENSE} >= {DENSE.constant_term} + 1").verdict == "refuted"
