"""Answers that a person would use: short formulas, and what to do next."""

import tomllib

import pytest
import sympy
from closed_loop import certified

import polycert
from polycert import System

SPRING = System({"p": "v", "v": "-3.7*p - 0.41*v + u"}, ["u"])


@pytest.mark.parametrize(
    ("plant", "tables"),
    [
        (SPRING, {}),
        (SPRING, {"goals": {"decay_rate": 1}}),
        (System({"p": "v", "v": "a*p - 0.41*v + u"}, ["u"], ["a"]), {"ranges": {"a": [3, 3.9]}}),
        (System({"p": "v", "v": "p + 3*p^2/7 + u"}, ["u"]), {"goals": {"decay_rate": 0.7}}),
    ],
    ids=["stable", "a rate", "unknowns", "a term to cancel"],
)
def test_a_quadratic_v_has_short_decimals_and_keeps_its_factors(plant, tables):
    design = certified(polycert.stabilize, plant, **tables)
    assert all(c == sympy.Rational(f"{float(c):.4g}") for c in sympy.Poly(design.lyapunov).coeffs())
    assert sympy.expand((design.Z.T * design.P.inv() * design.Z)[0] - design.lyapunov) == 0
    assert sympy.expand((design.L * design.P.inv() * design.Z)[0] - design.controller["u"]) == 0


@pytest.mark.parametrize(
    ("plant", "tables", "law", "rate"),
    [
        (SPRING, {}, "u = 0,", "rate 0.205."),
        (System({"p": "v", "v": "-3.7*p - 0.41*v + u + 1"}, ["u"]), {}, "u = -1,", "rate 0.205."),
        (System({"x": "a*x + u"}, ["u"], ["a"]), {"ranges": {"a": [-3, -1]}}, "u = 0,", "rate 2."),
        (
            System(next={"x": "0.1*x + u"}, inputs=["u"]),
            {"goals": {"start": {"x": 1}}},
            "u = 0,",
            "2.3 per step",
        ),
    ],
    ids=["a flow", "an operating value", "unknowns", "a map"],
)
def test_a_plant_that_needs_no_feedback_is_named(plant, tables, law, rate):
    (warning,) = certified(polycert.stabilize, plant, **tables).warnings
    assert all(part in warning for part in ("already stable", law, rate, "decay_rate")), warning


def test_real_feedback_and_a_given_law_get_no_such_warning():
    assert not polycert.stabilize(SPRING, goals={"decay_rate": 1}).warnings
    assert not polycert.analyze(SPRING, controller={"u": "0"}).warnings


@pytest.mark.parametrize("ranges", [None, {"a": [0.9, 1.1]}], ids=["a model", "unknowns"])
def test_a_failed_global_design_offers_a_start_box_that_works(ranges):
    """No input brings θ back from above 1."""
    rows = {"θ": f"{'a' if ranges else 1}*θ + 2*y - 2*y^2", "y": "u"}
    plant = System(rows, ["u"], list(ranges or ()))
    failed = polycert.stabilize(plant, ranges=ranges, time_limit=4)
    assert failed.verdict == "unknown" and "[goals]: " in failed.message, failed.message
    goals = tomllib.loads(failed.message.partition("[goals]: ")[2])
    assert certified(polycert.stabilize, plant, ranges=ranges, goals=goals).scope == "regional"


def test_no_doubt_is_cast_on_a_stable_linearisation():
    stable = polycert.analyze(System({"x": "x + u"}, ["u"]), controller={"u": "-2*x/(1 - x^2)"})
    assert not stable and "is asymptotically stable by its linearisation" in stable.message
    marginal = polycert.analyze(System({"x": "y", "y": "-x"}), time_limit=2)
    assert "not asymptotically stable" in marginal.message


@pytest.mark.parametrize(
    ("search", "plant", "tables", "is_stable_map"),
    [
        (polycert.analyze, System({"x": "0.5*x + y^2", "y": "0.2*y"}), {}, True),
        (polycert.analyze, System({"x": "1.5*x + u"}, ["u"]), {"controller": {"u": "-x"}}, True),
        (polycert.stabilize, System({"x": "0.5*x", "y": "0.1*y + u"}, ["u"]), {}, True),
        (polycert.analyze, System({"x": "0.5*x + u"}, ["u"]), {"controller": {"u": "x"}}, False),
        (polycert.analyze, System({"x": "x"}), {}, False),
    ],
)
def test_a_refuted_flow_that_is_a_stable_map_points_to_next(search, plant, tables, is_stable_map):
    design = certified(search, plant, "refuted", **tables)
    assert any("[next]" in warning for warning in design.warnings) == is_stable_map
