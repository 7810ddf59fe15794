"""Goals in the whole language, and the cheap rules that settle them."""

import pytest
import sympy

import polycert
from polycert.inequality import contradiction

POSITIVE = ["a > 0", "b > 0", "c > 0"]


@pytest.fixture
def no_sdp(monkeypatch):
    def refuse(*arguments):
        raise contradiction.NoSolution("no program may be solved")

    monkeypatch.setattr(contradiction, "_attempt", refuse)


@pytest.mark.parametrize(
    "goal, given",
    [
        ("x < 3", ["x + y < 4", "y >= 1"]),
        ("x*y >= 2", ["x >= 1", "y >= 2"]),
        ("x^2 >= 1", ["x <= -1 or 1 <= x"]),
        ("x = 0 or y = 0", ["x*y = 0"]),
        ("x != y", ["x^2 > y^2"]),
        ("abs(x + y) <= abs(x) + abs(y)", []),
        ("min(x, y) + max(x, y) = x + y", []),
        ("not (0 < x < 1) or x^2 < x", []),
        ("1/b < 1/a", ["0 < a < b"]),
        ("x/y*y = x", ["y != 0"]),
        ("sqrt(x)^2 = x", ["x >= 0"]),
        ("a/(b + c) + b/(c + a) + c/(a + b) >= 3/2", POSITIVE),
        ("27*(a^2*b + b^2*c + c^2*a + a*b*c) <= 4*(a + b + c)^3", POSITIVE),
        ("x^7 - 3*x^2*y^3 + y^5*x + 1.5 > 0", ["0 <= x <= 1", "0 <= y <= 1"]),
        ("x*y*z*w < 1.01", ["x^2 + y^2 + z^2 + w^2 <= 1"]),
        ("x^3 - x + 1 > 0", ["x >= -1"]),
    ],
)
def test_cheap_reasoning_needs_no_semidefinite_program(no_sdp, goal, given):
    assert polycert.prove(goal, given).verdict == "proved"


@pytest.mark.parametrize(
    "goal, given",
    [
        ("x + 1/x >= 2", ["x > 0"]),
        ("2*sqrt(a*b) <= a + b", ["a >= 0", "b >= 0"]),
        ("1/(1 + x^2 + x*y + y^2) <= 1", []),
        ("x^(1/3) <= (x + 2)/3", ["x >= 0"]),
        ("sqrt(2) + sqrt(3) > 3.14", []),
        ("abs(x*y) <= (x^2 + y^2)/2", []),
    ],
)
def test_roots_and_quotients(goal, given):
    assert polycert.prove(goal, given).verdict == "proved"


@pytest.mark.parametrize(
    "goal, given",
    [
        ("x + 1/x >= 2", ["x != 0"]),
        ("sqrt(x + y) = sqrt(x) + sqrt(y)", ["x >= 0", "y >= 0"]),
        ("abs(x - y) <= abs(x) - abs(y)", []),
        ("x > 1 or y > 1", ["x*y > 1"]),
        ("a/(b + c) + b/(c + a) + c/(a + b) > 3/2", POSITIVE),
        ("sqrt(x) < 1.41421356", ["x = 2"]),
    ],
)
def test_a_counterexample_fails_in_sympy_too(goal, given):
    point = polycert.prove(goal, given).point

    def holds(text):
        python = text.replace("^", "**").replace(" = ", " == ")
        return bool(eval(python, {"sqrt": sympy.sqrt} | point))

    assert all(map(holds, given)) and not holds(goal)


@pytest.mark.parametrize(
    "goal, said, missing",
    [
        ("x/x = 1", "x/x is undefined at x = 0", "x != 0"),
        ("1/(x - 1)^2 > 0", "1/(x - 1)^2 is undefined at x = 1", "(x - 1)^2 != 0"),
        ("sqrt(1 - 2*x) >= 0", "sqrt(1 - 2*x) is undefined at x = ", "1 - 2*x >= 0"),
        ("(-x)^(3/2) >= 0", "(-x)^(3/2) is undefined at x = ", "-x >= 0"),
    ],
)
def test_an_undefined_term_is_named_with_the_hypothesis_that_mends_it(goal, said, missing):
    proof = polycert.prove(goal)
    assert proof.verdict == "unknown"
    assert proof.message.startswith(said) and proof.message.endswith(f"assume {missing}.")
    assert polycert.prove(goal, [missing]).verdict == "proved"


@pytest.mark.parametrize("goal, given", [("x = y", ["x <= y", "y <= x"]), ("x*y <= 1/4", ["x + y = 1"])])
def test_a_plain_goal_keeps_the_first_format(goal, given):
    assert '"version": 1' in polycert.prove(goal, given).certificate.to_text()


def test_a_plain_goal_that_is_too_deep_for_a_formula_is_still_decided():
    assert polycert.prove("x^2" + "/2" * 120 + " >= 0").verdict == "proved"
