"""`check --problem` for the refutation of a loop, and for safety."""

import pytest
from checker import designs
from checker.beyond_loops import at_rest, safety, unreachable, unstable

from polycert import Certificate, check


@pytest.fixture
def message(tmp_path):
    def checked(document, problem):
        (path := tmp_path / "problem.toml").write_text(problem)
        certificate = Certificate(document["claim"], document["witness"])
        assert check(certificate)
        return check(certificate, path).message

    return checked


def plant(equation, tables="", inputs=(), table="dynamics"):
    return f'states = ["x"]\ninputs = {list(inputs)}\n[{table}]\nx = "{equation}"\n{tables}'


def test_a_mode_under_another_input_refutes_nothing(message):
    """With u = 0 the plant is stable."""
    equation = "sin(x)*(u - 1)"
    document = unreachable({"x": equation}, at={"u": "5"})
    assert "[operating_point] u is 5" in message(document, plant(equation, inputs=["u"]))
    assert "agrees with" in message(document, plant(equation, "[operating_point]\nu = 5", ["u"]))


def test_a_mode_at_a_nearby_equilibrium_refutes_nothing(message):
    """The origin is stable."""
    equation = "x*(1e13*x - 1) + x*(1e13*x - 1)*sin(u)"
    document = unreachable({"x": equation}, at={"x": "1/10000000000000"})
    assert "[operating_point] x is" in message(document, plant(equation, inputs=["u"]))


def test_an_equilibrium_is_placed_from_the_problems_own_point(message):
    """It is just outside the start box, all of which the origin attracts."""
    equation = "sin(x)*(x - 1.0000000000001)"
    document = at_rest(equation, "1.0000000000001", at={"x": "0.0000000000002"})
    assert "outside the start box" in message(document, plant(equation, "[goals]\nstart = {x = 1}"))
    assert "agrees with" in message(document, plant(equation, "[goals]\nstart = {x = 1.1}"))


def test_a_box_must_hold_the_problems_point_with_room_for_its_rounding(message):
    document = unstable({"x": "sin(x)"}, at={"x": "0.000000000001"}, within={"x": "0.0000000000011"})
    assert "so narrow in x" in message(document, plant("sin(x)"))
    assert "agrees with" in message(unstable({"x": "sin(x)"}), plant("sin(x)"))


@pytest.mark.parametrize(
    "build, table",
    [
        (lambda: designs.by_polynomial({"x": "-2*x"}), "next"),
        (lambda: designs.chetaev("x/2", "x^2"), "next"),
        (lambda: unstable({"x": "x/2"}), "next"),
        (lambda: unstable({"x": "-2*x"}, is_map=True), "dynamics"),
    ],
)
def test_a_flow_and_a_map_are_told_apart(message, build, table):
    system = (document := build())["claim"]["system"]
    equation = system.get("dynamics", system.get("next"))["x"]
    assert "about another problem" in message(document, plant(equation, table=table))


def sets(initial, unsafe, more=""):
    return plant("0", f'[safety]\ninitial = "{initial}"\nunsafe = "{unsafe}"\n{more}')


def test_a_set_with_a_sign_agrees_with_itself(message):
    initial = "x + sign(x) <= -1"
    document = safety({"x": "0"}, [initial], ["x >= 1"], ["x"])
    assert "agrees with" in message(document, sets(initial, "x >= 1"))


def test_the_same_words_with_other_parameters_are_another_set(message):
    document = safety({"x": "0"}, ["x <= c"], ["x >= 1"], ["x"], parameters={"c": "0"})
    assert "[safety] initial" in message(document, sets("x <= c", "x >= 1", "[parameters]\nc = 2"))


def test_a_claim_may_not_add_strictness_or_a_domain(message):
    strict = safety({"x": "0"}, ["x <= 0"], ["x > 0"], ["x"], strict=[0])
    assert "[safety] unsafe" in message(strict, sets("x <= 0", "x >= 0"))
    confined = safety({"x": "0"}, ["x <= 2"], ["x >= 1"], [], domain=["x <= 0"])
    assert "[safety] domain" in message(confined, sets("x <= 2", "x >= 1"))
