"""Forged inequalities and counterexamples, written out. A claim is false unless it says otherwise."""

import re

from checker.designs import square, squares
from checker.harness import forgery, unproved

from polycert import checker


def relation(text):
    return dict(zip(("left", "relation", "right"), re.split(" ([<>=!]+) ", text), strict=True))


def stated(kind, goal, given, witness, **others):
    claim = {"kind": kind, "variables": ["x"], "given": [*map(relation, given)], "goal": relation(goal)}
    header = {"format": checker.FORMAT, "version": 1}
    return header | {"claim": claim | others, "witness": witness}


def step(*proof, weight="1", strict=(), roots=("1",), power=1, multipliers=()):
    """−(weight · strict facts · Σ root^(2 power) + Σ multiplier · equation) = proof"""
    zeros = [{"root": root, "power": power} for root in roots]
    products = [{"equation": index, "times": times} for index, times in multipliers]
    return {"weight": weight, "strict": [*strict], "zeros": zeros, "multipliers": products}, [*proof]


def argued(goal, given, *cases):
    """The facts are numbered: the hypotheses, then the failure of the goal, then what steps deduce."""
    steps = [[own for own, _ in case] for case in cases]
    proofs = {f"case {i} step {k}": p for i, case in enumerate(cases) for k, (_, p) in enumerate(case)}
    return stated("inequality", goal, given, {"cases": steps, "proofs": proofs})


def refuted(goal, given, x):
    return stated("counterexample", goal, given, {}, point={"x": x})


def a_square_is_nonnegative(goal="x^2 >= 0"):
    """True: were −x² > 0, it could not be minus a square."""
    return argued(goal, [], [step(squares(square("1", "x")), strict=[0])])


@forgery("relation", "with '>'")
def a_weak_fact_passes_for_strict():
    return a_square_is_nonnegative("x^2 > 0")


@forgery("relation", "with '>'")
def an_equation_passes_for_strict():
    return argued("x >= 1", ["x = 0"], [step(strict=[0], multipliers=[(0, "-1")])])


@forgery("relation", "with '='", cases=[(">=",), (">",)])
def an_inequality_passes_for_an_equation(comparison):
    return argued("x <= 0", [f"x {comparison} 0"], [step(strict=[1], multipliers=[(0, "-1")])])


@forgery("contradiction", cases=[(), ("0",)])
def nothing_is_deduced(*roots):
    return argued("x >= 0", [], [step(roots=roots)])


@forgery("contradiction")
def there_are_no_steps():
    return argued("-1 >= 0", [], [])


@forgery("contradiction")
def the_goal_fails_at_one_point_only():
    return argued("x^2 > 0", [], [step(squares(square("1"), times=[0]), roots=["x"])])


@forgery("contradiction")
def one_side_of_an_equation_is_left_open():
    return argued("x^2 = 0", [], [step(squares(square("1", "x")), strict=[0])], [])


@forgery("shape", "the cases must have 2", alone=False)
def one_side_of_an_equation_is_left_out():
    return a_square_is_nonnegative("x^2 = 0")


@forgery("positive", "the weight of case")
def the_weight_is_zero():
    return argued("x >= 0", [], [step(weight="0")])


@forgery("positive", "the weight of case")
def the_weight_is_negative():
    return argued("x >= 0", [], [step(squares(square("1")), weight="-1")])


@forgery("shape", "a power in")
def a_power_of_zero():
    """The claim is true, but q⁰ says nothing about q."""
    return argued("x^2 >= 0", [], [step(squares(square("1", "x")), strict=[0], power=0)])


@forgery("shape", "an index in case", alone=False)
def a_step_uses_its_own_conclusion():
    return argued("x >= 0", [], [step(multipliers=[(1, "-1")])])


@unproved("case 0 step 0", cases=[("x^2 <= 0",), ("x^2 >= 1/10^12",)])
def the_proof_is_of_another_goal(goal):
    return a_square_is_nonnegative(goal)


@forgery("names", cases=[("\u05d0",), ("\u3164",), ("@d0",)])
def a_name_that_cancels_changes_how_the_goal_reads(name):
    """The claim is true, but right-to-left letters swap its sides on screen, and blank ones hide terms."""
    return a_square_is_nonnegative(f"x^2 + 0*{name} >= {name}*0")


@forgery(
    "hypotheses", cases=[("x > 0", "0"), ("x < 0", "0"), ("x = 1", "0"), ("x = -1", "0"), ("x <= -1", "0")]
)
@forgery("hypotheses", cases=[("x >= 1/10^30", "0")])
def the_point_is_not_allowed(hypothesis, x):
    return refuted("x^2 > 0", [hypothesis], x)


@forgery("goal-fails", cases=[("x^2 >= 0",), ("-x^2 <= 0",), ("x = x",), ("x^2 + 1/10^30 > 0",)])
def the_goal_is_met_with_no_room(goal):
    return refuted(goal, [], "0")
