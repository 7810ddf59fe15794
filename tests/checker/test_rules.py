"""Each rule of the checker is needed: some forged certificate is rejected by that rule alone."""

import ast
import re

import pytest
from checker.designs import PAPER, genuine
from checker.harness import forgeries, source_nodes, switched_off

from polycert.checker import Rejected, verify

FORGERIES = forgeries()
OBLIGING = {"nonnegative", "positive", "definite", "semidefinite"}
NEVER_ALONE = {"shape", "syntax", "affine-unknowns"}
# Known gaps. Adding a forgery for one of these makes its test fail until the name is taken out.
UNFORGED_RULES = {
    "V-origin",
    "V-polynomial",
    "at-rest",
    "axis",
    "box-within",
    "direction",
    "equilibrium",
    "level-one",
    "needs-level",
    "not-origin",
    "rate",
    "start-complete",
    "start-within",
    "unreachable",
}
UNFORGED_OBLIGATIONS = {
    "V",
    "box",
    "decay_rate",
    "denominator",
    "input_energy",
    "input_limit",
    "multiplier",
    "rise",
    "start",
}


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


def each(names, unforged):
    lacking = pytest.mark.xfail(strict=True, reason="no forgery covers it")
    return [pytest.param(name, marks=[lacking] * (name in unforged)) for name in sorted(names)]


def test_the_source_is_searched_properly():
    assert rules() >= {forgery.rule for forgery in FORGERIES} | UNFORGED_RULES
    assert obligations() >= {"P", "eps", "decrease", "cover"} | UNFORGED_OBLIGATIONS


@pytest.mark.parametrize("rule", each(rules(), UNFORGED_RULES))
def test_every_rule_has_a_forgery(rule):
    assert any(f.rule == rule and (f.alone or rule in NEVER_ALONE) for f in FORGERIES)


@pytest.mark.parametrize("name", each(obligations(), UNFORGED_OBLIGATIONS))
def test_every_named_obligation_has_a_forgery(name):
    assert any(f.alone and re.match(f"the proof of '{name}[ ']", f.cause) for f in FORGERIES)
