"""Forgeries against sums of squares and margins. Every claim here is false."""

from checker.designs import design, margin, scalar, square, squares, step
from checker.harness import forgery


def gram(rows, factor, weight="1", denominator="1", basis=("1",)):
    return {
        "basis": list(basis),
        "gram": rows,
        "factor": factor,
        "factor_weight": weight,
        "denominator": denominator,
    }


def minus_three_as(block):
    """x' = x, where M - ε = -3."""
    return scalar("3", decrease={"eps": ["1"]}, proofs={"decrease": [squares(block)]})


@forgery("positive", "the weight of a square")
def negative_weight():
    return minus_three_as(square("-3"))


@forgery("positive", "the denominator")
def negative_denominator():
    return minus_three_as(gram(["3"], ["0"], denominator="-1"))


@forgery("positive", "the factor's weight")
def negative_factor_weight():
    return minus_three_as(gram(["-3"], ["1"], weight="-3"))


@forgery("semidefinite")
def negative_diagonal():
    return minus_three_as(gram(["-3"], ["0"]))


@forgery("semidefinite", cases=[(1, 9), (9, 1)])
def one_row_is_not_dominant(first, second):
    """M - I is the Gram matrix, and det M < 0."""
    a, b = f"-{first + 1}/2", f"-{second + 1}/2"
    block = gram([f"{first}", f"-6 {second}"], ["0", "0 0"], basis=["@v0", "@v1"])
    return design(
        {"x": f"{a}*x + 3*y", "y": f"{b}*y + 3*x"},
        [[a, "3"], ["3", b]],
        decrease={"eps": ["1", "1"]},
        proofs={"decrease": [squares(block)]},
    )


@forgery("positive", "the margin of 'P'")
def negative_floor():
    return design({"x": "x"}, [["1"]], P=[["-1"]], margins={"P": "-1"})


@forgery("positive", "the margin of 'eps 0'", cases=[("constant",), ("weight",)])
def zero_margin(kind):
    """x' = 0."""
    zero = "0" if kind == "constant" else margin(["x"], ["0"], [step("x", 1)])
    return scalar("2", decrease={"eps": ["0"]}, margins={"eps 0": zero})


@forgery("margin-origin")
def margin_vanishes_at_a_second_equilibrium():
    margins = {"eps 0": margin(["x - 1"], ["2"], [step("x", 1)])}
    return design({"x": "-x*(x - 1)^2"}, [["-(x - 1)^2"]], decrease={"eps": ["2*(x - 1)^2"]}, margins=margins)


def axis_of_equilibria(*steps):
    return design(
        {"x": "-x", "y": "-x^2*y"},
        [["-1", "0"], ["0", "-x^2"]],
        decrease={"eps": ["2", "2*x^2"]},
        margins={"eps 1": margin(["x"], ["2"], list(steps))},
    )


@forgery("margin-covers")
def margin_leaves_out_a_state():
    return axis_of_equilibria(step("x", 1))


@forgery("step")
def margin_pretends_to_hold_a_state():
    return axis_of_equilibria(step("x", 1), step("y", 1))


@forgery("step")
def margin_has_a_second_root():
    margins = {"eps 0": margin(["x - x^2"], ["2"], [step("x", 1)])}
    rate = "(x - x^2)^2"
    return design({"x": f"-x*{rate}"}, [[f"-{rate}"]], decrease={"eps": [f"2*{rate}"]}, margins=margins)
