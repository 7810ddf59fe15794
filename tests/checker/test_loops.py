"""True claims about loops are proved, say no more than was proved, and take bounded work."""

import json
import random

import pytest
from checker.loops import band, centred, disturbed, draft, log, loop, misread, pendulum, sampled, uncertain
from checker.mutants import mutant

from polycert.checker import NotACertificate, Rejected, loads, verify

TRUE = {
    "pendulum": lambda: pendulum("1", "2"),
    "period": lambda: sampled("1.5"),
    "band": lambda: disturbed(goals={"settle": {"x": "0.51"}}),
    "sensor": lambda: misread("-x", "-1.51", "1.51"),
    "nonlinear law": lambda: misread("-x + x^3/8", "-2", "2", box={"x": "1.01"}),
    "saturation": lambda: loop(
        {"x": "u"},
        "max(-1/2, min(-x, 1/2))",
        box={"x": "1.01"},
        goals={"input_limit": {"u": ["-1/2", "1/2"]}},
    ),
    "input box": lambda: loop({"x": "-6*x + x*u^2"}, "-x + x^2/4", box={"x": "1.01", "u": "1.5"}, degree=2),
    "relay": lambda: loop({"x": "-x + u"}, "-sign(x)"),
    "pi": lambda: loop({"x": "(3 - pi)*x"}),
    "division": lambda: loop({"x": "-x/(1 + abs(x))"}, level="1/4", box={"x": "0.6"}, order=1),
    "rounded point": lambda: loop(
        {"x": "2 - x^2"},
        at={"x": "1.414"},
        lyapunov="(x - 1.414)^2",
        box={"x": "1.01"},
        settles=band("1/100", "0.11"),
    ),
    "goals": lambda: loop(
        {"x": "u - 5"},
        "5 - x",
        at={"u": "5"},
        box={"x": "1.01"},
        rate="1/2",
        goals={
            "start": {"x": "0.99"},
            "within": {"x": "1.01"},
            "input_limit": {"u": ["3.99", "6.01"]},
            "input_energy": "0.7",
            "decay_rate": "1/4",
        },
    ),
    "range": lambda: uncertain({"ranges": {"a": ["-1.9", "-0.6"]}}),
    "log": lambda: uncertain(log(noise={"x": "1/4"}, residuals={"x": {"1": ["a + 1"]}}, window="1/10")),
    "centred": centred,
}


@pytest.mark.parametrize("name", TRUE)
def test_the_forger_can_prove_what_is_true(name):
    assert verify(TRUE[name]()).verdict == "proved"


def test_the_decay_is_promised_only_above_the_inner_level():
    """From x = 0 the disturbance soon raises V to 0.2, which is above 0.26 - 0.26 exp(-t/500)."""
    text = verify(disturbed(goals={"decay_rate": "0.001"})).text
    assert "V(t) - 0.26 <= exp(-2*0.001*t)*max(V(0) - 0.26, 0)" in text


def test_the_input_is_not_said_to_approach_its_operating_point():
    """It approaches 1."""
    details = verify(loop({"x": "u - 1"}, "1 - x", at={"u": "5"})).details
    assert details[details.index("Operating point:") + 1] == "  x = 0"


def test_a_sampled_loop_keeps_to_the_region_only_from_an_update():
    assert "never leave once they are in it at an update of the input:" in verify(sampled("1.5")).text


def test_the_errors_of_a_log_are_said_to_be_the_certificates_own():
    assert "The certificate itself states each error" in verify(TRUE["log"]()).text


@pytest.mark.parametrize("name", ["saturation", "period", "goals", "log", "centred"])
def test_a_damaged_certificate_raises_nothing_else(name):
    original, generator, refused = TRUE[name](), random.Random(name), 0
    for _ in range(150):
        try:
            assert verify(loads(json.dumps(mutant(original, generator)))).kind == "loop"
        except (Rejected, NotACertificate):
            refused += 1
    assert refused > 75


LONG = {"a": "(7^99/11^99)^40", "b": "(13^99/17^99)^40"}
DEAR = {
    "long monomials": lambda: draft({"x": "-x"}, lyapunov="x^1000"),
    "long fractions": lambda: draft({"x": "-x*(a" + "*b/b" * 100 + ")"}, parameters=LONG),
    "many terms": lambda: draft(
        dict.fromkeys("abcd", "(1 + a + b + c + d)^99"), box=dict.fromkeys("abcd", "1"), order=12
    ),
}


@pytest.mark.parametrize("name", DEAR)
def test_a_short_claim_cannot_ask_for_much_work(name, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "0")
    monkeypatch.setattr("polycert.checker.document.WORK_PER_CHARACTER", 20)
    with pytest.raises(NotACertificate, match="limit on work"):
        verify(DEAR[name]())


@pytest.mark.parametrize("text", ["exp(exp(exp(9)))", "x^1001", "1e99999", "(9^999)^999", "(" * 101 + "x"])
def test_a_huge_value_is_past_a_limit(text):
    with pytest.raises(NotACertificate, match="past the limit"):
        verify(draft({"x": text}))


def test_a_parameter_is_enclosed_once_however_often_it_is_used():
    doubled = {"p0": "pi"} | {f"p{i + 1}": f"(p{i} + p{i})/2" for i in range(60)}
    assert verify(loop({"x": "-p60*x"}, parameters=doubled)).verdict == "proved"
