"""Optima that are known, and what a result says of the solver's answer."""

import json
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
import sympy

from polycert import Backend, ConicSolution, InputError, Program, lower_bound
from polycert.sdp.backend import BACKENDS

x, y, z = sympy.symbols("x y z")


def least_value(p, given=()):
    program = Program()
    c = program.scalar("c")
    program.nonnegative(p - c, given)
    program.maximize(c)
    return program


def steepest_polynomial(degree):
    """Of all polynomials within ±1 on [−1, 1], Chebyshev's has the largest leading coefficient."""
    program = Program()
    p = program.polynomial("p", [x], degree)
    for side in (1 - p, 1 + p):
        program.nonnegative(side, [x >= -1, x <= 1])
    program.maximize(p.coefficient(x**degree))
    return program


def test_chebyshevs_polynomial_of_degree_20():
    result = steepest_polynomial(20).solve()
    assert 2**19 * (1 - 1e-6) <= result.objective <= 2**19
    assert result.within_tolerance and result.solver_status == "optimal" and not result.warnings
    # Its dual is a measure on the extrema cos(kπ/20). The even ones, where p = 1, carry half of the optimum.
    extrema, weights = np.cos(np.arange(0, 21, 2) * np.pi / 20), np.r_[0.5, np.ones(9), 0.5] * 2**19 / 20
    for power in (0, 2, 20):
        assert result.numerical.dual(0, x**power) == pytest.approx(weights @ extrema**power, rel=1e-4)


def goldstein_price():
    """Its terms of highest degree have real zeros, so every Gram matrix is singular."""
    s, t = x + y, 2 * x - 3 * y
    return (1 + (s + 1) ** 2 * (19 - 14 * s + 3 * s**2)) * (30 + t**2 * (18 - 16 * t + 3 * t**2))


def test_a_badly_conditioned_singular_optimum_that_is_irrational():
    f = goldstein_price() + x / 7
    point = sympy.nsolve([f.diff(x), f.diff(y)], [x, y], [0, -1], prec=30)
    result = least_value(f).solve()
    assert result.within_tolerance and 0 < f.subs({x: point[0], y: point[1]}) - result.objective < 3e-6


def test_the_goldstein_price_function():
    result = least_value(goldstein_price()).solve()
    assert result.objective == 3 and result.numerical.objective == pytest.approx(3, abs=3e-7)
    assert [result.numerical.dual(0, m) for m in (1, x, y)] == pytest.approx([1, 0, -1], abs=1e-4)


def test_the_price_of_an_option_on_the_dearest_of_three_assets():
    prices, mean, variance, covariance = (x, y, z), 44.21, 184.04, 164.88
    program = Program()
    hedge = program.polynomial("hedge", prices, 2)
    for payoff in (0, *(price - 30 for price in prices)):
        program.nonnegative(hedge - payoff, [price >= 0 for price in prices])
    expected = {1: 1} | dict.fromkeys(prices, mean)
    for a, b in combinations_with_replacement(prices, 2):
        expected[a * b] = round(mean**2 + (variance if a == b else covariance), 4)
    program.minimize(sum(hedge.coefficient(m) * value for m, value in expected.items()))
    result = program.solve()
    assert float(result.objective) == pytest.approx(21.5114, abs=1e-4)
    # The four duals are the parts of the worst distribution, so their moments add up to the given ones.
    for monomial, value in expected.items():
        assert sum(result.numerical.dual(k, monomial) for k in range(4)) == pytest.approx(value, rel=1e-5)


def test_a_far_minimum_is_not_mistaken_for_a_near_one():
    u = x / 1000  # The value is 1 at u = 0, and 1/2 at u = 1.
    result = least_value(x**2 * (u - 1) ** 2 + 1 - u**2 + u**4 / 2).solve()
    assert result.objective == sympy.Rational(1, 2) and result.numerical.objective == pytest.approx(0.5)


def test_a_tolerance_beyond_floating_point():
    result = least_value(x + y, [x**2 + y**2 <= 1]).solve(tolerance=Fraction(1, 10**25))
    assert result.within_tolerance and 0 < (-sympy.sqrt(2) - result.objective).evalf(50) < 1.5e-25


def test_a_tolerance_that_cannot_be_met_gives_the_best_certified_value():
    result = least_value(x + y, [x**2 + y**2 <= 1]).solve(tolerance=1e-18, solver="clarabel")
    assert result and 0 < -sympy.sqrt(2) - result.objective < 1e-6
    assert result.within_tolerance is False and "best values that could be certified" in result.warnings[0]
    assert (result.solver_status, result.numerical.objective) == ("inaccurate", None)
    assert "optimum is" not in result.message and "numerical_objective" not in result.to_json()


def test_the_solvers_answer_is_kept_when_nothing_rounds():
    program = Program()
    t = program.scalar("t")
    program.sos([[t, 2], [2, 2 * t]])
    program.sos([[2, t], [t, 1]])  # So t = √2, which no rational is.
    program.minimize(t)
    result = program.solve()
    assert result.verdict == "unknown" and result.objective is None and result.solver_status == "optimal"
    assert [result.numerical.objective, result.numerical[t]] == pytest.approx([2**0.5] * 2, abs=1e-6)
    assert (
        float(json.loads(json.dumps(result.to_json()))["numerical_objective"]) == result.numerical.objective
    )
    with pytest.raises(InputError, match=r"result\.numerical"):
        result[t]


def test_values_are_still_given_if_the_solver_finds_no_optimum():
    class FeasibleOnly(Backend):
        name = "feasible only"

        def solve(self, problem, request):
            return (
                ConicSolution.failed("no")
                if problem.c.any()
                else BACKENDS["clarabel"].solve(problem, request)
            )

    result = least_value(x**2 - 2 * x).solve(solver=FeasibleOnly())
    assert result.objective <= -1 and (result.solver_status, result.within_tolerance) == ("feasible", False)
    assert result.numerical is None and "far from optimal" in result.message


def test_the_status_without_an_objective():
    program = Program()
    program.sos("x^2 - x + 1")
    result = program.solve()
    assert (result.solver_status, result.numerical, result.within_tolerance) == ("feasible", None, None)
    program.sos("x^2 - 3*x + 1")
    assert program.solve().solver_status == "infeasible"


def test_the_status_without_an_optimum():
    program = Program()
    c = program.scalar("c")
    program.sos("x^2 - 3*x + 1" - c)
    program.minimize(c)
    assert program.solve().solver_status == "unbounded"
    program.sos(c)
    assert program.solve().solver_status == "infeasible"


@pytest.mark.parametrize("solver", ["auto", "schur", "scs"])
@pytest.mark.parametrize("size, unit", [(1, 1), (10**8, 1), (1, 10**4)])
def test_moments_are_those_of_the_minimiser(solver, size, unit):
    u, v = x / unit, y / unit
    p = size * ((u - 2) ** 2 + (v + 1) ** 2 + (u * v + 2) ** 2 + 1)
    answer = least_value(p).solve(solver=solver).numerical
    assert answer.objective == pytest.approx(size, rel=1e-6) == answer["c"]
    moments = answer.moments(0)
    assert {1, x, y, x * y, x**2} <= moments.keys()
    for monomial, value in moments.items():
        assert value == pytest.approx(float(monomial.subs({x: 2 * unit, y: -unit})), rel=1e-2)


def test_moments_that_symmetry_makes_zero():
    answer = least_value(x**4 - 8 * x**2).solve().numerical
    assert answer.moments(0) == pytest.approx({1: 1, x: 0, x**2: 4, x**3: 0, x**4: 16}, abs=1e-3)
    with pytest.raises(InputError, match=r"no moment of x\^5"):
        answer.dual(0, x**5)
    with pytest.raises(InputError, match="from 0 to 0, found 1"):
        answer.dual(1)


def test_a_moment_that_a_smaller_cone_hides_is_not_made_up():
    answer = least_value(x**2 - x).solve(reductions="dsos").numerical
    assert answer.moments(0).get(x, 1) > 0.1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_duals_of_a_matrix_inequality_and_an_equation(sign):
    C, program = np.array([[2, 2], [2, 5]]), Program()  # Its least eigenvalue is 1, along (2, −1).
    X = program.matrix("X", 2, symmetric=True)
    cone, trace = program.sos(X), program.equal(X.trace(), 3)
    (program.minimize if sign > 0 else program.maximize)(sign * (C @ X).trace())
    answer = program.solve().numerical
    assert answer.objective == pytest.approx(3 * sign, abs=1e-5)
    assert answer[X] == pytest.approx(np.array([[4, -2], [-2, 1]]) * 0.6, abs=1e-3)
    assert answer.dual(trace) == pytest.approx(1, abs=1e-3)
    assert answer.dual(cone) == pytest.approx(C - np.eye(2), abs=1e-3)


def test_the_dual_of_an_identity_between_polynomials():
    program = Program()
    c, s = program.scalar("c"), program.polynomial("s", [x], 2, sos=True)
    k = program.equal(x**2 - 6 * x - c, s)
    program.maximize(c)
    answer = program.solve().numerical
    assert answer.moments(k) == pytest.approx({1: 1, x: 3, x**2: 9}, abs=1e-3)
    assert float(answer[s].coeff(x, 0)) == pytest.approx(9, abs=1e-4)


TWO_SCALES = "x*(x - 101)*(x - 100)*(x - 1)*(x + 1)^2*(x + 100)^2/10^6"


@pytest.mark.parametrize(
    "p", [TWO_SCALES, "x^8 - 60*x^7 + x^2 + 1", "x^4 - 10^7*x^3 + x^2 + x", "x^4/10^8 + x^3 + x^2 + x + 1"]
)
def test_a_minimum_that_floating_point_misses_or_calls_infeasible(p):
    polynomial = sympy.Poly(sympy.sympify(p))
    least = min(polynomial.as_expr().subs("x", root.evalf(30)) for root in polynomial.diff().real_roots())
    result, bound = least_value(p).solve(), lower_bound(p)
    assert result.solver_status == "optimal" and "unbounded" not in bound.message
    assert all(0 <= least - own <= 1e-6 * abs(least) for own in (result.objective, bound.bound))


def test_an_optimum_that_the_exact_search_contradicts_is_not_reported():
    result = least_value(TWO_SCALES).solve(solver="clarabel")
    assert result.numerical.objective in (None, pytest.approx(-1035516.4, rel=1e-5))
    assert (result.solver_status == "optimal") == result.numerical.converged


@pytest.mark.parametrize("has_objective", [False, True])
@pytest.mark.parametrize(
    "constrain",
    [
        lambda program, t: (program.equal(t, 1), program.equal(t, 2)),
        lambda program, t: (program.nonnegative(t - 1), program.nonnegative(-t)),
        lambda program, t: program.sos("x^4*y^2 + x^2*y^4 - 3*x^2*y^2" - t),
    ],
)
def test_what_the_reductions_rule_out_is_infeasible(constrain, has_objective):
    program = Program()
    constrain(program, t := program.scalar("t"))
    if has_objective:
        program.maximize(t)
    assert program.solve().solver_status == "infeasible"


def test_a_reduction_that_may_cost_optimality_is_named():
    core = "x^2 - 2*x*y + 3*y^2 - 2*x^2*y + 2*x^2*y^2 - 2*y*w + 6*w^2 + 18*y^2*w - 54*y*w^2 + 142*y^2*w^2"
    small, large = (
        least_value(core + "".join(f" + z{i}^4" for i in range(count))).solve() for count in (2, 26)
    )
    assert not small.warnings and large.objective < small.objective - 1e-3
    assert "it was reduced by" in large.warnings[0] and large.warnings[0] in large.message


def test_the_dual_of_an_equation_is_not_made_up_where_a_moment_is_missing():
    program = Program()
    c, s = program.scalar("c"), program.polynomial("s", ["x"], 6, sos=True)
    k = program.equal("x^4 - 4*x" - c, s)
    program.maximize(c)
    moments = program.solve().numerical.moments(k)
    assert moments == pytest.approx({sympy.Symbol("x") ** power: 1 for power in range(5)}, abs=1e-2)


def test_the_dual_of_an_equation_under_a_smaller_cone():
    program = Program()
    t, u = program.scalar("t"), program.scalar("u")
    program.sos([[t, u], [u, 1]])
    k = program.equal(u, "1/2")
    program.minimize(t)
    assert program.solve().numerical.dual(k) == pytest.approx(1, abs=1e-2)
    with pytest.raises(InputError, match="left its dual open"):
        program.solve(reductions="dsos").numerical.dual(k)


def test_redundant_equations_share_their_dual():
    program = Program()
    t, u = program.scalar("t"), program.scalar("u")
    program.sos([[t, u], [u, 1]])
    twice = [program.equal(u, "1/2") for _ in range(2)]
    program.minimize(t)
    assert sum(map(program.solve().numerical.dual, twice)) == pytest.approx(1, abs=1e-2)


def test_a_moment_beyond_floating_point_is_no_error():
    assert x**2 in least_value("x^2 - 10^400").solve().numerical.moments(0)
