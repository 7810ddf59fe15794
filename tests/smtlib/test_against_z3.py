"""Random scripts: Z3 gives the same answers, and accepts the models."""

import random

import pytest
import z3

import polycert
from polycert.smtlib import translation

# With no logic, Z3 would take the numerals for integers.
LOGIC = "(set-logic QF_NRA)"
HEAD = "(declare-const x Real)(declare-const |y 1| Real)(declare-const p Bool)(declare-const q Bool)"
LEAVES = {"R": ["x", "x", "|y 1|", "0", "1", "2.5", "(- 3)"], "B": ["p", "q", "p", "q", "true", "false"]}
# Each form, with R for a real and B for a Boolean.
FORMS = {
    "R": [
        "+ R R",
        "- R",
        "- R R R",
        "* 2 R",
        "* x R",
        "/ R 4",
        "/ R R",
        "ite B R R",
        "let ((x R)) R",
        "f R B",
    ],
    "B": [
        *["< R R", "<= R R R", "> R R", ">= R R", "= R R", "distinct R R R", "not B", "and B B", "or B B"],
        *["=> B B B", "xor B B B", "= B B B", "distinct B B", "ite B B B", "let ((x R) (p B)) B"],
    ],
}


def drawn(rng, sort, depth, functions=True):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(LEAVES[sort])
    form = rng.choice([form for form in FORMS[sort] if functions or form[0] != "f"])
    return "(" + "".join(drawn(rng, c, depth - 1, functions) if c in FORMS else c for c in form) + ")"


def by_z3(script):
    context = z3.Context()
    return z3.Z3_eval_smtlib2_string(context.ref(), f"(set-option :timeout 10000){LOGIC}{script}").strip()


@pytest.mark.parametrize("largest_copy", [translation.LARGEST_COPY, 0])
def test_random_scripts(largest_copy, monkeypatch):
    monkeypatch.setattr(translation, "LARGEST_COPY", largest_copy)
    rng, answers = random.Random(largest_copy), []
    for _ in range(60):
        body = f"(define-fun f ((x Real) (q Bool)) Real {drawn(rng, 'R', 2, functions=False)})"
        body += "".join(f"(assert {drawn(rng, 'B', depth)})" for depth in (3, 2, 1)) + "(check-sat)"
        answer, model = (response.text for response in polycert.smt(f"{HEAD}{body}(get-model)", time_limit=1))
        answers.append(answer)
        if answer != "unknown":
            assert by_z3((model[1:-1] if answer == "sat" else HEAD) + body) == answer, body
    assert answers.count("sat") >= 10 and answers.count("unsat") >= 10
