from random import Random

import pytest
import sympy

import polycert
from polycert import lower_bound


@pytest.mark.parametrize(
    "p, given, minimum",
    [
        ("0", [], "0"),
        ("-7/3", [], "-7/3"),
        ("x^4 - 2*x^2", [], "-1"),
        ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", [], "0"),
        ("(1 - x)^2 + 100*(y - x^2)^2", [], "0"),
        ("(x*y - 1)^2 + x^2", [], "0"),
        ("-x*y", ["x + y = 1"], "-1/4"),
        ("x^3", ["x > -2"], "-8"),
        ("x*(1 - x)", ["x >= 0", "x <= 1"], "0"),
        ("x*y + y*z + x*z", ["x^2 = 1", "y^2 = 1", "z^2 = 1"], "-1"),
        ("(x - 1e6)^2 + 5e11", [], "5*10**11"),
        ("x^2 + 1e30", [], "10**30"),
        ("x + y", ["x*y >= 1", "x >= 0"], "2"),
        ("x", ["x^3 >= 0"], "0"),
        ("(x - 300)^4 + (x - 300 - y)^2 + 1/2", [], "1/2"),
        ("x^4 + x", [], "-3/4**(4/3)"),
        ("x + y", ["x^2 + y^2 <= 1"], "-sqrt(2)"),
        ("1e9*(x + y)", ["x^2 + y^2 = 1e-6"], "-sqrt(2)*10**6"),
    ],
)
def test_the_bound_meets_the_minimum(p, given, minimum, tmp_path, as_if_expanded):
    result, minimum = lower_bound(p, iter(given)), sympy.sympify(minimum)
    assert 0 <= minimum - result.bound <= 1e-6 * max(1, abs(minimum))
    assert result.bound == minimum or not minimum.is_rational
    result.certificate.save(tmp_path / "c.json")
    assert polycert.check(tmp_path / "c.json").verdict == "proved"
    assert result.certificate.claim["kind"] == "inequality"
    assert sympy.Rational(result.to_json()["bound"]) == result.bound


@pytest.mark.parametrize(
    "p, given",
    [("x", []), ("x^3 + y^2", []), ("x^4 + y^4 - 3*x^2*y^2", []), ("y - x", ["x >= 0", "y^2 <= 1"])],
)
def test_unbounded(p, given):
    result = lower_bound(p, given)
    assert result.verdict == "unknown" and result.bound is None and "unbounded below" in result.message


@pytest.mark.parametrize("given", [["x >= 1", "x <= 0"], ["x^2 + 1 = 0"], ["1 <= 0"]])
def test_an_empty_set(given):
    result = lower_bound("1" if given == ["1 <= 0"] else "x", given)
    assert result and "contradictory" in result.message


def test_no_time():
    assert "time limit" in lower_bound("x^4 + x", time_limit=1e-9).message


@pytest.mark.parametrize("p", ["1/x", "x >= 0", "", None])
def test_bad_input(p):
    for function in (lower_bound, polycert.sum_of_squares):
        with pytest.raises(polycert.InputError, match="the polynomial"):
            function(p)


def rosenbrock(size):
    links = (f"100*(x{i} - x{i - 1}^2)^2 + (x{i} - 1)^2" for i in range(1, size))
    return str(sympy.expand(" + ".join(["1", *links])))


@pytest.mark.parametrize(
    "p, given",
    [
        ("x^4 + x + (y - x)^2", []),
        ("x + 2*y", ["x^2 + y^2 <= 1"]),
        ("x + 2*y", ["x^2 + y^2 = 1"]),
        ("x*y - z", ["x + y + z = 1", "x^2 + 2*y^2 + z^2 <= 3"]),
    ],
)
def test_the_point_meets_the_hypotheses_and_has_the_value(p, given):
    result = lower_bound(p, given)
    at = {sympy.Symbol(x): value for x, value in result.point.items()}
    assert all(sympy.sympify(h.replace(" = ", " - ")).subs(at) in (0, True) for h in given)
    assert result.violation == 0 and result.value == sympy.sympify(p).subs(at)
    assert 0 <= result.gap == result.value - result.bound <= 1e-6 * max(1, abs(result.bound))


def test_a_point_that_cannot_be_rational_says_by_how_much_it_misses():
    result = lower_bound("x", ["x^2 = 2"])
    assert 0 < result.violation == abs(result.point["x"] ** 2 - 2) < 1e-9
    assert "misses a hypothesis by" in result.message


def test_a_degree_gives_that_relaxation_alone():
    p, given = "x*y + y*z + x*z", ["x^2 = 1", "y^2 = 1", "z^2 = 1"]
    first, second = (lower_bound(p, given, degree=degree) for degree in (2, 3))
    assert (first.degree, second.degree, second.bound) == (2, 4, -1)
    assert -1.500002 <= first.bound <= -1.5 and first.value == -1 and "may not be the best" in first.message


@pytest.mark.parametrize("degree", [2, -4, 4.5, "4", True])
def test_a_degree_that_cannot_hold_the_problem_is_refused(degree):
    with pytest.raises(polycert.InputError, match="degree"):
        lower_bound("x^4 + x", degree=degree)


def test_a_long_chain_gets_small_blocks_and_its_minimiser():
    result = lower_bound(rosenbrock(120))
    assert 1 - 1e-6 <= result.bound <= result.value == 1 and max(result.blocks) <= 6


@pytest.mark.parametrize("reductions, largest", [("all", 6), ("newton,term", 25), ("newton,correlative", 6)])
def test_each_hypothesis_gets_its_multiplier_in_a_clique(reductions, largest):
    size = 12
    p = " + ".join(f"x{i}^2*x{i + 1}^2 - x{i}^2 - x{i + 1}^2" for i in range(0, size, 2))
    given = [f"x{i}^2 + x{i + 1}^2 <= 1" for i in range(size - 1)]
    result = lower_bound(p, given, reductions=reductions)
    assert -6 - 1e-5 <= result.bound <= -6 and max(result.blocks) <= largest


@pytest.mark.parametrize("solver", ["auto", "scs", "clarabel", "schur"])
def test_a_dense_quartic_by_every_solver(solver):
    random, x = Random(0), sympy.symbols("x:5")
    lower = sorted(sympy.itermonomials(x, 3), key=str)
    result = lower_bound(
        sum(100 * v**4 for v in x) + sum(random.randint(-9, 9) * m for m in lower), solver=solver
    )
    assert result.degree == 4 and 0 <= result.gap <= 1e-6 * max(1, abs(result.bound))


def test_term_sparsity_keeps_the_variables_of_each_term_together():
    """With the problem's own terms alone, the blocks are too poor, and the next step is far larger."""
    balls = [" + ".join(f"x{i}^2" for i in range(first, first + 12)) + " <= 1" for first in (0, 12)]
    result = lower_bound(rosenbrock(24), balls)
    assert result.gap <= 1e-6 * result.bound and max(result.blocks) <= 14


@pytest.mark.parametrize(
    "p, given",
    [
        ("x^6 - 800*x^5 + x^2 + 1", "x^2 <= 10000"),
        ("x^8 - 800*x^7 + x^2 + y + 1", "x^2 + y^2 <= 10000"),
        ("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", "x^2 + y^2 <= 1e6"),
        ("x^4 + y^4 - 3*x*y + x", "x^2 + y^2 <= 1e20"),
    ],
)
def test_a_large_ball_with_the_minimiser_on_its_edge_or_deep_inside(p, given):
    result = lower_bound(p, [given])
    assert not result.violation and result.gap <= 1e-6 * abs(result.bound)


def test_only_the_point_that_is_shown_can_be_within_the_tolerance():
    result = lower_bound(
        "x*y + y*z - x^3", ["x <= 1e8", "x >= -1e8", "y <= 1e8", "y >= -1e8", "x^4 + y^4 + z^4 <= 3"]
    )
    assert ("That is within the tolerance" in result.message) == (abs(result.gap) <= 1e-6 * abs(result.bound))
