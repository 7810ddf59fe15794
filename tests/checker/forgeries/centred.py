"""Forgeries that pass off a true claim about the deviations as another claim. Every claim here is false."""

from checker.designs import by_polynomial, interval, quotient
from checker.harness import forgery, unproved
from checker.loops import centred, document, loop_claim


@forgery("centred", "system", cases=[("x^2 + u + 2*(x - 1)",), ("2*x + x^2 + u",)])
def another_system(derivative):
    return centred({"x": derivative})


CHANGES = {
    "controller": {"controller": {"u": "-1"}},
    "lyapunov": {"lyapunov": "x^2"},
    "goal": {"goals": {"decay_rate": "2"}},
    "further goal": {"goals": {"decay_rate": "0.9", "input_limit": {"u": ["-2", "2"]}}},
}


@forgery("centred", "say the same", cases=[(name,) for name in CHANGES])
def another_claim(name):
    return centred(**CHANGES[name])


def about(inner, dynamics, **fields):
    claim = loop_claim(dynamics, **fields)
    return document(claim, {"method": "centred", "claim": inner["claim"], "witness": inner["witness"]})


@forgery("centred", "say the same")
def a_wider_set_of_systems():
    inner = by_polynomial({"x": "a*x"}, uncertain=interval("ranges", -3, -1, "box", -2, "1.1"))
    return about(inner, {"x": "a*x"}, unknowns=["a"], uncertainty={"ranges": {"a": ["-3", "1"]}})


@forgery("known-fields", "the centred claim may not hold 'level'")
def a_region_becomes_everywhere():
    return about(by_polynomial({"x": "-x + x^3"}, claim={"level": "1/4"}), {"x": "-x + x^3"})


ASSUMED = {"period": "3", "disturbance": {"x": "1"}, "sensor_error": {"x": "1"}}


@forgery("known-fields", "a centred claim may not hold", alone=False, cases=[(key,) for key in ASSUMED])
def an_assumption_that_the_inner_claim_lacks(key):
    return centred(**{key: ASSUMED[key]})


@forgery("shape", "other names")
def the_states_are_in_another_order():
    """The lists of derivatives agree, but the loop is the saddle y' = -x, x' = -y."""
    inner = by_polynomial({"x": "-x", "y": "-y"}, "x^2 + y^2")
    return about(inner, {"y": "-x", "x": "-y"}, lyapunov="x^2 + y^2")


@forgery("side", alone=False)
def a_taylor_polynomial_for_the_plant():
    return about(by_polynomial({"x": "-x + x^3/6 - x^5/120"}), {"x": "-sin(x)"})


@unproved("decrease")
def the_inner_claim_is_false():
    return centred(inner=by_polynomial({"x": "2*x + x^2 + u"}, law=quotient("-x^2")))
