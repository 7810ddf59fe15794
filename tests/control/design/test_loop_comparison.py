"""`check --problem` for a loop's claim."""

import copy
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from checker.loops import global_quartic
from rigs import PENDULUM, sampled_design, swing

import polycert
from polycert import Certificate, System, check
from polycert.control.design.comparison import difference
from polycert.control.plant import evaluation
from polycert.control.problem.problem_file import as_problem

FIXTURES = Path(__file__).parents[2] / "fixtures"
GOALS = {"start": {"q": 0.2, "w": 0.3}}
OTHER_PROBLEMS = [
    ({"operating_point": {"q": 0}}, "[operating_point] q"),
    ({"loop": {"period": 0.03}}, "[loop] period is 0.02 in the certificate, but 0.03"),
    ({"loop": {}}, "[loop] period: only the certificate has one"),
    ({"loop": {"period": 0.02, "sensor_error": {"q": 0.002}}}, "[loop] sensor_error.q"),
    ({"disturbance": {"w": 9}}, "[disturbance] w"),
    ({"disturbance": {"q": 0.001}}, "[disturbance] q"),
    ({"ranges": {}}, "the range of d is [0, inf] in the certificate, but absent"),
    ({"goals": {"start": {"q": 0.3, "w": 0.3}}}, "[goals] start.q"),
    ({"goals": GOALS | {"settle": {"q": 1e-4}}}, "[goals] settle.q"),
    ({"goals": GOALS | {"within": {"w": 9}}}, "[goals] within.w: the certificate makes no such claim"),
    ({"goals": GOALS | {"input_limit": 6}}, "allows u a wider range"),
    ({"goals": GOALS | {"decay_rate": 1}}, "[goals] decay_rate"),
    ({"controller": {"u": "-q"}}, "[controller] u"),
    ({"data": {"samples": swing(decimals=3), "noise": "fit"}}, "their digests differ"),
    ({"data": {"samples": swing(), "noise": "fit", "window": 0.3}}, "[data] window"),
    ({"data": {"samples": swing(), "noise": {"w": 3}}}, "only the certificate has fitted"),
]


@pytest.mark.parametrize("changes, cause", OTHER_PROBLEMS, ids=[cause[:30] for _, cause in OTHER_PROBLEMS])
def test_another_problem_is_told_apart(changes, cause):
    tables, design = sampled_design()
    assert cause in check(design.certificate, PENDULUM, **tables | changes).message


def test_a_claim_may_say_more_than_is_asked():
    tables, design = sampled_design()
    milder = {"loop": {"period": 0.01}, "goals": {"start": {"q": 0.1, "w": 0.1}, "input_limit": 8}}
    assert check(design.certificate, PENDULUM, **tables | milder)


def test_equations_are_compared_by_meaning():
    tables, design = sampled_design()

    def with_row(row, **parameters):
        system = System({"q": "w", "w": row}, ["u"], ["a", "d", "b"], parameters=parameters)
        return check(design.certificate, system, **tables)

    assert with_row("-a .* sin( q )-d*w+b*u")
    assert "[dynamics] w: " in with_row("-a*(q - q^3/6) - d*w + b*u").message


def test_parameters_are_compared():
    system = System({"x": "-k*sin(x)"}, parameters={"k": 2})
    certificate = polycert.analyze(system).certificate
    assert (
        check(certificate, system)
        and "parameters differ" in check(certificate, system, parameters={"k": 3}).message
    )


@pytest.mark.parametrize(
    "tables", [{"disturbance": {"x": 1}}, {"loop": {"period": 1}}, {"operating_point": {"x": 1}}]
)
def test_a_claim_about_an_ideal_loop_does_not_answer_a_real_one(tables):
    system = System({"x": "x + u"}, ["u"])
    assert "is not of that form" in check(polycert.stabilize(system).certificate, system, **tables).message


def tampered(change):
    """The comparison alone: the checker cannot know whether the listed errors are the log's."""
    tables, design = sampled_design()
    claim = copy.deepcopy(design.certificate.claim)
    change(claim["uncertainty"]["data"], claim)
    return difference(Certificate(claim, design.certificate.witness), as_problem(PENDULUM, **tables))


def test_a_forged_window_or_bound_is_found():
    def shifted(data, _):
        number, (text,) = next(iter(data["residuals"]["w"].items()))
        data["residuals"]["w"][number] = [f"{text} + {data['noise']['w']}/100"]

    assert "is not the one that the problem's log gives" in tampered(shifted)
    assert "at sample 500 is not" in tampered(lambda data, _: data["residuals"]["w"].update({"500": ["0"]}))
    assert "[data] noise.w" in tampered(lambda data, _: data["noise"].update(w=f"0.9*{data['noise']['w']}"))
    assert "[disturbance] w" in tampered(lambda _, claim: claim.pop("disturbance"))
    assert "does not suit" in tampered(lambda data, _: data.update(window="99"))


def test_a_machine_with_another_sine_agrees():
    tables, design = sampled_design()
    with patch.dict(evaluation.FUNCTIONS, sin=lambda x: np.sin(x) * (1 + 1e-14)):
        assert check(design.certificate, PENDULUM, **tables)


def test_a_nearby_point_is_another_problem():
    system, goals = System({"T": "u"}, ["u"]), {"start": {"T": 100}}
    certificate = polycert.stabilize(system, operating_point={"T": 350.3}, goals=goals).certificate
    assert (
        "[operating_point] T" in check(certificate, system, operating_point={"T": 350}, goals=goals).message
    )


def test_a_band_does_not_answer_a_problem_that_nothing_disturbs():
    system = System({"x": "-sin(x)"})
    certificate = polycert.analyze(system, disturbance={"x": 0.1}).certificate
    assert "claims only a band" in check(certificate, system).message
    assert check(
        polycert.analyze(system, operating_point={"x": "2*pi"}).certificate,
        system,
        operating_point={"x": "2*pi"},
    )


def test_a_loop_is_no_candidate():
    system, goals = System({"x": "x + u"}, ["u"]), {"start": {"x": 1}}
    certificate = polycert.stabilize(system, goals=goals | {"input_limit": [-5, 6]}).certificate
    assert (
        "[candidate]" in check(certificate, system, goals=goals, candidate={"P": [[1]], "L": [[7]]}).message
    )


def test_a_certificate_cannot_choose_a_window_that_hides_the_disturbance():
    data, goals = {"samples": swing(), "noise": "fit"}, {"start": {"q": 0.1, "w": 0.1}}
    certificate = polycert.stabilize(PENDULUM, data=data | {"window": 1.5}, goals=goals).certificate
    assert (
        "longer than any that would be chosen" in check(certificate, PENDULUM, data=data, goals=goals).message
    )


@pytest.mark.parametrize("row", ["-x/2", "-sin(x)/2"])
def test_a_flow_and_a_map_with_the_same_equations_are_told_apart(row):
    flow, steps = System({"x": row}), System(next={"x": row})
    for own, other, owner in ((flow, steps, "problem"), (steps, flow, "certificate")):
        certificate = polycert.analyze(own).certificate
        assert check(certificate, own)
        assert f"only the {owner} is about a map" in check(certificate, other).message


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("format-*/*.json")), ids=lambda path: path.stem)
def test_no_claim_about_a_flow_answers_a_map(path):
    certificate = Certificate.load(path)
    cause = "only the problem is about a map" if "system" in certificate.claim else "does not state"
    found = difference(certificate, as_problem(System(next={"x": "x/2"})))
    is_a_map = certificate.claim.get("system", {}).get("next")
    assert found if is_a_map else cause in found


@pytest.mark.parametrize("table", ["dynamics", "next"])
@pytest.mark.parametrize(("rest", "may"), [("", False), (" + (a - 1/2)/100", True)])
def test_unknowns_allow_a_band_only_if_they_move_the_equilibrium(table, rest, may):
    system = System(**{table: {"x": f"-a*sin(x){rest}"}}, unknowns=["a"])
    tables = {"ranges": {"a": [0.4, 0.6]}, "goals": {"start": {"x": 0.5}}}
    certificate = polycert.analyze(system, disturbance={"x": 0.01}, **tables).certificate
    assert ("agrees" if may else "claims only a band") in check(certificate, system, **tables).message


def test_a_global_claim_holds_any_start_box_but_no_limit():
    system, goals = System(next={"x": "x^2 + u"}, inputs=["u"]), {"start": {"x": 100}}
    assert check(global_quartic("next"), system, goals=goals)
    assert "input_limit" in check(global_quartic("next"), system, goals=goals | {"input_limit": 1}).message
