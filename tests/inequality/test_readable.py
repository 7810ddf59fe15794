"""Printed identities are true, and tidy."""

import re

import pytest
import sample_formulas

import polycert
from polycert.algebra import as_polynomial
from polycert.inequality.plain import decide
from polycert.inequality.readable import identity_text
from polycert.inequality.statement import Statement
from polycert.runtime.clock import Clock
from polycert.sos.settings import Settings

CASES = [
    ("(x + y + z)^2 <= 3", ["x^2 + y^2 + z^2 = 1"]),
    ("((x*y)) <= (1/4)", ["x + y = 1"]),
    ("x^2 - x >= -1/4", []),
    ("-(x - 1)^2 - y^2 <= 0", []),
    ("0 < 1 + x + x^2", []),
    ("a < 0", ["3*x + 7*a < 4", "3 < 2*x"]),
    ("x > 0", ["x*y = 1", "y >= 0"]),
    ("x*y > x + y - 1", ["x > 1", "y > 1"]),
    ("a*x^2 + b*x + c > 0", ["b^2 < 4*a*c", "a > 0"]),
    ("x = y", ["x^3 = y^3"]),
    ("x^4*y^2 + y^4*z^2 + z^4*x^2 >= 3*x^2*y^2*z^2", []),
    ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", []),
    ("x^2 >= 1", ["x^2 - x >= 0", "2*x^2 <= 2*x", "x > 0"]),
    ("(a + b)*(a - b) >= (a - b)*2*-b*-1", ["a/3 >= b/3"]),
    ("z > 5", ["x^2 + y^2 <= 1", "x + y >= 2"]),
    ("x > 0", ["0 > 0"]),
    ("0 >= 0", []),
]


@pytest.mark.parametrize("goal, given", CASES)
def test_both_sides_expand_alike(goal, given):
    text = decide(Statement.read(goal, given), Settings.start(60)).identity
    joined = re.sub(r"\n  (?=[-+=] )", " ", text)
    identities = [line.split(" = ") for line in joined.splitlines() if line.startswith(("  ", "0 = "))]
    assert identities
    for left, right in identities:
        assert as_polynomial(left) == as_polynomial(right)
    assert not re.search(r"\(\([^()]*\)\)|[ (]1 \+ 1[ )]|\(-\(|[-+] \(?-|[ (]1\*", joined)


@pytest.mark.parametrize(
    "goal, given, lines",
    [
        ("x^2 - x >= -1/4", [], ["  x^2 - x + 1/4", "  = 0.25*(1 - 2*x)^2"]),
        ("(a + b)^2 >= 4*a*b", [], ["  (a + b)^2 - 4*a*b", "  = (a - b)^2"]),
        ("a - b <= 0", ["b >= a"], ["  b - a", "  = (b - a)"]),
    ],
)
def test_small_proofs_in_full(goal, given, lines):
    assert polycert.prove(goal, given).identity.splitlines() == lines


def test_a_homogeneous_multiplier_is_shown_directly():
    first, *_, last = polycert.prove("x^4*y^2 + y^4*z^2 + z^4*x^2 >= 3*x^2*y^2*z^2").identity.splitlines()
    assert first.endswith(")*(x^4*y^2 + y^4*z^2 + z^4*x^2 - 3*x^2*y^2*z^2)")
    assert "unless x = y = z = 0" in last


def test_gram_matrices_add_up_to_the_goal():
    total = sum(
        (block.basis.T * block.matrix * block.basis)[0] for block in polycert.prove("x^4 + 1 >= x").grams
    )
    assert as_polynomial(total) == as_polynomial("x^4 + 1 - x")


def checked(certificate):
    return polycert.Proof.certified(certificate, Clock())


@pytest.mark.parametrize("name", [*sample_formulas.SEARCHED, "signs", "no step"])
def test_each_identity_of_a_tree_holds(name):
    text = identity_text(sample_formulas.certificate(name))
    identities = re.findall(r"(?m)^ *0 = (.*)", re.sub(r"\n +(?=[-+] )", " ", text))
    assert identities and "@" not in text
    assert all(side != "0" and as_polynomial(side) == 0 for side in identities)


def test_a_tree_in_full():
    step, one = sample_formulas.step, sample_formulas.squares(sample_formulas.square("1"), times=[1])
    certificate = sample_formulas.argued(
        "x/x > 0",
        ["x > 0"],
        {"cases": 0},
        [step(strict=[0], multipliers=[(2, "-1")])],
        {"sign": "@t0", "relation": ">"},
        [step(one | {"times": [0, 3]}, strict=[0], multipliers=[(2, "1")])],
        [step(one, strict=[3])],
    )
    ending = "No part is negative, and the first is positive: a contradiction."
    assert checked(certificate).identity.splitlines() == [
        "Let t = x/x. Then x = 0, or t*x = x.",
        "Suppose that t <= 0.",
        *["First, t*x = x.", "  Suppose instead that x = 0.", "  0 = x", "    - x", f"  {ending}"],
        *["Next, t > 0.", "  Suppose instead that t <= 0.", "  0 = x", "    + x*(-t)", "    + (t*x - x)"],
        *[f"  {ending}", "Finally:", "0 = t", "  + (-t)", ending],
    ]


def test_cases_are_printed_and_a_long_tree_is_not():
    assert "\nCase 2 = 1:\n  0 = 1\n" in str(checked(sample_formulas.WRITTEN["no step"]))
    hypothesis = " or ".join(["1 = 0"] * 150)
    long = checked(sample_formulas.argued("x > 0", [hypothesis], {"cases": 0}, *[[]] * 150))
    assert long and long.identity is None and "\n" not in str(long)


def test_grams_and_points_of_formulas():
    (gram,) = checked(sample_formulas.WRITTEN["names that cancel"]).grams
    assert str(gram.basis[0]) == "t" and gram.matrix.tolist() == [[1]]
    refuted = checked(sample_formulas.REFUTED["rational"])
    assert str(refuted.point) == "{'x': -1/3, 'y': 2}" and refuted.grams == [] and refuted.identity is None
