"""Forgeries against the reading and enclosing of expressions. A claim is false unless it says otherwise."""

from checker.harness import forgery, unproved
from checker.loops import band, draft, loop, pendulum


@forgery("side", "the argument of a function")
def a_taylor_polynomial_hides_the_saddles():
    """With q - q³/6 + q⁵/120 for sin q, V falls everywhere. The saddles at q = ±π have V < 10."""
    V = "w^2 + q*w + 3*q^2/2 - q^4/12 + q^6/360"
    return loop({"q": "w", "w": "-sin(q) - w"}, lyapunov=V, level="100", order=5, degree=5, rate="1/50")


@forgery("shape", "needs a level", alone=False)
def a_global_claim_from_a_box():
    return pendulum(None, "2")


@unproved("box q")
def a_region_beyond_the_saddles_and_the_box():
    return pendulum("10", "2")


@unproved("decrease")
def a_region_beyond_the_saddles_in_the_box():
    return pendulum("10", "3.7")


@forgery("side", "enters nonlinearly")
def a_term_is_swept_with_no_bound():
    return loop({"x": "-x + x^3"}, level="4")


@unproved("input_box u low", cases=[("-x - 2*x^2",)])
@unproved("input_box u high", cases=[("-x + 2*x^2",)])
def the_law_leaves_the_box_of_the_input(law):
    """The law reaches 3 in size on one side, where x runs away."""
    return loop({"x": "-6*x + x*u^2"}, law, box={"x": "1.01", "u": "1.5"}, degree=2)


@unproved("decrease")
def a_law_turns_round_just_outside_the_box():
    """At x = 1 the sensor may read 3/2, and then u > 0. Up to 1.01 the law has the right sign."""
    fields = {"sensor_error": {"x": "1/2"}, "settles": band("0.81", "0.91"), "rate": "1/2"}
    return loop({"x": "u"}, "-x + x^3/2", box={"x": "1.01"}, **fields)


@unproved("decrease", cases=[("1e-15",), ("pi - 3.141592653589793",), ("cos(x)/1000",)])
def a_constant_term_moves_the_equilibrium(term):
    return loop({"x": f"-x + {term}"}, box={"x": "2"})


@unproved("decrease", cases=[("sign(0)",), ("sign(x - x)",), ("sign(max(x - 5, 0))",)])
def the_sign_of_zero_is_not_zero(term):
    return loop({"x": f"-x + {term}"}, box={"x": "2"})


@unproved("decrease")
def friction_sticks_short_of_the_operating_point():
    """At w = 0 the friction can hold any |q| ≤ 1/10."""
    return loop({"q": "w", "w": "-q - w - sign(w)/10"}, lyapunov="q^2 + q*w + w^2")


@forgery("defined", "a divisor", cases=[("1/(x - 1/2)",), ("(x - 1/2)^-3",), ("tan(2*x)",)])
@forgery("defined", "the base of a root", cases=[("sqrt(x + 1/2)",), ("(x + 1/2)^(1/3)",)])
def the_plant_is_undefined_in_the_region(term):
    return loop({"x": f"-x + x*{term}/10^6"}, box={"x": "1.01"}, order=1)


@forgery("defined", "the argument of log", alone=False, cases=[("log(x + 1)",), ("log(x)",), ("x^x",)])
@forgery("defined", "the base of a root", alone=False, cases=[("(x + 1)^(-1/2)",)])
@forgery("defined", "a divisor", alone=False, cases=[("1/(x + 1)",), ("0/0",), ("(1/x)^0",)])
def no_value_can_be_computed(term):
    return draft({"x": f"-x + 0*{term}"}, box={"x": "1"})


@forgery("polynomial", alone=False, cases=[("x^2*(2 + sign(x))",), ("pi*x^2",), ("abs(x)",)])
def v_depends_on_a_coefficient_that_varies(V):
    return draft({"x": "x"}, lyapunov=V)


@forgery("polynomial")
def v_holds_a_function_that_cancels():
    """The claim is true. Where the symbol stays in V, the proof that V is definite must fail too."""
    return loop({"x": "-x"}, lyapunov="x^2 + 0*sign(x)")


@unproved("decrease")
def a_parameter_named_pi_is_not_the_number():
    return loop({"x": "(3 - pi)*x"}, parameters={"pi": "2"})


@forgery("variables", "the parameter a may not depend on pi", alone=False)
def a_parameter_uses_pi_before_it_is_declared():
    return draft({"x": "(3 - a)*x"}, parameters={"a": "pi", "pi": "2"})


@forgery("distinct-names")
def a_parameter_looks_like_pi():
    """The name is in Cyrillic letters. To a reader, the rate is 3 - 2."""
    return loop({"x": "(3 - pi)*x"}, parameters={"\u0440\u0456": "2"})


@forgery("distinct-names")
def a_parameter_hides_a_state():
    """The parameter is a Cyrillic letter. To a reader, x' = x where the state y is 0."""
    return loop({"x": "x - 2*x*\u0443", "y": "-y"}, parameters={"\u0443": "1"})


@forgery("variables", "the law for u", alone=False, cases=[("-2*x - a*x",), ("-2*x + u",)])
def the_law_uses_what_it_cannot_read(law):
    return draft({"x": "a*x + u"}, law, unknowns=["a"], uncertainty={})


@forgery("syntax", "needs parentheses")
def a_tower_of_powers():
    """In MATLAB the rate is 100 - 64."""
    return loop({"x": "(100 - 2^3^2)*x"})
