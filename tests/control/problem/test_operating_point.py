from fractions import Fraction

import pytest

from polycert import InputError, System
from polycert.checker.core.intervals import Interval
from polycert.control.problem.domain import require_defined
from polycert.control.problem.operating_point import operating_point
from polycert.control.problem.problem_file import as_problem


def point(dynamics, inputs=(), **tables):
    return operating_point(as_problem(System(dynamics, inputs), **tables), {}, {})


def test_inputs_that_are_not_named_are_solved_for_exactly():
    assert point({"x": "7*u - x^2"}, ["u"], operating_point={"x": 3}) == {"x": 3, "u": Fraction(9, 7)}
    assert point({"x": "u + v - 4"}, ["u", "v"]) == {"x": 0, "u": 2, "v": 2}
    assert point({"x": "u + v - 4"}, ["u", "v"], operating_point={"u": 1})["v"] == 3


def test_an_input_that_is_squared_is_found_within_its_limits():
    goals = {"start": {"x": 1}, "input_limit": [-5, 0]}
    assert point({"x": "4 - u^2"}, ["u"], goals=goals)["u"] == -2
    assert abs(point({"x": "4 - u^2"}, ["u"])["u"]) == 2


def test_a_point_near_an_equilibrium_is_moved_to_it():
    assert point({"x": "1 - 3*x"}, operating_point={"x": 0.3333}) == {"x": Fraction(1, 3)}
    assert point({"x": "2 - x^2"}, operating_point={"x": 1.414}) == {"x": Fraction("1.4142135623731")}
    with pytest.raises(InputError, match=r"There is one at x = 1\.41421"):
        point({"x": "2 - x^2"}, operating_point={"x": 1.4})


def test_what_is_left_over_counts_as_a_disturbance():
    assert point({"x": "0.1 - x"}, disturbance={"x": 0.01}) == {"x": 0}
    problem = as_problem(
        System({"x": "a - x"}, unknowns=["a"]), ranges={"a": [1, 2]}, operating_point={"x": 1.4}
    )
    assert operating_point(problem, {"a": Interval(1, 2)}, {"a": Fraction(3, 2)}) == {"x": Fraction(7, 5)}


def test_friction_that_sticks_makes_an_equilibrium():
    assert point({"x": "0.5 - sign(x) - x"}) == {"x": 0}


def test_a_given_law_sets_the_input():
    assert point({"x": "u - x"}, ["u"], controller={"u": "6 - 2*x"}, operating_point={"x": 2}) == {
        "x": 2,
        "u": 2,
    }


def test_an_enclosure_that_is_merely_too_wide_is_no_fault():
    problem = as_problem(System({"x": "-x/(1.01 + x^2 - 2*x)"}), goals={"start": {"x": 3}})
    assert require_defined(problem, {"x": Fraction(0)}, {}) is None


def test_the_equilibrium_that_is_offered_keeps_what_was_named():
    tanks = {"a": "u - sqrt(a)", "b": "sqrt(a) - 0.8*sqrt(b)"}
    with pytest.raises(InputError, match=r"There is one at a = 0\.64, b = 1, u = 0\.8"):
        point(tanks, ["u"], operating_point={"b": 1})


def test_a_named_input_must_be_what_the_law_gives():
    with pytest.raises(InputError, match=r"\[operating_point\] u: the \[controller\] gives 0 there"):
        point({"x": "u"}, ["u"], controller={"u": "-x"}, operating_point={"u": 3})
