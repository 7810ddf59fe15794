"""Global claims, large regions and refutations, for maps and for plants with functions."""

import numpy as np
import pytest
import sympy
from closed_loop import certified

import polycert
from polycert import System

HANGING = {"q": "w", "w": "-sin(q) - w"}


def search_for(system, tables):
    return polycert.stabilize if system.inputs and "controller" not in tables else polycert.analyze


def assert_falls(design, system, points, **unknowns):
    """V falls along the user's own equations, as SymPy evaluates them."""
    x = sympy.symbols(system.states)
    values = {sympy.Symbol(name): value for name, value in (design.controller | unknowns).items()}
    rows = [sympy.sympify(text, rational=True).xreplace(values) for text in system.equations.values()]
    V = design.lyapunov
    if system.is_map:
        change = V.xreplace(dict(zip(x, rows, strict=True))) - V
    else:
        change = sum(V.diff(state) * row for state, row in zip(x, rows, strict=True))
    assert (sympy.lambdify(x, V)(*points.T) > 0).all() and (sympy.lambdify(x, change)(*points.T) < 0).all()


GLOBAL = {
    "a sine under a firm law": (
        System({"q": "w", "w": "sin(q) + u"}, ["u"]),
        {"controller": {"u": "-3*q - 2*w"}},
    ),
    "a law that cancels it": (System({"x": "5*sin(x) + u"}, ["u"]), {"controller": {"u": "-5*sin(x) - x"}}),
    "a design for a sine": (System({"q": "w", "w": "9.81*sin(q) + u"}, ["u"]), {}),
    "a design for a cube and a sine": (System({"x": "x^3 + sin(x) + u"}, ["u"]), {}),
    "a divisor that slows it": (System({"x": "-x/(1 + x^2)"}), {}),
    "a tanh alone": (System({"x": "-tanh(x)"}), {}),
    "a cosine": (System({"x": "-x + (1 - cos(x))"}), {}),
    "a corner": (System({"x": "-x + abs(y)", "y": "-y + x/2"}), {}),
    "no linear part": (System({"x": "-x^3*(2 + sin(x))"}), {}),
    "an irrational gain": (System({"x": "-pi*x + sin(x)"}), {}),
    "a rate of decay": (System({"x": "-3*x + sin(x)"}), {"goals": {"decay_rate": 1.9}}),
    "a linear map": (System(next={"x": "x/2 + y", "y": "-0.9*y"}), {}),
    "a map with a sine": (System(next={"x": "x/4 + sin(x)/2"}), {}),
    "a map that divides": (System(next={"x": "x/(1 + x^2)"}), {}),
    "a design for a map": (System(next={"x": "x + y", "y": "y + x^2 + u"}, inputs=["u"]), {}),
    "a map that needs a quartic": (System(next={"x": "x/2 + y^2", "y": "y/2"}), {}),
}


@pytest.mark.parametrize("name", GLOBAL)
def test_a_global_claim(name):
    system, tables = GLOBAL[name]
    design = certified(search_for(system, tables), system, **tables)
    assert design.scope == "global" and "globally asymptotically stable" in design.message
    random = np.random.default_rng(0)
    assert_falls(
        design, system, random.normal(size=(200, len(system.states))) * np.geomspace(0.1, 100, 200)[:, None]
    )


def test_a_global_claim_for_every_value_of_the_unknowns():
    system = System(next={"x": "a*x + b*u"}, inputs=["u"], unknowns=["a", "b"])
    design = certified(polycert.stabilize, system, ranges={"a": [1, 1.4], "b": [0.8, 1.2]})
    assert design.scope == "global"
    for a, b in [(1, 1.2), (1.4, 0.8)]:
        assert_falls(design, system, np.array([[1.0], [-50.0]]), a=a, b=b)


def test_a_global_claim_about_another_operating_point():
    design = certified(polycert.analyze, System(next={"x": "x/2 + 1"}), operating_point={"x": 2})
    assert design.scope == "global" and design.lyapunov.subs("x", 2) == 0


def test_a_region_grows_towards_the_next_equilibrium():
    system = System({"x": "-sin(x)"})
    design = certified(polycert.analyze, system)
    assert design.scope == "regional" and design.law.in_region([2.7]) and not design.law.in_region([3.15])


def test_a_region_grows_on_one_side_with_an_irrational_equilibrium():
    """The next equilibria are at -4.14 and 2.14 from it."""
    design = certified(polycert.analyze, System({"x": "sin(1/2) - sin(x + 1/2)"}))
    assert design.law.in_region([-2.6]) and not design.law.in_region([2.15])
    assert design.settles["within"]["x"] < 1e-20


def test_a_start_box_that_the_matrix_inequality_cannot_hold():
    system, goals = System(HANGING), {"start": {"q": 2.3, "w": 1}, "within": {"w": 4}}
    design = certified(polycert.analyze, system, goals=goals)
    points = np.random.default_rng(0).uniform(-4, 4, (2000, 2))
    assert design.law.in_region([2.3, 1]) and design.certificate.witness["method"] == "lyapunov"
    assert_falls(design, system, points[design.law.in_region(points)])


def test_a_map_with_no_linear_decay_has_a_region():
    design = certified(polycert.analyze, System(next={"x": "x - x^3"}))
    assert design.law.in_region([1.3]) and not design.law.in_region([1.415])


REFUTED = {
    "an upright pendulum": (System(HANGING), {"operating_point": {"q": "pi"}}, "unstable"),
    "a weak law": (System({"x": "2*tanh(x) + u"}, ["u"]), {"controller": {"u": "-x"}}, "unstable"),
    "a map that flips": (System(next={"x": "-1.1*x"}), {}, "unstable"),
    "a map that spirals": (System(next={"x": "0.8*x - 0.7*y", "y": "0.7*x + 0.8*y + x^2"}), {}, "unstable"),
    "a mode of a flow": (System({"x": "sin(x) + y^2", "y": "u"}, ["u"]), {}, "unreachable_mode"),
    "a mode of a map": (
        System(next={"x": "2*x + u", "y": "2*y + 3*u"}, inputs=["u"]),
        {},
        "unreachable_mode",
    ),
    "a saddle in the box": (System(HANGING), {"goals": {"start": {"q": 3.2, "w": 1}}}, "second_equilibrium"),
    "a fixed point": (System(next={"x": "x^2"}), {"goals": {"start": {"x": 1}}}, "second_equilibrium"),
    "a fixed point for every input": (
        System(next={"x": "x^2 + (x - 1)*u"}, inputs=["u"]),
        {"goals": {"start": {"x": 2}}},
        "second_equilibrium",
    ),
    "an equilibrium outside the band": (
        System({"x": "x - x^3"}),
        {"goals": {"start": {"x": 2}, "settle": {"x": 0.5}}},
        "second_equilibrium",
    ),
}


@pytest.mark.parametrize("name", REFUTED)
def test_a_refutation(name):
    system, tables, reason = REFUTED[name]
    result = certified(search_for(system, tables), system, "refuted", **tables)
    assert result.certificate.claim["reason"] == reason and str(result).startswith("refuted: ")


@pytest.mark.parametrize(
    "system, tables",
    [
        (System({"x": "0.0001*x - x^3"}), {"goals": {"start": {"x": 1}, "settle": {"x": 0.02}}}),
        (System({"x": "x/100 - tanh(x)^3"}), {"disturbance": {"x": 0.01}}),
        (System({"x": "x - sign(x)"}), {}),
        (System(next={"x": "x/2"}), {}),
        (System(next={"x": "x/2 + u", "y": "y/2"}, inputs=["u"]), {}),
    ],
    ids=["a band", "a disturbance", "a jump", "a stable map", "a stable mode"],
)
def test_what_may_be_met_is_not_refuted(system, tables):
    assert search_for(system, tables)(system, time_limit=10, **tables).verdict != "refuted"


def test_a_refutation_agrees_only_with_a_problem_that_it_rules_out():
    system = System({"x": "sin(x)"})
    certificate = polycert.analyze(system).certificate
    assert "does not rule out a band" in polycert.check(certificate, system, disturbance={"x": 0.1}).message
    system, goals = System(HANGING), {"start": {"q": 3.2, "w": 1}}
    certificate = polycert.analyze(system, goals=goals).certificate
    assert (
        "outside the start box"
        in polycert.check(certificate, system, goals={"start": {"q": 3, "w": 1}}).message
    )
    assert (
        "within the band"
        in polycert.check(certificate, system, goals=goals | {"settle": {"q": 3.15}}).message
    )
    assert "no start box" in polycert.check(certificate, system).message
