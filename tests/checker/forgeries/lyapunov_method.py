"""Forgeries against the method "lyapunov" and named functions. A claim is false unless it says otherwise."""

from checker.beyond_loops import lyapunov
from checker.harness import forgery, unproved
from checker.loops import band

BEYOND = {"period": "3", "sensor_error": {"x": "1"}, "goals": {"input_energy": "1/10"}}


@forgery("exact-loop", cases=[(key,) for key in BEYOND])
def the_method_passes_over_a_part_of_the_claim(key):
    return lyapunov({"x": "u"}, "-x", level="1", **{key: BEYOND[key]})


@forgery("needs-rate")
def a_decay_with_no_rate():
    return lyapunov({"x": "-x"}, goals={"decay_rate": "2"})


@forgery("needs-level")
def an_enclosure_on_a_box_is_used_everywhere():
    return lyapunov({"x": "-sin(x)"}, box={"x": "1"})


@forgery("needs-level")
def a_limit_on_the_state_with_no_region():
    return lyapunov({"x": "-x"}, goals={"within": {"x": "1"}})


@unproved("box x")
def the_region_passes_the_box():
    return lyapunov({"x": "-sin(x)"}, level="16", box={"x": "1"})


@forgery("side", "does not bound", alone=False)
def the_box_lacks_the_side_that_a_function_needs():
    return lyapunov({"x": "-sin(x)", "y": "-y"}, level="16", box={"y": "5"}, prove=False)


@forgery("side", "needs a box", cases=[("log",), ("sqrt",), ("tan",)])
def a_function_that_is_not_defined_everywhere(function):
    return lyapunov({"x": f"-x + {function}(x) - {function}(x)"})


@unproved("divisor 0")
def a_divisor_changes_sign():
    """Beyond x = 1 the state runs away."""
    return lyapunov({"x": "-x/(1 - x)"}, divisors=1)


@unproved("divisor 0")
def a_divisor_is_negative():
    return lyapunov({"x": "-x/(-1 - x^2)"}, divisors=1)


@unproved("divisor 0")
def a_divisor_vanishes_in_a_term_that_cancels():
    return lyapunov({"x": "-x + 1/x^2 - 1/x^2"}, divisors=1)


@unproved("divisor 1")
def a_later_divisor_holds_an_earlier_one():
    """Beyond x = 1 the state runs away."""
    return lyapunov({"x": "-x/(2/(1 + x^2) - 1)"}, divisors=2)


NOT_STABLE = ["-sin(x)", "-x/5 - sin(x)", "-x + 2*tanh(x)", "-x + 1.1*atan(x)", "-x + abs(x)", "exp(x) - 1"]
NOT_STABLE += ["-x*cos(x)", "-x + max(x, 0)", "-x + min(x, 0)", "-x + sign(x)", "(pi - 3.14)*x"]
NOT_STABLE += ["-x + sin(3*x) - sin(x)", "-x + 2*x*(sin(x) - tanh(x))", "-x + sign(0) - sign(0)"]


@unproved("decrease", cases=[(text,) for text in NOT_STABLE])
def the_facts_do_not_make_it_stable(derivative):
    return lyapunov({"x": derivative})


@unproved("decrease")
def two_signs_of_one_argument_need_not_cancel():
    """While y = 0, they may be 1 and -1."""
    return lyapunov({"x": "-x + sign(y) - sign(y)", "y": "-y"})


@unproved("decrease")
def an_unknown_inside_a_function_changes_sign():
    witness = {"ranges": {"a": ["-2", "2"]}, "point": {"a": "0"}}
    uncertainty = {"ranges": {"a": ["-2", "2"]}}
    return lyapunov({"x": "-x + tanh(a*x)"}, unknowns=["a"], uncertainty=uncertainty, **witness)


@unproved("cover 1")
def the_ranges_leave_out_the_unstable_systems():
    witness = {"ranges": {"a": ["-3", "-1"]}, "point": {"a": "-1"}}
    return lyapunov({"x": "a*x"}, unknowns=["a"], uncertainty={"ranges": {"a": ["-2", "1"]}}, **witness)


@unproved("decrease")
def the_operating_point_is_not_the_equilibrium():
    return lyapunov({"x": "-x"}, at={"x": "1"}, lyapunov="(x - 1)^2")


@unproved("decrease")
def the_band_is_too_narrow_for_the_disturbance():
    return lyapunov({"x": "-x"}, level="1", disturbance={"x": "1/2"}, settles=band("0.24", "0.495"), rate="1")


@unproved("input_limit u high")
def a_limit_forgets_the_input_at_the_operating_point():
    goals = {"input_limit": {"u": ["-2", "2"]}}
    return lyapunov({"x": "u - 5"}, "5 - x", at={"u": "5"}, level="1", goals=goals)


@forgery("known-fields", "the powers may not hold")
def powers_for_an_obligation_that_there_is_not():
    """The loop is stable, but no rule would read the entry."""
    return lyapunov({"x": "-x"}, powers={"V": []})


@forgery("shape", "the powers of the divisors")
def a_power_for_a_divisor_that_there_is_not():
    """The loop is stable, but no rule would read the entry."""
    return lyapunov({"x": "-x"}, powers={"decrease": [1]})
