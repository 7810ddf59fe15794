"""True claims about maps, named functions, safety and refutations are accepted, and say what was shown."""

import json
import random

import pytest
from checker import designs
from checker.beyond_loops import as_map, at_rest, enclosed_map, lyapunov, safety, unreachable, unstable
from checker.loops import band, centred, disturbed, loop, sampled
from checker.mutants import mutant, places

from polycert.checker import NotACertificate, Rejected, loads, verify
from polycert.checker.document import KINDS

GLOBAL = "The operating point is globally asymptotically stable"
REGIONAL = "The operating point is asymptotically stable, and attracts every start in the region"
BAND = "From every start in the region, the state approaches the band |x| <= 0.6"
SAFE = "No solution from the initial set reaches the unsafe set"
UNKNOWN = {"unknowns": ["a"], "uncertainty": {"ranges": {"a": ["-2", "-1"]}}, "point": {"a": "-1"}}
UNKNOWN |= {"ranges": {"a": ["-3", "-1/2"]}}
PUSHED = {"disturbance": {"x": "1/4"}, "settles": band("0.3", "0.6"), "rate": "1/2", "level": "1"}
SETS = ["x <= 0"], ["x >= 1"]

PROVED = {
    "enclosed map": (lambda: enclosed_map({"x": "sin(x)/2"}, box={"x": "1.01"}), REGIONAL),
    "enclosed band": (lambda: enclosed_map({"x": "x/2"}, **PUSHED), BAND),
    "deadbeat": (lambda: enclosed_map({"x": "x + u"}, "-x", rate="1"), REGIONAL + ", under the controller."),
    "named map": (lambda: lyapunov({"x": "tanh(x)/2"}, is_map=True), GLOBAL),
    "named band": (lambda: lyapunov({"x": "x/2"}, is_map=True, **PUSHED), BAND),
    "sine": (lambda: lyapunov({"x": "-x - sin(x)"}), GLOBAL),
    "cancelled": (lambda: lyapunov({"x": "exp(x) + u"}, "-exp(x) - x"), GLOBAL),
    "divisor": (lambda: lyapunov({"x": "-x/(1 + x^2)"}, divisors=1, powers={"decrease": [2]}), GLOBAL),
    "thin": (lambda: lyapunov({"x": "-sin(x)"}, level="4", box={"x": "2.1"}, order=5, degree=3), REGIONAL),
    "unknown": (lambda: lyapunov({"x": "a*x"}, **UNKNOWN), GLOBAL + ", for every system in the claimed set."),
    "barrier": (lambda: safety({"x": "-x"}, *SETS, ["x"], rates=["-1"]), SAFE + "."),
    "barrier of a map": (lambda: safety({"x": "x/2"}, *SETS, ["x"], is_map=True), SAFE + "."),
    "strict": (lambda: safety({"x": "0"}, ["x <= 0"], ["x > 0"], ["x"], strict=[0]), SAFE + "."),
    "chain": (lambda: safety({"x": "y", "y": "-1"}, ["x <= 0", "y <= 0"], ["x >= 1"], ["y", "x"]), SAFE),
    "domain": (
        lambda: safety({"x": "-cos(x)"}, *SETS, ["x"], domain=["x^2 <= 1"], box={"x": "1.1"}, degree=2),
        SAFE + " while it has stayed in the domain.",
    ),
}
REFUTED = {
    "flip": (lambda: unstable({"x": "-2*x"}, is_map=True), "The operating point is not stable, nor is any"),
    "upright": (
        lambda: unstable({"x": "u - sin(x)"}, "(3.14 - x)/2", at={"x": "3.14"}),
        "not stable under this controller, nor is any equilibrium with |x - 3.14| < 0.1",
    ),
    "mode": (
        lambda: unreachable({"x": "-2*sin(x)", "y": "u"}, is_map=True),
        "No continuously differentiable feedback with u = 0 at the operating point makes it stable",
    ),
    "no input": (lambda: unreachable({"x": "sin(x)"}, inputs=()), "The operating point is not stable: the"),
    "fixed point": (
        lambda: at_rest("x^2 + (x - 1)*u", "1", is_map=True, inputs=["u"]),
        "There is an equilibrium with x = 1 whatever the input, so",
    ),
    "irrational": (
        lambda: at_rest("-sin(x)", "3.14", width="0.01"),
        "with |x - 3.14| <= 0.01, so the operating point cannot attract every start of a region that holds "
        "this equilibrium.",
    ),
}
TRUE = PROVED | REFUTED


def built(name):
    return TRUE[name][0]()


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_accepted(name):
    statement = verify(built(name))
    assert statement.verdict == ("proved" if name in PROVED else "refuted")
    assert TRUE[name][1] in statement.summary


def test_a_map_is_printed_as_one():
    goals = {"decay_rate": "0.1", "input_energy": "1"}
    text = verify(enclosed_map({"x": "x + u"}, "-x/2", rate="1/4", goals=goals)).text
    for words in ("next x = x + u", "at every step", "the sum of |u|^2", "where t counts the steps"):
        assert words in text
    assert "x'" not in text + verify(built("enclosed band")).text


def test_the_statement_of_safety():
    assert verify(built("domain")).details == [
        "System:",
        "  x' = -cos(x)",
        "Assumed of the loop:",
        "  there is no disturbance",
        "Initial set:",
        "  x <= 0",
        "Unsafe set:",
        "  x >= 1",
        "Domain:",
        "  x^2 <= 1",
        "  Nothing is claimed of a solution after it has left the domain.",
        "  Nor is anything claimed of a start outside it.",
        "It is not claimed that any state meets the conditions of a set.",
        "Barriers, which those solutions keep to, and which no unsafe state in the domain meets all of:",
        "  x <= 0",
    ]


def test_an_unsafe_start_outside_the_domain_is_said_not_to_be_covered():
    """x = 2 is initial and unsafe, and meets the barrier."""
    text = verify(safety({"x": "0"}, ["x <= 2"], ["x >= 1"], ["x - 2"], domain=["x <= 0"])).text
    assert "Nor is anything claimed of a start outside it." in text
    assert "no unsafe state in the domain meets" in text


def test_an_empty_initial_set_is_not_passed_off_as_safety():
    text = verify(safety({"x": "1"}, ["x <= 0", "x >= 1"], [], ["1"])).text
    assert "It is not claimed that any state meets the conditions of a set." in text


def test_an_unstable_loop_says_that_its_input_is_not_held():
    assert "the input follows the law continuously, with no delay" in verify(built("upright")).text


@pytest.mark.parametrize(
    "text", ["x <= 0\nUnsafe set:", "x <= 0 # or", "x => 0", "x != 0", "x", "x <= \u202e0"]
)
def test_a_set_holds_nothing_but_a_comparison(text):
    with pytest.raises(Rejected):
        verify(safety({"x": "0"}, ["x <= 0", text], ["x >= 1"], ["x"], prove=False))


def test_a_comparison_is_printed_on_one_line():
    document = safety({"x": "0"}, ["x\n<=\u2028\r0\x85"], ["x >= 1"], ["x"])
    assert "  x <= 0" in verify(document).text.splitlines()


FLOWS_ONLY = {
    "stability": [designs.genuine, lambda: designs.by_polynomial({"x": "-2*x"})],
    "unstable_origin": [lambda: designs.chetaev("x/2", "x^2")],
    "unreachable_mode": [lambda: designs.unreachable("x/2 + x*u", "x^2", "1/2")],
    "second_equilibrium": [lambda: designs.second_equilibrium("(1 - x)*(x + u)", "1")],
}


def test_every_kind_is_accounted_for():
    no_system = {"inequality", "counterexample", "program", "sum_of_squares", "not_sum_of_squares"}
    no_system |= {"formula", "formula_counterexample"}
    assert KINDS.keys() == {*FLOWS_ONLY, *no_system, "loop", "loop_refutation", "safety"}


@pytest.mark.parametrize("kind", FLOWS_ONLY)
def test_a_kind_for_flows_refuses_a_map(kind):
    for build in FLOWS_ONLY[kind]:
        document = build()
        assert verify(document).kind == kind
        system = document["claim"]["system"]
        system["next"] = system["dynamics"]
        with pytest.raises(Rejected, match="the system may not hold 'next'"):
            verify(document)
        with pytest.raises(Rejected, match="the system lacks 'dynamics'"):
            verify(as_map(document))


@pytest.mark.parametrize(
    "build, rule",
    [
        (centred, "centred"),
        (lambda: sampled("1"), "map-period"),
        (lambda: loop({"x": "-x"}), "identity"),
        (disturbed, "identity"),
    ],
)
def test_a_loop_does_not_carry_over_to_its_map(build, rule):
    document = build()
    assert verify(document).verdict == "proved"
    with pytest.raises(Rejected, match=f"rule: {rule}"):
        verify(as_map(document))


def test_the_centred_claim_cannot_be_about_a_map_too():
    document = as_map(centred())
    as_map(document["witness"])
    with pytest.raises(Rejected, match="the system lacks 'dynamics'"):
        verify(document)


DAMAGED = ["enclosed map", "divisor", "thin", "unknown", "strict", "barrier of a map", "domain", *REFUTED]


@pytest.mark.parametrize("name", DAMAGED)
def test_a_value_of_another_type_is_refused(name):
    document = built(name)
    in_proofs = {id(parent) for parent, _ in places(document["witness"].get("proofs", {}))}
    for parent, key in [place for place in places(document) if id(place[0]) not in in_proofs]:
        original = parent[key]
        for junk in (None, True, 7, "?", ["?"], {"?": "?"}):
            if type(junk) is not type(original):
                parent[key] = junk
                with pytest.raises((Rejected, NotACertificate)):
                    verify(document)
        parent[key] = original


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_certificate_raises_nothing_else(name):
    original, generator, refused = built(name), random.Random(name), 0
    for _ in range(60):
        try:
            verify(loads(json.dumps(mutant(original, generator))))
        except (Rejected, NotACertificate):
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("powers", [None, [], "?", {"barrier 0": []}])
def test_powers_are_read_even_with_no_barrier(powers):
    with pytest.raises(Rejected, match="the powers"):
        verify(safety({"x": "0"}, ["x <= 0"], ["x^2 <= -1"], [], powers=powers, prove=False))


def test_each_use_of_a_long_argument_is_counted(monkeypatch):
    long = {"p": "(1 + pi + sin(1) + cos(1))^6"}
    document = lyapunov({"x": " + ".join(["sin(p)"] * 3000)}, parameters=long, prove=False)
    monkeypatch.setattr("polycert.checker.document.WORK_PER_CHARACTER", 0)
    monkeypatch.setenv("POLYCERT_MAX_WORK", "100000")
    with pytest.raises(NotACertificate, match="limit on work"):
        verify(document)
