"""A text means to the checker what it means to the rest of the package, and to a person."""

import random
from collections import Counter

import by_hand
import pytest
from checker.designs import document_of, genuine, promising, scalar

import polycert
from polycert.algebra.parser import parse_polynomial
from polycert.checker import NotACertificate, Rejected, verify
from polycert.checker.core.parser import parse
from polycert.errors import InputError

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


MISLEADING = ["x·x", "x\ufe0f", "x\u034f", "x\u3164", "x\uffa0", "x\u200d", "xⁿ", "x\u02b9", "x‿x", "\u05d0"]
LIKE_X = ["\uff58", "\U0001d465", "\u0445"]


@pytest.mark.parametrize("name", MISLEADING + LIKE_X, ids=ascii)
def test_a_name_cannot_pass_for_a_formula_or_another_name(name):
    """The statement would call x' = x + x·x, or x' = x + x, globally stable: the last term is an input."""
    document = document_of(by_hand.certificate())
    document["claim"]["system"] |= {"inputs": [name], "dynamics": {"x": f"x + {name}"}}
    document["claim"]["controller"] = {name: document["claim"]["controller"]["u"]}
    with pytest.raises(Rejected, match=r"names\]"):
        verify(document)
    with pytest.raises(InputError, match=r"not a name|look alike"):
        polycert.System({"x": "-x", name: "-x"})


def test_an_input_that_looks_like_a_state_is_bad_input():
    with pytest.raises(InputError, match="look alike"):
        polycert.System({"x": f"x + {LIKE_X[0]}"}, inputs=[LIKE_X[0]])


@pytest.mark.parametrize("name", MISLEADING, ids=ascii)
def test_an_expression_cannot_hold_a_misleading_name(name):
    with pytest.raises(InputError):
        parse_polynomial(name)


@pytest.mark.parametrize(
    "name", ["θ", "x_1", "xᵢ", "x\u0307", "v\u20d7", "é", "गति", "速度", *LIKE_X], ids=ascii
)
def test_names_in_many_scripts_work(name):
    assert polycert.System({name: f"2*{name} + u"}, inputs=["u"]).states == (name,)
    assert f"  V = {name}^2" in verify(document_of(by_hand.certificate(name))).details


def test_the_statement_does_not_confuse_v_with_a_state():
    text = verify(promising("matrix", "decay_rate", "0.9", state="V")).text
    assert all(line in text for line in ("V_ = V^2", "V_ <= 1", "V_' <= -2*0.9*V_"))


def test_the_statement_does_not_call_the_inputs_u():
    """A state may have that name."""
    assert "|u|" not in verify(promising("matrix", "input_energy", "2.1")).text


@pytest.mark.parametrize("key", [7, None, (1, 2)])
def test_a_key_that_is_no_string_is_refused(key):
    document = document_of(by_hand.certificate())
    document["claim"][key] = "1"
    with pytest.raises((Rejected, NotACertificate)):
        verify(document)


@pytest.mark.parametrize("field", ["proofs", "margins", "point", "cover"])
def test_a_witness_holds_nothing_that_is_not_verified(field):
    document = document_of(by_hand.certificate())
    document["witness"].setdefault(field, {})["far"] = "junk"
    with pytest.raises(Rejected):
        verify(document)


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
