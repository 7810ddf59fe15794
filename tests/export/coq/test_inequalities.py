"""Exports to Coq of inequalities, counterexamples and programs, as coqc reads them."""

import random
import re

import pytest
from coq_files import CLASSICAL, accepted, axioms, by_computation, coqc, together

import polycert
from polycert.certificate import Certificate
from polycert.checker.core.squares import sum_of_squares
from polycert.export.coq import lemmas, theorems
from polycert.export.coq.names import RESERVED, coq_names

AWKWARD = [
    "fun",
    "in",
    "Type",
    "R",
    "S",
    "O",
    "I",
    "pow",
    "_",
    "lambda",
    "θ",
    "角",
    "Sign",
    "field",
    "mod",
    "H",
]
CLAIMS = {
    "disc": ("x + y <= 3/2", ["x^2 + y^2 <= 1"]),
    "steps": ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", []),
    "cases_and_zeros": ("x = 0", ["x*x + y*y <= 0"]),
    "strict_product": ("x*y > 0", ["x > 0", "0 < y"]),
    "equation": ("x*y < 0.26", ["x + y = 1"]),
    "numbers": ("-2^2 + 1/0.5 < -1", []),
    "names": (" + ".join(f"{x}^2" for x in AWKWARD) + " >= 2*fun*R", ["S >= O"]),
    "false": ("(x - 0.5)^2 + y > 0", ["y >= 0", "x + y = 1/2", "-x < 1", "y <= 3"]),
    "false_equation": ("R = claim + H", []),
    "false_numbers": ("1 <= 1/2", []),
}


@pytest.fixture(scope="module")
def results():
    found = {name: polycert.prove(goal, given) for name, (goal, given) in CLAIMS.items()}
    assert all(
        r.verdict == ("refuted" if name.startswith("false") else "proved") for name, r in found.items()
    )
    program = polycert.Program()
    t, u = program.scalar("t"), program.scalar("S")
    program.nonnegative([[t, "x"], ["x", t]], given=["x^2 <= 2", "x = y"])
    program.equal([2 * u, t], [-1, 2])
    program.sos(t * "x^2" + u * "x" + 1)
    squares = polycert.sum_of_squares("2*x^4 + 2*x^3*y - x^2*y^2 + 5*y^4")
    return found | {"program": program.solve(), "sum_of_squares": squares}


def gram_certificate(size):
    """One block, with a polynomial basis, fractions, and numbers of several machine words."""
    draw = random.Random(size)
    basis = [f"x^{i % 4}*y^{i // 4} + {i}/7*x" for i in range(size)]
    C = [[draw.randint(-(2**70), 2**70) for _ in range(i + 1)] for i in range(size)]
    G = [
        [sum(a * b for a, b in zip(C[i], C[j], strict=False)) // 3 + size * (i == j) for j in range(i + 1)]
        for i in range(size)
    ]
    gram, factor = ([" ".join(map(str, row)) for row in rows] for rows in (G, C))
    block = {"basis": basis, "denominator": "5/3", "gram": gram, "factor": factor, "factor_weight": "1/3"}
    claim = {
        "kind": "sum_of_squares",
        "variables": ["x", "y"],
        "polynomial": str(sum_of_squares([block], "")),
    }
    return Certificate(claim, {"proofs": {"squares": [{"times": [], "squares": [block]}]}})


def test_the_statement_is_the_users(results):
    text = polycert.export_text(results["equation"], "coq")
    assert "Theorem inequality :\n  forall x y : R,\n  x + y = 1 ->\n  x * y < 0.26.\n" in text
    text = polycert.export_text(results["names"], "coq")
    assert "forall fun' in' Type' R' S O I pow _' lambda θ U89D2' Sign field mod' H : R," in text
    assert "(* U89D2' stands for 角 *)" in text


def test_short_proofs_of_every_kind(results, tmp_path):
    text = together(results, "Sign")
    assert "Reify" not in text
    accepted(tmp_path, text)


def test_computed_proofs_of_every_kind(results, tmp_path, monkeypatch):
    by_computation(monkeypatch)
    # Names that cancel need no declaration, and a divisor need not be a numeral.
    goal = {"left": "+x^2/(y - y + 2) + 0*w", "relation": ">=", "right": "-(0)"}
    squares = [{"weight": "1/2", "square": "x + 0*@z"}]
    step = {"weight": "1", "strict": [0], "zeros": [{"root": "1", "power": 3}], "multipliers": []}
    odd = Certificate(
        {"kind": "inequality", "variables": ["x"], "given": [], "goal": goal},
        {
            "cases": [[step | {"zeros": []}, step]],
            "proofs": {"case 0 step 0": [], "case 0 step 1": [{"times": [], "squares": squares}]},
        },
    )
    text = together(results | {"odd": odd}, "ReifyClaim")
    assert "Sign.identity" not in text
    keywords = " ".join(coq_names(RESERVED).values())
    identity = lemmas.identity("expanded", ["x", "y"], "(x + 0.5 * y)^2", "x^2 + x * y + y * y / 4")
    accepted(tmp_path, f"{text}{theorems.SCOPE}\nCheck fun {keywords} : R => 0.\n{identity}")


@pytest.mark.parametrize("name", ["disc", "false"])
def test_a_short_file_stands_alone_on_the_axioms_of_the_reals(results, tmp_path, name):
    theorem = "inequality" if results[name] else "claim_is_false"
    printed = accepted(tmp_path, polycert.export_text(results[name], "coq") + f"Print Assumptions {theorem}.")
    assert set() < {axiom.rpartition(".")[2] for axiom in axioms(printed)} <= CLASSICAL


def test_a_long_file_stands_alone_on_the_standard_library(tmp_path):
    text = polycert.export_text(gram_certificate(12), "coq")
    assert "ReifyClaim.by_cases" in text and not re.search("Admitted|admit|Axiom|Parameter", text)
    found = axioms(accepted(tmp_path, text + "Print Assumptions nonnegative."))
    others = {axiom for axiom in found if axiom.rpartition(".")[2] not in CLASSICAL}
    assert others and all(axiom.startswith(("Uint63.", "PrimInt63.")) for axiom in others)


@pytest.mark.parametrize("computed", [False, True])
@pytest.mark.parametrize(
    ("name", "old", "new"), [("disc", "<= 3 / 2.", "<= 1 / 2."), ("false", "y <= 3", "y <= -3")]
)
def test_coq_rejects_a_changed_coefficient(results, tmp_path, monkeypatch, computed, name, old, new):
    if computed:
        by_computation(monkeypatch)
    text = polycert.export_text(results[name], "coq")
    assert old in text
    done = coqc(tmp_path, text.replace(old, new))
    line = int(re.search(r"line (\d+)", done.stderr)[1])
    assert done.returncode and line > text[: text.index(old)].count("\n")


def test_what_is_no_statement_of_sign_is_refused():
    with pytest.raises(polycert.InputError, match="not_sum_of_squares"):
        polycert.export_text(polycert.sum_of_squares("x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2"), "coq")


def test_names_stay_distinct():
    names = ["R", "角", "U89D2", "@v0", "v0", "t"]
    assert [*coq_names(names, ["t", "R'"]).values()] == ["R''", "U89D2'", "U89D2", "v0'", "v0", "t'"]
