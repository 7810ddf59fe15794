"""Forgeries against the argument that no solution escapes, from two loops that are not globally stable."""

from checker.designs import design, scalar, step
from checker.harness import forgery, unproved

P = [["1 + x1^2", "0"], ["0", "1"]]
X2_IS_BOUNDED = step("x2", 0, 1)


def finite_escape(*steps):
    """It meets the paper's Theorem 1 (a)-(d), yet from (2, 2) the state is infinite before t = 0.02."""
    return design(
        {"x1": "x2*(1 + x1^2)^2 - x1*(1 + x1^2)", "x2": "u"},
        [["(1 + x1^2)*(x1*x2 - 1)", "1 + x1^2"], ["0", "0"]],
        P=P,
        L=[["-(1 + x1^2)", "-1"]],
        decrease={"eps2": "1", "eps3": "1 + x1^2", "far": {"c": "1/4", "radius": "1"}},
        escape=[X2_IS_BOUNDED, *steps],
    )


def runaway(decrease):
    """M ⪰ 2 I and the growth step is genuine, yet x1 runs away from (10, 0.3)."""
    return design(
        {"x1": "-x1*(1 + x1^2*x2^2) + 4*x2*(1 + x1^2)", "x2": "u"},
        [["4*x1*x2 - 1 - x1^2*x2^2", "4"], ["0", "0"]],
        P=P,
        L=[["-4", "-1"]],
        decrease=decrease,
        escape=[X2_IS_BOUNDED, {"growth": ["x1"], "gamma": "20 + 20*x2^2"}],
    )


RUNAWAY_EPS = {"eps2": "1", "eps3": "(1 + x1^2)^2"}


@forgery("escape")
def finite_escape_with_the_papers_conditions_only():
    return finite_escape()


@forgery("level")
def finite_escape_with_a_level_step():
    return finite_escape(step("x1", 1, 0))


@forgery("step")
def finite_escape_with_a_step_about_another_state():
    return finite_escape(step("x1", 0, 1))


@forgery("step")
def finite_escape_with_a_zero_combination():
    return finite_escape(step("x1", 0, 0))


@unproved("growth 1")
def finite_escape_with_a_growth_step():
    return finite_escape({"growth": ["x1"], "gamma": "100*(1 + x2^2)^3"})


@forgery("growth-rate")
def finite_escape_with_a_rate_that_escapes_too():
    return finite_escape({"growth": ["x1"], "gamma": "2*(1 + x1^2)*(1 + x1^2 + x2^2)"})


@forgery("growth-needs-far")
def runaway_with_the_plain_condition():
    return runaway({"eps": ["1", "1"]})


@forgery("growth-needs-far")
def runaway_with_the_papers_condition_but_not_b():
    return runaway(RUNAWAY_EPS)


@unproved("far")
def runaway_with_b_asserted():
    return runaway(RUNAWAY_EPS | {"far": {"c": "1/100", "radius": "1"}})


@forgery("positive", "c must")
def runaway_with_b_for_c_zero():
    return runaway(RUNAWAY_EPS | {"far": {"c": "0", "radius": "1"}})


@forgery("growth-unactuated")
def growth_that_ignores_the_input():
    decrease = {"eps2": "1", "eps3": "1", "far": {"c": "1/2", "radius": "1"}}
    return scalar("1", decrease=decrease, escape=[{"growth": ["x"], "gamma": "3"}])
