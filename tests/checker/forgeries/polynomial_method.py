"""Forgeries against a polynomial V and its feedback. Every claim here is false."""

from checker.designs import by_polynomial, interval, quotient
from checker.harness import forgery, unproved

CUBIC = {"x": "-x + x^3"}  # The origin attracts |x| < 1 only.


@forgery("V-polynomial")
def a_denominator_widens_the_region():
    return by_polynomial(CUBIC, claim={"level": "1/4", "lyapunov": quotient("x^2", "100")})


@forgery("V-origin")
def anything_holds_on_an_empty_region():
    return by_polynomial({"x": "x"}, "1 + x^2", claim={"level": "1/2"})


@forgery("positive", "the level")
def the_region_is_the_origin_alone():
    return by_polynomial({"x": "x"}, claim={"level": "0"})


@unproved("V")
def negative_v():
    return by_polynomial({"x": "x"}, "-x^2")


@unproved("multiplier")
def negative_multiplier():
    return by_polynomial({"x": "x"}, multiplier="-1")


@unproved("denominator u")
def negative_denominator():
    return by_polynomial({"x": "u"}, law=quotient("-x", "-1"))


@unproved("decrease", cases=[(), ("1",), ("4",)])
def the_region_holds_another_equilibrium(level=None):
    return by_polynomial(CUBIC, claim={"level": level} if level else {})


@unproved("decrease", cases=[("ball",), ("box",)])
def only_some_of_the_systems_are_stable(shape):
    return by_polynomial({"x": "a*x"}, uncertain=interval("ranges", -3, 1, shape, -1, "2.1"))


@unproved("box x")
def v_falls_only_in_a_box_that_the_region_passes():
    return by_polynomial(CUBIC, claim={"level": "4"}, box={"x": "1/2"})
