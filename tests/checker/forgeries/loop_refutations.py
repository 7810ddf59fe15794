"""Forged refutations of maps and of plants with functions. A claim is false unless it says otherwise."""

from checker.beyond_loops import as_flow, as_map, at_rest, unreachable, unstable
from checker.harness import forgery, unproved

HALVED = {"x": "x/2", "y": "u"}


@unproved("rise")
def an_unstable_flow_is_passed_off_as_a_map():
    return as_map(unstable({"x": "x/2"}))


@unproved("rise")
def an_unstable_map_is_passed_off_as_a_flow():
    return as_flow(unstable({"x": "-2*x"}, is_map=True))


@unproved("rise")
def a_mode_of_a_flow_is_passed_off_as_that_of_a_map():
    return as_map(unreachable(HALVED))


@forgery("positive", "the rate", cases=[("0", "x"), ("-3/4", "x/2")])
def a_map_whose_w_does_not_grow(rate, equation):
    """W(x⁺) ≥ λ W with λ = 1 + rate ≤ 1."""
    return unstable({"x": equation}, is_map=True, rate=rate)


@forgery("positive", "the rate", cases=[("0", "x"), ("-3/4", "x/2")])
def a_mode_of_a_map_that_does_not_grow(rate, equation):
    return unreachable({"x": equation, "y": "u"}, is_map=True, rate=rate)


@forgery("at-rest", "no equilibrium")
def a_zero_of_a_map_is_no_fixed_point():
    return as_map(at_rest("max(-1, min(x*(1 - x)/2, 1))", "1"))


@forgery("at-rest", "the box")
def a_box_holds_a_zero_of_a_map_and_no_fixed_point():
    return as_map(at_rest("sin(x)/2", "3.14", width="0.01", inverse="-2"))


@forgery("at-rest", "no equilibrium")
def a_fixed_point_is_no_equilibrium_of_a_flow():
    return as_flow(at_rest("x^3", "-1", is_map=True))


@forgery("direction")
def w_is_never_positive():
    return unstable({"x": "-x"}, form=[["-1"]])


@unproved("rise")
def the_box_holds_a_stable_equilibrium_too():
    return unstable({"x": "sin(x)"}, within={"x": "4"})


@unproved("rise")
def the_slope_at_a_corner_is_taken_from_one_side():
    """There is a stable equilibrium at x = -1/40."""
    return unstable({"x": "abs(x) - 1/40"}, at={"x": "1/20"})


@forgery("shape", "the box lacks 'y'", alone=False)
def the_box_lacks_a_side():
    """There is a stable equilibrium at y = 2."""
    return unstable({"x": "x*(1 - y)", "y": "y*(2 - y)"}, within={"x": "1"}, prove=False)


@forgery("lipschitz")
def friction_holds_an_unstable_plant():
    return unstable({"x": "x - sign(x)"})


@forgery("defined", "log", alone=False)
def the_slope_is_defined_and_the_plant_is_not():
    return unstable({"x": "-log(x)"}, at={"x": "-1"}, prove=False)


@forgery("unreachable", cases=[("x + u",), ("x + sin(u)",)])
def an_input_reaches_the_mode(equation):
    return unreachable({"x": equation})


@forgery("unreachable", cases=[("0", "1"), ("1", "0")])
def an_input_acts_on_one_side_of_the_form(upper, lower):
    """The plant is controllable, and W = x² + x y grows while u = 0."""
    return unreachable({"x": "x + y", "y": "u - y"}, form=[["1", upper], [lower, "0"]])


@forgery("equilibrium")
def the_operating_point_is_not_at_rest():
    """The reason that is given is false: a linearisation says nothing of such a point."""
    return unreachable({"x": "1 + x - u^2"})


@forgery("smooth")
def a_corner_has_no_linearisation():
    """The plant is unstable. What is said of its linearisation is false."""
    return unreachable({"x": "2*x + abs(x)"})


@forgery("at-rest", "no equilibrium", cases=[("1 - x + u",), ("(1 - x)/u",)])
def the_point_is_not_at_rest_for_every_input(equation):
    return at_rest(equation, "1", inputs=["u"])


@forgery("at-rest", "no equilibrium")
def the_point_is_only_near_an_equilibrium():
    return at_rest("-sin(x)", "3.14159265358979323846264338327950288419716939937510")


@forgery("defined", alone=False)
def the_plant_is_undefined_at_the_point():
    return at_rest("(x - 1)^2/(x - 1)", "1")


@forgery("at-rest", "the box", cases=[("0",), ("-1",)])
def the_box_holds_no_equilibrium(inverse):
    """With Y = 0, the box is taken onto itself, but not strictly into it."""
    return at_rest("-x", "1", width="1/2", inverse=inverse)


@forgery("not-origin", cases=[("1", None), ("1.25", "1/2")])
def the_second_equilibrium_is_the_operating_point(x, width):
    return at_rest("1 - x", x, at={"x": "1"}, width=width, inverse="-1")


@forgery("shape", "one system", alone=False)
def a_refutation_has_unknowns():
    return unstable({"x": "a*x"}, unknowns=["a"], prove=False)
