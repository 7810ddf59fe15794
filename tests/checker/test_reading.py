"""A text means to the checker what it means to the rest of the package, and to a person."""

import random
from collections import Counter

import by_hand
import pytest
from checker.designs import design, document_of, genuine, margin, scalar, square, squares, step

from polycert.algebra.parser import parse_polynomial
from polycert.checker import NotACertificate, Rejected, verify
from polycert.checker.parser import parse

PIECES = [*"xy0123+-*/^() ", *"x+-*", "0.5", "10", "e", ".", "θ", "**", "\t", "_"]


def test_both_parsers_and_the_printer_agree():
    generator, read = random.Random(0), 0
    for _ in range(20_000):
        text = "".join(generator.choices(PIECES, k=generator.randint(1, 8)))
        try:
            ours = parse(text)
        except (Rejected, NotACertificate):
            continue
        terms = {tuple(Counter(monomial).items()): value for monomial, value in ours.terms.items()}
        assert terms == dict(parse_polynomial(text).terms), text
        assert parse(str(ours)) == ours, text
        read += 1
    assert read > 1_000


@pytest.mark.parametrize("text", ["(" * 200 + "x" + ")" * 200, "x^1001", "(9^999)^999", "(a+b+c+d+e+f)^99"])
def test_a_short_expression_cannot_ask_for_too_much(text):
    with pytest.raises(NotACertificate, match="past the limit"):
        parse(text)


@pytest.mark.xfail(strict=True, reason="only the parser's products are limited")
@pytest.mark.parametrize("place", ["times", "square", "margin", "cover", "Z"])
def test_the_limit_on_terms_holds_for_what_the_checker_derives(place, monkeypatch):
    """Each text is far within the limit. What the checker makes of it is not."""
    plane = design({"x": "-x", "y": "-y"}, [["-1", "0"], ["0", "-1"]])
    document = genuine() if place in ("times", "cover") else plane
    witness = document["witness"]
    if place == "times":
        witness["proofs"]["cover 0"] = [squares(square("1"), times=[0] * 80)]
    elif place == "square":
        witness["proofs"]["P"] = [squares(square("1", "(1 + x + y)^8"))]
    elif place == "margin":
        steps = [step("x", 1, 0), step("y", 0, 1)]
        witness["margins"]["Z"] = margin(["x", "y + x + x^2"], ["1", "1"], steps) | {"powers": [1, 10]}
    elif place == "cover":
        document["claim"]["uncertainty"]["data"]["energy"] = "a^40*a^40"
    else:
        witness["Z"][0] = "(1 + x + y)^8 - 1"
    monkeypatch.setenv("POLYCERT_MAX_TERMS", "60")
    with pytest.raises(NotACertificate, match="limit on terms"):
        verify(document)


@pytest.mark.xfail(strict=True, reason="any identifier passes for a name")
@pytest.mark.parametrize("name", ["x·x", "x\ufe0f", "x\u034f", "x\u3164", "ｘ"], ids=ascii)
def test_a_name_cannot_pass_for_a_formula_or_another_name(name):
    """The statement would call x' = x·x, or x' = x, globally stable: the right side is really an input."""
    document = design({"x": name}, [["0"]], L=[["-1"]], inputs=[name])
    with pytest.raises(Rejected):
        verify(document)


@pytest.mark.xfail(strict=True, reason="parts of a witness that no rule reads are passed over")
@pytest.mark.parametrize("field", ["proofs", "margins", "point", "cover"])
def test_a_witness_holds_nothing_that_is_not_verified(field):
    document = document_of(by_hand.certificate())
    document["witness"].setdefault(field, {})["far"] = "junk"
    with pytest.raises(Rejected):
        verify(document)


@pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="the statement gives the energy as a fact about the samples"
)
def test_the_statement_says_that_the_samples_were_not_seen():
    """No samples have this energy, which is negative at a = 1/2."""
    document = genuine()
    document["claim"]["uncertainty"]["data"] |= {"energy": "(a - 1/2)^2 - 1/4", "noise_norm": "0"}
    assert "--problem" in verify(document).text


def test_the_statement_prints_what_was_verified():
    assert verify(scalar("-1/3")).details == [
        "System:",
        "  x' = u - 1/3*x",
        "Controller:",
        "  u = -2*x",
        "Lyapunov function:",
        "  V = x^2",
    ]
