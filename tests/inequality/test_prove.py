"""Each kind of goal gets its verdict, whatever its names, order and scale."""

import os
import re
import subprocess
import sys

import pytest
import symengine
import sympy

import polycert

ORTHANT = ["a >= 0", "b >= 0", "c >= 0"]
TRUE = {
    "plain": ("x^4 + 1 >= x", []),
    "rational zeros": ("a^4 + b^4 + 2 >= 4*a*b", []),
    "conjugate zeros": ("(x^3 - 2)^2 + (y - x^2)^2*(1 + x^2) >= 0", []),
    "multiplier": ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", []),
    "products": ("x*y >= 6", ["x >= 2", "y >= 3"]),
    "orthant": ("a^3 + b^3 + c^3 >= 3*a*b*c", ORTHANT),
    "interval": ("16*x^5 - 20*x^3 + 5*x <= 1", ["x >= -1", "x <= 1"]),
    "strict": ("a*x^2 + b*x + c > 0", ["b^2 < 4*a*c", "a > 0"]),
    "linear equation": ("x^2 + y^2 >= 1/2", ["x + y = 1"]),
    "equality goal": ("x = y", ["x^3 = y^3"]),
    "denominator": ("x >= 1", ["(x - 1)^3 >= 0"]),
}
HARD = {
    "many strict factors": ("x*y*z*w > 0", ["x > 0", "y > 0", "z > 0", "w > 0"]),
    "thin margin": ("x^4 + x + 0.4724703937105774367877040 >= 0", []),
    "thin margin on a set": ("x + y <= 1.4142135623731", ["x^2 + y^2 <= 1"]),
    "thin and strict": ("x < 1.4142135623731", ["x^2 = 2"]),
    "thin with a multiplier": ("x^4*y^2 + x^2*y^4 + 1.000000001 > 3*x^2*y^2", []),
    "no gap": ("(x*y - 2)^2 + y^2 > 0", []),
    "distant zero": ("(x - 1000)^4 + (y + 777)^4 + (x - 1000)^2*(y + 777)^2 >= 0", []),
    "distant box": ("(x - 900)^3 + (y - 900)^3 >= (x - 900)*(y - 900) - 1/27", ["x >= 900", "y >= 900"]),
    "square factor": ("((x - 1)*(x - 2)*(x - 3)*(x - 4)*(x - 5)*(x - 6))^2*(y^3 + 1) >= 0", ["y >= 0"]),
    "equation as a pair": ("x^2 >= 1", ["x^2 - x >= 0", "2*x^2 <= 2*x", "x > 0"]),
    "beyond floats": ("1e400*x^2 + 1e-400 >= 2*x", []),
}


@pytest.mark.parametrize("goal, given", (TRUE | HARD).values(), ids=TRUE | HARD)
def test_true_goals_are_proved(goal, given, as_if_expanded):
    assert polycert.prove(goal, given).verdict == "proved"


def replaced(texts, names):
    return [re.sub("[a-z]", lambda match: names.get(match[0], match[0]), text) for text in texts]


def scaled(text, factor):
    left, relation, right = re.split("([<>]=?|=)", text)
    return f"{factor}*({left}) {relation} {factor}*({right})"


DISGUISES = {
    "renamed": lambda goal, given: replaced([goal, *given[::-1]], {"x": "θ", "y": "E", "a": "lambda"}),
    "irrelevant": lambda goal, given: [goal, "u^2 + v^2 <= 7", *given, "x^2 + a^2 <= t"],
    "scaled sides": lambda goal, given: [scaled(goal, "3e15"), *(scaled(h, "7e-15") for h in given)],
    "scaled variable": lambda goal, given: replaced([goal, *given], {"x": "(x/3700)", "a": "(1e6*a)"}),
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("name", TRUE)
def test_a_disguise_does_not_change_the_verdict(name, disguise, as_if_expanded):
    goal, *given = DISGUISES[disguise](*TRUE[name])
    assert polycert.prove(goal, given).verdict == "proved"


@pytest.mark.parametrize(
    "goal, given, verdict",
    [
        ("0 >= 0", [], "proved"),
        ("0 > 0", [], "refuted"),
        ("2 > 1", ["0 = 0"], "proved"),
        ("1 = 2", [], "refuted"),
        ("x - x = 0", [], "proved"),
        ("x^3 >= 0", [], "refuted"),
        ("x*y >= 0", [], "refuted"),
        ("x^2 > 0", [], "refuted"),
        ("x^1000 >= 0", [], "proved"),
        ("x > 0", ["0 > 0"], "proved"),
        ("x > 0", ["y = 1", "y = 2"], "proved"),
        ("1 = 0", ["x^2 + 1 = 0"], "proved"),
        ("z > 5", ["x^2 + y^2 <= 1", "x + y >= 2"], "proved"),
    ],
)
def test_degenerate_input_gets_a_verdict(goal, given, verdict):
    assert polycert.prove(goal, given).verdict == verdict


@pytest.mark.parametrize("library", [sympy, symengine])
def test_symbolic_input(library):
    x, y = library.symbols("x y")
    assert polycert.prove(x * y <= library.Rational(1, 4), [library.Eq(x + y, 1)])
    assert polycert.prove(x**2 > 0).point == {"x": 0}
    with pytest.raises(polycert.InputError, match="the goal"):
        polycert.prove(library.sin(x) <= 1)


def test_a_comparison_that_python_has_decided_is_refused():
    with pytest.raises(polycert.InputError, match=r"hypothesis 1.*decided before"):
        polycert.prove("x >= 0", [sympy.Symbol("x") == 1])


def test_the_certificate_does_not_depend_on_the_hash_seed():
    cases = [*TRUE.values(), HARD["thin margin"], HARD["distant box"], ("x*y >= z", ["x + z >= 1"])]
    script = f"import polycert\nfor case in {cases!r}: print(polycert.prove(*case).certificate.to_text())"
    printed = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "123"
    }
    assert len(printed) == 1


def test_an_answer_past_the_limits_of_the_checker_is_unknown():
    proof = polycert.prove("(x+1)^300 >= (x+1)^300")
    assert proof.verdict == "unknown"
    assert "POLYCERT_MAX_WORK" in proof.message
