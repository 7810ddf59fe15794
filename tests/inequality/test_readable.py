"""Printed identities are true, and tidy."""

import re

import pytest

import polycert
from polycert.algebra import as_polynomial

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
    text = polycert.prove(goal, given).identity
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
