"""Forged refutations. A claim is false unless it says otherwise."""

from checker.designs import chetaev, quotient, second_equilibrium, unreachable
from checker.harness import forgery, unproved


@forgery("direction", cases=[("-x^2", "1"), ("-x^2", "0"), ("1 - x^2", "1"), ("x^4/10 - x^2", "10")])
def w_rises_towards_a_stable_origin(W, direction):
    return chetaev("-x", W, direction={"x": direction})


@forgery("rate")
def w_falls_at_a_bounded_rate():
    return chetaev("-x", "x^2", rate="-3")


@forgery("positive", "the radius")
def the_ball_is_the_origin_alone():
    return chetaev("-x", "x^2", radius="0")


@unproved("rise", cases=[("-x",), ("0",), ("-x^3",)])
def w_does_not_rise(derivative):
    return chetaev(derivative, "x^2")


@unproved("denominator u")
def a_denominator_turns_time_round():
    return chetaev("u", "x^2", law=quotient("x", "-1"))


@forgery("equilibrium", "of the closed loop")
def the_loop_drifts_through_the_origin():
    """Solutions do leave, but there is no equilibrium to call unstable."""
    return chetaev("u", "x", law=quotient("1"), margins={"rise": "1/2"})


@forgery("equilibrium")
def the_plant_drifts_through_the_origin():
    """No feedback helps, but there is no equilibrium to linearise at."""
    return unreachable("1 + x", "x^2")


@forgery("unreachable")
def the_input_reaches_the_mode():
    return unreachable("x + u", "x^2")


@forgery("direction")
def the_mode_is_stable_and_w_negative():
    return unreachable("-x", "-x^2")


@forgery("positive", "the rate")
def the_mode_is_marginal():
    return unreachable("-x^3", "x^2", rate="0")


@unproved("rise", cases=[("-x",), ("-x + x^3",), ("-x^3",)])
def the_mode_does_not_grow(derivative):
    return unreachable(derivative, "x^2")


@forgery("not-origin")
def the_second_equilibrium_is_the_first():
    return second_equilibrium("-x", "0")


@forgery("at-rest", cases=[("-x",), ("x - x^2 + u",)])
def the_point_can_move(derivative):
    return second_equilibrium(derivative, "1")


@forgery("shape", "about one system")
def unknowns_with_no_set():
    """The claim is true, but it does not say what `a` is."""
    return second_equilibrium("a*x*(1 - x)", "1", ["a"])
