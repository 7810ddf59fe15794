"""Whatever a search proposes goes to the checker."""

import random
from fractions import Fraction

import numpy as np
import pytest

from polycert import Design, System
from polycert.algebra import as_quotient
from polycert.control.refutation import refute_design, refute_loop
from polycert.runtime.clock import Clock
from polycert.sos.settings import Settings


def system(text):
    """Derivatives of x, y, z and w, with semicolons between them. The inputs are u and v."""
    return System(dict(zip("xyzw", text.split(";"), strict=False)), [u for u in "uv" if u in text])


def kind(proposal):
    if proposal is None:
        return None
    assert Design.certified(proposal.certificate, Clock()).verdict == "refuted"
    return proposal.certificate.claim["kind"]


def loop(text, start=None, **laws):
    controller = {u: as_quotient(law) for u, law in laws.items()}
    return kind(refute_loop(system(text), controller, start, Settings.start()))


def design(text, **start):
    return refute_design(system(text), {x: Fraction(b) for x, b in start.items()}, Settings.start())


@pytest.mark.parametrize(
    "text",
    [
        "x",
        "y; x - x^3 - y",
        "y; -x + y - x^2*y",
        "x + y; y + x^5",
        "y; -x + z^2; z - x*y",
        "x + y^2; 0*y",
        "1e-30*x - 1e9*x^2; -1e12*y + x^2",
        "y; -x + 1e-40*y - y^3",
        "2*x; y; -z",
        "x^2",
        "-x^2",
        "x^3",
        "x^5 - x^7",
        "1e-6*x^3 - x^5",
        "y + x*(x^2 + y^2); -x + y*(x^2 + y^2)",
        "y; -x + y^3",
        "y; -2*x + x^2*y + x^2",
        "x^2; -y",
        "x^3; -y + x^2",
        "x*y; -y + x^2",
        "y; -y + x^3",
        "x^3; -y^3",
        "y; x^3",
        "y; x^2",
        "y; -x + y^3; -z + x^2",
        "x^3 + y*z; -y + z; -z + x^2",
        "x^3; -y + x; -z + y; -w + z",
    ],
)
def test_unstable_origins(text):
    assert loop(text) == "unstable_origin"


@pytest.mark.parametrize(
    "text",
    [
        "-x + x^2",
        "-1e-30*x + x^3",
        "y; -x - 1e-40*y + y^3",
        "y; -x",
        "y; -x - x^3",
        "0*x",
        "-x^3 + 100*x^4",
        "y; -x - y^3",
        "y; -x^3 - y^3",
        "y; -y - x^3",
        "-x*y; -y + x^2",
        "x^3 - 2*x*y; -y + x^2",
        "y; -x - y^3; -z + x^2",
        "-x^3 + y*z; -y^3 - x*z; -z^3",
        "y; -x^3 - y + z^2; -z + w; -w^3",
    ],
)
def test_stable_near_misses(text):
    assert loop(text) is None


def test_the_linearisation_decides_random_hyperbolic_systems():
    generator = random.Random(0)
    for _ in range(40):
        A = [[generator.randint(-4, 4) - 2 * (i == j) for j in range(3)] for i in range(3)]
        growth = np.linalg.eigvals(A).real.max()
        if abs(growth) > 1e-3:
            text = ";".join(f"{a}*x + {b}*y + {c}*z + {a}*x*y - {c}*z^2*x" for a, b, c in A)
            assert (loop(text) is not None) == (growth > 0)


@pytest.mark.parametrize(
    ("text", "laws", "unstable"),
    [
        ("x + u", {"u": "-x/(2 + x^2)"}, True),
        ("x + u", {"u": "x/(-2 - x^2)"}, True),
        ("x + u", {"u": "-x/(1 + x^2)"}, True),
        ("x + u", {"u": "-3*x/(2 + x^2)"}, False),
        ("u; v", {"u": "y/(2 + x^2)", "v": "x/(2 + x^2)"}, True),
        ("u; v", {"u": "y/(2 + x^2)", "v": "x/(3 + y^2)"}, True),
        ("x + x*u", {"u": "-2"}, False),
    ],
)
def test_controllers(text, laws, unstable):
    assert (loop(text, **laws) is not None) == unstable


@pytest.mark.parametrize("law", ["x/(1 - x)", "1/x", "1"])
def test_laws_that_the_checker_cannot_take(law):
    assert loop("x + u", u=law) is None


@pytest.mark.parametrize(
    "text",
    [
        "x + x*u",
        "x + y^2; u",
        "x + u; y + u",
        "y; 2*x + z^2; x + u",
        "y + u; -x + y + 2*z - u; z + x*y",
        "y; -x + 1e-20*y; u; z + v",
        "y + z; x - y + u; x + y - u; u - w",
    ],
)
def test_unreachable_modes(text):
    assert kind(design(text)) == "unreachable_mode"


@pytest.mark.parametrize(
    "text",
    ["y; u", "x + u; 2*y + u", "-x; y + u", "y^3; u", "y; -x; u", "-x + x^3 + x*u + 2*u", "-x^3 + x^2*u"],
)
def test_systems_that_are_not_refuted(text):
    assert design(text) is None


@pytest.mark.parametrize(
    "text",
    [
        "(x - 3/7)*u + x*(x - 3/7)",
        "-x + x^2; -y + y*u",
        "y; -y + y*u",
        "-y + x^2; (y - x^2)*u",
        "(x^2 + y^2 - 2*x)*u; 0*y",
        "(x^2 + y^2 - 13)*u; (x^2 - y^2 - 5)*u",
        "(x*y - 6)*u; (x + y + z - 6)*u; z^2 - z",
    ],
)
def test_second_equilibria(text):
    assert kind(design(text)) == "second_equilibrium"


def test_an_irrational_equilibrium_is_not_proposed():
    assert design("(x^2 - 2)*(u + x)") is None


def test_the_point_lies_in_the_start_box():
    assert design("(x - 2)*u", x=1) is None
    assert design("(x - 2)*u", x=2).certificate.claim["point"] == {"x": "2"}
    proposal = design("(x - 1e5*y^2)*u; 0*y", x="1/100", y=1)
    assert kind(proposal) and 0 < Fraction(proposal.certificate.claim["point"]["x"]) <= Fraction(1, 100)


def test_a_loop_with_a_second_equilibrium_is_refuted_only_for_a_box_that_holds_it():
    kinds = [loop("-x + x^3", start) for start in (None, {"x": Fraction(1, 2)}, {"x": Fraction(1)})]
    assert kinds == [None, None, "second_equilibrium"]


def test_nothing_is_said_of_a_family():
    family = System({"x": "a*x"}, unknowns=["a"])
    assert refute_design(family, {}, Settings.start()) is None
    assert refute_loop(family, {}, None, Settings.start()) is None
