"""Each rule of the checker is needed: some forged certificate is rejected by that rule alone."""

import ast
import re

import pytest
from checker.designs import PAPER, chetaev, genuine, promising, second_equilibrium, unreachable
from checker.forgeries import inequality, samples
from checker.harness import forgeries, source_nodes, switched_off

from polycert.checker import Rejected, verify

FORGERIES = forgeries()
OBLIGING = {"nonnegative", "positive", "definite", "semidefinite"}
NEVER_ALONE = {"shape", "syntax", "affine-unknowns", "start-complete", "start-within"}


@pytest.mark.parametrize("forgery", FORGERIES, ids=lambda forgery: forgery.name)
def test_only_its_rule_rejects_a_forgery(forgery):
    document = forgery.build()
    with pytest.raises(Rejected, match=f"{re.escape(forgery.cause)}.*\\[rule: {forgery.rule}\\]$"):
        verify(document)
    if forgery.alone:
        with switched_off(forgery.matches):
            assert verify(document).verdict in ("proved", "refuted")


@pytest.mark.parametrize("source", ["ranges", "data"])
@pytest.mark.parametrize("shape, options", [("ball", {}), ("box", {}), ("ball", {"decrease": PAPER})])
def test_the_forger_can_prove_what_is_true(source, shape, options):
    assert verify(genuine(source, shape, **options)).verdict == "proved"


@pytest.mark.parametrize("method", ["matrix", "polynomial"])
@pytest.mark.parametrize("shape", [None, "ball", "box"])
@pytest.mark.parametrize(
    "goal, value", [("start", "0.9"), ("input_limit", "2.1"), ("input_energy", "2.1"), ("decay_rate", "0.9")]
)
def test_the_forger_can_prove_goals_that_are_met(method, shape, goal, value):
    assert verify(promising(method, goal, value, shape)).verdict == "proved"


def test_the_forger_can_refute_what_is_false():
    documents = (
        chetaev("x - x^3/2", "x^2"),
        unreachable("x + x*u", "x^2"),
        second_equilibrium("(1 - x)*(x + u)", "1"),
    )
    assert [verify(document).verdict for document in documents] == ["refuted"] * 3


def calls():
    return [(place, node) for place, node in source_nodes() if isinstance(node, ast.Call)]


def rules():
    found = set()
    for place, call in calls():
        if ast.unparse(call.func).rpartition(".")[2] == "require":
            assert isinstance(call.args[1], ast.Constant), f"{place}: a rule's name must be a literal"
            found.add(call.args[1].value)
    return found


def obligations():
    """The first word of each name, so "eps" stands for f"eps {i}"."""
    found = set()
    for _, call in calls():
        owner, _, method = ast.unparse(call.func).rpartition(".")
        if method in OBLIGING and owner != "reading" and call.args:
            name = call.args[0].values[0] if isinstance(call.args[0], ast.JoinedStr) else call.args[0]
            if isinstance(name, ast.Constant):
                found.add(name.value.split()[0])
    return found


def test_the_source_is_searched_properly():
    assert rules() >= {forgery.rule for forgery in FORGERIES}
    assert obligations() >= {"P", "eps", "decrease", "cover", "box", "rise"}


@pytest.mark.parametrize("rule", sorted(rules()))
def test_every_rule_has_a_forgery(rule):
    assert any(f.rule == rule and (f.alone or rule in NEVER_ALONE) for f in FORGERIES)


@pytest.mark.parametrize("name", sorted(obligations()))
def test_every_named_obligation_has_a_forgery(name):
    assert any(f.alone and re.match(f"the proof of '{name}[ ']", f.cause) for f in FORGERIES)


def test_the_inequalities_that_are_forged_from_are_true():
    assert verify(inequality.a_square_is_nonnegative()).verdict == "proved"
    assert verify(inequality.a_square_is_nonnegative("x^2 + 0*y >= 0.0")).verdict == "proved"
    assert verify(inequality.refuted("x^2 > 0", ["x <= 0"], "0")).verdict == "refuted"


def test_claims_about_samples_say_which_bounds_they_mean():
    text = verify(samples.stable_for_the_listed_samples(derivatives="estimated")).text
    assert "at most 1 at each of the 2 samples" in text
    assert "must cover the estimate's error" in text
    statement = verify(samples.one_system("-1/4", {"ranges": {"a": ["-1/4", "1"]}}))
    assert statement.summary.startswith("The system with a = -0.25 meets every bound")
