"""One server, started as a client starts it, answers all of these."""

import json
import os
import re
import subprocess
import sys
from fractions import Fraction
from math import prod
from pathlib import Path

import by_hand
import pytest
import sample_formulas
from sample_inequalities import PROVED
from watching import killed_after, started

import polycert
from polycert.algebra import Polynomial
from polycert.runtime.clock import Clock
from polycert.server.methods import answer
from polycert.server.requests import LONGEST_LINE, PROTOCOL


@pytest.fixture(scope="module")
def send():
    command, environment = (
        [sys.executable, "-m", "polycert", "serve"],
        os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    with started(command, 3600, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as server:

        def send(line=None, **request):
            if request:
                line = json.dumps(request, ensure_ascii=False).encode()
            with killed_after(120, server):
                server.stdin.write(line + b"\n")
                server.stdin.flush()
                return json.loads(server.stdout.readline())

        yield send
        assert server.communicate(timeout=60) == (b"", None) and server.returncode == 0


def document(certificate):
    return json.loads(certificate.to_text())


def cases_closed(witness):
    """What a tactic does, by the rules of docs/serve.md."""

    def number(pair):
        return Fraction(*map(int, pair))

    def polynomial(terms):
        x = [*map(Polynomial.variable, witness["variables"])]
        return Polynomial.sum(number(c) * prod(v**k for v, k in zip(x, ks, strict=True)) for c, ks in terms)

    for case in witness["cases"]:
        facts = [(polynomial(fact["polynomial"]), fact["relation"]) for fact in case["facts"]]
        for step in case["steps"]:
            assert all(facts[i][1] == ">" for i in step["strict"])
            assert all(facts[m["equation"]][1] == "=" for m in step["multipliers"])
            lead = number(step["weight"]) * prod(facts[i][0] for i in step["strict"])
            parts = [lead * polynomial(zero["root"]) ** (2 * zero["power"]) for zero in step["zeros"]]
            parts += [polynomial(m["times"]) * facts[m["equation"]][0] for m in step["multipliers"]]
            for term in step["terms"]:
                assert all(number(square["weight"]) > 0 for square in term["squares"])
                factor = prod(facts[i][0] for i in term["times"])
                parts += [
                    number(s["weight"]) * polynomial(s["square"]) ** 2 * factor for s in term["squares"]
                ]
            assert Polynomial.sum(parts) == 0
            facts += [(polynomial(zero["root"]), "=") for zero in step["zeros"]]
        assert facts[-1] == (1, "=")
    return len(witness["cases"])


def as_cases(witness):
    """Each leaf of a tree, with the facts that hold there, by the rules of docs/serve.md."""
    nodes = iter(witness["tree"])

    def leaves(waiting, facts, disjunctions):
        while waiting:
            first, *waiting = waiting
            waiting = first.get("and", []) + waiting
            facts, disjunctions = (
                facts + [first] * ("relation" in first),
                disjunctions + [first] * ("or" in first),
            )
        if "steps" in (node := next(nodes)):
            return [node | {"facts": facts}]
        if "cases" in node:
            parts = disjunctions[node["cases"]]["or"]
        else:
            p, relation = node["sign"]["polynomial"], node["sign"]["relation"]
            minus = [[[str(-int(top)), bottom], powers] for (top, bottom), powers in p]
            failures = {">=": [(minus, ">")], ">": [(minus, ">=")], "=": [(minus, ">"), (p, ">")]}[relation]
            parts = [{"polynomial": q, "relation": own} for q, own in [*failures, (p, relation)]]
        return [leaf for part in parts for leaf in leaves([part], facts, disjunctions)]

    cases = leaves(witness["assumptions"], [], [])
    assert next(nodes, None) is None
    return witness | {"cases": cases}


@pytest.mark.parametrize("name", sample_formulas.PROVED)
def test_the_witness_of_a_tree(send, name):
    certificate = sample_formulas.certificate(name)
    witness = send(method="check", certificate=document(certificate), squares=True)["witness"]
    assert cases_closed(as_cases(witness)) == sum("steps" in node for node in certificate.witness["tree"])


def test_formulas(send):
    witness = send(method="prove", goal="x^(1/3) >= 0", given=["x >= 0"], squares=True)["witness"]
    x = [[["1", "1"], [1, 0]]]
    assert witness["variables"] == ["x", "t"]
    assert witness["named"] == [{"name": "t", "kind": "power", "arguments": [x], "exponent": ["1", "3"]}]
    reply = send(method="prove", goal="1/x > 0", given=["x = -2"], squares=True)
    assert reply["certificate"]["claim"]["kind"] == "formula_counterexample"
    assert reply["witness"] == {"variables": ["x"], "point": [["-2", "1"]]}


def test_polynomials_get_a_tree_only_on_request(send, monkeypatch):
    request = {"method": "prove", "goal": "x^2 >= 0"}
    assert send(**request, trees=True)["verdict"] == "proved"
    assert "true or false" in send(**request, trees=1)["message"]
    tree = polycert.Proof.certified(sample_formulas.WRITTEN["signs"], Clock())
    monkeypatch.setattr(polycert, "prove", lambda *_: tree)
    assert [answer(request | {"trees": trees})["certificate"]["version"] for trees in (False, True)] == [1, 2]


def test_version(send):
    reply = send(id="a", method="version", protocol=1)
    assert (reply["id"], reply["protocol"], reply["methods"]) == (
        "a",
        PROTOCOL,
        ["version", "prove", "check"],
    )


def test_prove_then_check(send):
    reply = send(id=1, method="prove", goal="θ + y <= 3/2", given=["θ^2 + y^2 <= 1"], squares=True)
    assert (reply["id"], reply["verdict"], reply["witness"]["variables"]) == (1, "proved", ["θ", "y"])
    assert cases_closed(reply["witness"]) == 1
    certificate = reply["certificate"]
    assert send(method="check", certificate=certificate).keys() == {"id", "verdict", "valid", "message"}
    assert send(method="check", certificate=certificate | {"note": ""})["verdict"] == "invalid"
    certificate["claim"]["goal"]["right"] = "1"
    reply = send(method="check", certificate=certificate, squares=True)
    assert reply["verdict"] == "invalid" and "witness" not in reply


def test_a_counterexample(send):
    reply = send(method="prove", goal="(3*x + 1)^2 > 0", squares=True)
    assert reply["verdict"] == "refuted" and reply["witness"] == {"variables": ["x"], "point": [["-1", "3"]]}


@pytest.mark.parametrize("name", PROVED)
def test_explicit_squares_for_every_shape_of_step(send, name):
    reply = send(method="check", certificate=document(PROVED[name]), squares=True)
    assert cases_closed(reply["witness"]) == len(PROVED[name].witness["cases"])


def test_squares_of_another_kind_of_claim(send):
    reply = send(method="check", certificate=document(by_hand.certificate()), squares=True)
    assert reply["witness"]["proofs"].keys() == by_hand.certificate().witness["proofs"].keys()


def test_work_that_looks_at_no_clock_is_stopped(send):
    certificate = document(PROVED["square"])
    certificate["claim"]["goal"]["left"] = " + ".join(["(x + 1)^500"] * 100_000)
    reply = send(id=2, method="check", certificate=certificate, time_limit=0.01)
    assert (reply["id"], reply["verdict"]) == (2, "unknown") and "time limit of 0.01 s" in reply["message"]
    assert send(method="prove", goal="x^2 >= 0")["verdict"] == "proved"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"", "not JSON"),
        (b"{", "not JSON"),
        (b'{"id": "\xff"}', "not UTF-8"),
        (b"[1]", "JSON object"),
        (b'{"id": 1, "id": 2}', "repeated"),
        (b'{"id": NaN}', "not a number"),
        (b'{"id": true}', '"id" must be'),
        pytest.param(b'{"id": ' + b"9" * 5000 + b"}", "not JSON", id="long number"),
        pytest.param(b"[" * 1_000_000, "nested", id="deep"),
    ],
)
def test_a_line_with_no_usable_id(send, line, cause):
    reply = send(line)
    assert (reply["id"], reply["verdict"], reply["error"]) == (None, "error", "request")
    assert cause in reply["message"]


def test_an_enormous_line_gets_one_reply(send):
    assert "longer than" in send(b" " * (LONGEST_LINE + 3_000_000))["message"]
    assert send(b'{"id": "\\ud800", "method": "version"}\r')["id"] == "\ud800"


@pytest.mark.parametrize(
    ("fields", "error", "cause"),
    [
        ({"method": ["prove"]}, "request", "one of version, prove, check"),
        ({"method": "later", "protocol": 2}, "request", '"protocol" must be 1'),
        ({"method": "prove"}, "request", 'needs "goal"'),
        ({"method": "prove", "goal": 1}, "request", "a string"),
        ({"method": "prove", "goal": "x >= 0", "givens": []}, "request", "no field 'givens'"),
        ({"method": "prove", "goal": "x >= 0", "given": "x > 0"}, "request", "list of strings"),
        *(({"method": "prove", "time_limit": t}, "request", "seconds") for t in (0, True, "1", 1e300)),
        ({"method": "check", "certificate": {"a": json.loads("[" * 60 + "]" * 60)}}, "request", "nested"),
        ({"method": "prove", "goal": "2x >= 0"}, "input", "the goal"),
        ({"method": "prove", "goal": "x >= 0", "solver": "other"}, "input", "other"),
        ({"method": "check", "certificate": {}}, "input", "not a certificate"),
    ],
)
def test_a_bad_request_keeps_its_id(send, fields, error, cause):
    reply = send(id=7, **fields)
    assert (reply["id"], reply["verdict"], reply["error"]) == (7, "error", error) and cause in reply[
        "message"
    ]


def test_the_documented_client(tmp_path):
    """It runs in a folder whose files have the names of modules."""
    page = (Path(__file__).parents[2] / "docs" / "serve.md").read_text(encoding="utf-8")
    client = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "signal.py").write_text("raise SystemExit(9)")
    environment = os.environ | {"PATH": str(Path(sys.executable).parent)}
    command = [sys.executable, "-P", "-c", client]
    assert subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=120) == b"proved\n"


def test_a_temporary_folder_may_be_longer_than_the_path_of_a_socket(tmp_path):
    (folder := tmp_path / ("t" * 200)).mkdir()
    done = subprocess.run(
        [sys.executable, "-m", "polycert", "serve"],
        input=b'{"method": "prove", "goal": "x^4 + 1 >= x"}',
        capture_output=True,
        env=os.environ | {"TMPDIR": str(folder)},
    )
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (0, "proved")
