"""Forgeries against the rules on Z, P, L and the decrease of V."""

from checker.designs import PAPER, design, draft, margin, scalar, step
from checker.harness import forgery, unproved, with_proofs


@forgery("symmetric")
def skewed_p():
    """False: the eigenvalues are 3 ± 4i."""
    A = [["3", "4"], ["-4", "3"]]
    return design({"x": "3*x + 4*y", "y": "-4*x + 3*y"}, A, P=[["1", "2"], ["-2", "1"]])


@unproved("P")
def negative_p():
    """False: x' = x, with V = -x²."""
    return design({"x": "x"}, [["1"]], P=[["-1"]])


@forgery("Z-origin")
def v_is_one_at_the_origin():
    margins = {"Z": "1/2", "eps 0": margin(["x"], ["1"], [step("x", 1)])}
    return design({"x": "-x*(1 + x^2)"}, [["-x"]], Z=["1 + x^2"], decrease={"eps": ["x^2"]}, margins=margins)


@unproved("Z")
def z_is_below_its_margin():
    """The claim is true, as it must be: level steps also show that Z vanishes at the origin only."""
    return scalar("1", margins={"Z": margin(["x"], ["2"], [step("x", 1)])})


@forgery("formulas", "claim's u", cases=[("numerator", "2*x"), ("denominator", "-1"), ("denominator", "0")])
def another_controller(part, text):
    """False: x' = 3 x, or u is not defined."""
    document = scalar("1")
    document["claim"]["controller"]["u"][part] = text
    return document


@forgery("formulas", "claim's u")
def a_pole_hidden_by_a_zero_factor():
    document = scalar("1", cancelled=["1", "0"])
    document["claim"]["controller"]["u"] = {"numerator": "1", "denominator": "x"}
    return document


@forgery("formulas", "claim's V")
def another_v():
    document = scalar("1")
    document["claim"]["lyapunov"]["numerator"] = "x^3"
    return document


@forgery("factorisation")
def a_is_of_another_system():
    """False: x' = x."""
    return design({"x": "3*x + u"}, [["1"]], L=[["-2"]])


@forgery("unactuated")
def p_depends_on_a_driven_state():
    """False: V grows at (1, 3)."""
    P = [["1", "0"], ["0", "1 + x^2"]]
    return design({"x": "u", "y": "-y"}, [["0", "0"], ["0", "-1"]], P=P, L=[["-10", "0"]])


@unproved("eps 0", cases=[("1", "-1")])
@unproved("eps 1", cases=[("-1", "1")])
def negative_margin(a, b):
    """False: one state grows, and M = diag(ε) exactly."""
    eps = {"eps": [f"-2*({a})", f"-2*({b})"]}
    return design({"x": f"{a}*x", "y": f"{b}*y"}, [[a, "0"], ["0", b]], decrease=eps)


@unproved("eps2")
def eps2_is_zero():
    """False: x' = 0."""
    return scalar("2", decrease={"eps2": "0", "eps3": "1"})


@unproved("eps3")
def eps3_vanishes_at_the_origin():
    """The claim is true, as it must be: elsewhere the block matrix forces ε₃ > 0."""
    margins = {"eps2": margin(["x"], ["1"], [step("x", 1)])}
    return scalar("1", decrease={"eps2": "x^2", "eps3": "x^2"}, margins=margins)


@unproved("decrease", cases=[("plain", "3"), ("plain", "2"), ("paper", "3"), ("paper", "2")])
def known_model_does_not_decay(condition, rate):
    """False: x' = x, or x' = 0."""
    return scalar(rate, **({"decrease": PAPER} if condition == "paper" else {}))


@unproved("decrease", cases=[("plain",), ("paper",)])
def only_the_diagonal_of_m_is_positive(condition):
    """False: the eigenvalues are 1 and -3."""
    options = {"decrease": PAPER} if condition == "paper" else {}
    return design({"x": "-x + 2*y", "y": "2*x - y"}, [["-1", "2"], ["2", "-1"]], **options)


@unproved("decrease")
def the_change_of_p_matters():
    """False: V = x² + y²/(1 + x²) grows at (1, 3), but M would be positive without its term P'."""
    P = [["1", "0"], ["0", "1 + x^2"]]
    return design({"x": "-10*x", "y": "-y"}, [["-10", "0"], ["0", "-1"]], P=P)


@forgery("affine-inputs")
def cubic_input():
    return design({"x": "x + u + u^3"}, [["1"]], L=[["-2"]])


@forgery("known-fields", "the claim")
def a_promise_that_no_rule_reads():
    document = draft({"x": "-x"}, [["-1"]])
    document["claim"]["settles_within"] = "0.001"
    return with_proofs(document)


@forgery("names", cases=[("u\nV = 0",), ("@v0",), ("",), ("-x",)])
def a_name_that_garbles_or_shadows(name):
    return design({"x": "-x"}, [["-1"]], L=[["0"]], inputs=[name])
