"""Exports to Coq of formulas with functions and connectives, and of their counterexamples."""

import re

import pytest
from coq_files import CLASSICAL, accepted, axioms, by_computation, coqc, together

import polycert
from polycert.certificate import Certificate

TRUE = {
    "quotient": ("x + 1/x >= 2", ["x > 0"]),
    "disjunction": ("1 <= x^2", ["x <= -1 or x = 2 or (x = 3 or not x < 1)"]),
    "corners": ("min(x, y) + max(x, y) = x + y and abs(-x) >= x", []),
    "chain": ("x != 0 and not (x = 3 or x > 4)", ["0.5 < x <= 2.5e0"]),
    "roots": ("x^(1/3) >= 0 and x^(2/3) >= 0 and sqrt(x)^2 = x", ["x >= 0"]),
    "negative_power": ("x^-2 > 0", ["x != 0"]),
    "names": ("abs(Rabs) + sqrt(sqrt^2) >= root - t0 or fun > 0", ["root <= t0"]),
    "no_variables": ("sqrt(2) > abs(0.5) + abs(0)", []),
}
# Each is false at its point.
FALSE = {
    "rational": (
        "1/x + sqrt(x) + abs(-x) > 9 or min(x, 1) != 1",
        ["x > 0 or x < 0", "not x = 1"],
        {"x": "4"},
    ),
    "irrational": (
        "sqrt(x) * sqrt(y)^3 / (1 - sqrt(x)) >= -x^(2/3)",
        ["1 < sqrt(y) < 2"],
        {"x": "2", "y": "3"},
    ),
    "nested": ("max(sqrt(1 + sqrt(x)), 1) + min(abs(1 - x^(1/5)), 2) = 2", [], {"x": "7/3"}),
    "cancelling": ("y * sqrt(x) > abs(y) * sqrt(x)", ["abs(sqrt(x)^2 - x) >= 0"], {"x": "2", "y": "1"}),
    "root_of_zero": ("x^(1/3) > 0 and x = 0", [], {"x": "0"}),
    "polynomial": ("not (x < 0 and x != -2)", ["x/(x - x + 2) < 0"], {"x": "-1/2"}),
}


@pytest.fixture(scope="module")
def results():
    found = {name: polycert.prove(goal, given) for name, (goal, given) in TRUE.items()}
    assert [result.certificate.claim["kind"] for result in found.values()] == ["formula"] * len(TRUE)
    for name, (goal, given, point) in FALSE.items():
        claim = {"kind": "formula_counterexample", "variables": [*point], "given": given, "goal": goal}
        found[name] = Certificate(claim | {"point": point}, {})
    return found | {"signs": split_on_signs()}


def split_on_signs():
    """A split on each kind of sign, and leaves with no steps or with one that deduces nothing."""
    idle = {"weight": "1", "strict": [], "zeros": [], "multipliers": []}
    tree = [{"sign": "x/2", "relation": "="}, {"sign": "x", "relation": ">="}, {"cases": 0}]
    tree += [{"steps": []}] * 2 + [{"sign": "-x", "relation": ">"}] + [{"cases": 0}, *[{"steps": []}] * 2] * 4
    tree[-1] = {"steps": [idle]}
    claim = {"kind": "formula", "variables": ["x"], "given": ["1 = 0 or 2 = 1"], "goal": "x > 0"}
    return Certificate(claim, {"tree": tree, "proofs": {f"node {len(tree) - 1} step 0": []}})


def test_the_statement_is_the_users(results):
    def words(name):
        return " ".join(polycert.export_text(results[name], "coq").split())

    assert "Theorem formula : forall x : R, x > 0 -> x + 1 / x >= 2. Proof." in words("quotient")
    assert r"0.5 < x /\ x <= 2.5 -> x <> 0 /\ ~ (x = 3 \/ x > 4). Proof." in words("chain")
    assert r"x >= 0 -> root 3 x >= 0 /\ root 3 (x^2) >= 0 /\ (sqrt x)^2 = x. Proof." in words("roots")
    assert r"Rabs Rabs' + sqrt (sqrt'^2) >= root' - t0 \/ fun' > 0. Proof." in words("names")
    assert "~ (sqrt x * (sqrt y)^3 / (1 - sqrt x) >= - root 3 (x^2)). Proof." in words("irrational")


@pytest.mark.parametrize("computed", [False, True])
def test_proofs_and_counterexamples_of_every_kind(results, tmp_path, monkeypatch, computed):
    if computed:
        by_computation(monkeypatch)
    text = together(results, "Terms", "Bounds", "ReifyClaim")
    assert ("Sign.absurd F'" in text) != computed
    assert not re.search("Admitted|admit|Axiom|Parameter", text)
    accepted(tmp_path, text)


@pytest.mark.parametrize(("name", "theorem"), [("roots", "formula"), ("irrational", "claim_is_false")])
def test_a_short_file_stands_alone_on_the_reals_and_classical_logic(results, tmp_path, name, theorem):
    printed = accepted(tmp_path, polycert.export_text(results[name], "coq") + f"Print Assumptions {theorem}.")
    assert set() < {axiom.rpartition(".")[2] for axiom in axioms(printed)} <= {*CLASSICAL, "classic"}


def test_coq_rejects_a_tree_for_another_claim(results, tmp_path, monkeypatch):
    by_computation(monkeypatch)
    text = polycert.export_text(results["quotient"], "coq")
    done = coqc(tmp_path, text.replace(">= 2.", ">= 3."))
    line = int(re.search(r"line (\d+)", done.stderr)[1])
    assert done.returncode and line > text[: text.index(">= 2.")].count("\n")
