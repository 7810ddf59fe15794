import pytest

from polycert.inequality.statement import Statement
from polycert.modelling.best_point import BestPoint
from polycert.runtime.clock import Clock


def best_point(p, given=()):
    statement = Statement.read(f"{p} >= 0", given)
    return BestPoint(statement.goal.fact.polynomial, [own.fact for own in statement.given], Clock())


def after_a_quick_search(p, given=()):
    points = best_point(p, given)
    points.search_quickly(Clock(), 100)
    return points.lowest


@pytest.mark.parametrize(
    "p, given, point",
    [
        ("x^2*(x - 2)^2 + (x - 2)^2/100 + (y + 1)^2", [], {"x": 2, "y": -1}),  # a shallow well near 0
        ("(x^2 - 1)^2 + (y^2 - 1)^2 + (x - 1)^2/50 + (y + 1)^2/50", [], {"x": 1, "y": -1}),
        ("x*y - x^2 + y/2", ["x >= 0", "x <= 1", "y >= -2", "y <= 0"], {"x": 1, "y": -2}),
        ("x^40 + x*y + (y - 1)^2", ["x >= 0"], {"x": 0, "y": 1}),
        ("x + y", ["x^2 + y^2 <= 2"], {"x": -1, "y": -1}),
    ],
)
def test_a_quick_search_finds_the_deepest_well(p, given, point):
    lowest = after_a_quick_search(p, given)
    assert lowest.point == point and lowest.is_exact


@pytest.mark.parametrize("p", ["x", "x^3 + y^2", "x^2 - x^4/1000", "x^9*y"])
def test_a_quick_search_sees_values_that_keep_falling(p):
    assert after_a_quick_search(p).runs_away


def test_a_search_goes_on_down_a_steep_slope():
    points = best_point("x^7", ["x^2 <= 10000"])
    points.search_near({(): 1, (("x", 1),): -89}, 1, Clock(), 100)
    assert points.lowest.point == {"x": -100}


def test_rounding_errors_do_not_pick_a_start_that_is_worse_than_the_origin():
    assert after_a_quick_search("(x + y + 1)^40 + (x - 1)^2").value <= 2
