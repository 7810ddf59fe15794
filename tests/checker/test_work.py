"""A short file cannot ask for much arithmetic, and a long one may."""

import random
from concurrent.futures import ThreadPoolExecutor

import by_hand
import pytest
from checker.designs import design, document_of, draft, genuine, margin, square, squares, step
from checker.forgeries.positivity import gram

from polycert.checker import NotACertificate, verify
from polycert.checker.core.parser import parse

TEXTS = {
    "power": "(1 + x + y)^1000",
    "fractions": "(1/3 + x/7 + y/11)^1000",
    "unlike denominators": "(" + "+".join(f"x^{i}/{1009 + 2 * i}^45" for i in range(60)) + ")^16",
    "square": "(1 + x + y + z + w)^12",
    "long monomials": "(x^400*(1 + y + z)^25)",
    "long numbers": "(9^999)^4/(7^999)^4*(1 + y + z)^20",
}
PLACES = [*TEXTS, "times", "margin", "cover", "basis"]


def hostile(place):
    plane = place == "margin"
    document = design({"x": "-x", "y": "-y"}, [["-1", "0"], ["0", "-1"]]) if plane else genuine()
    witness = document["witness"]
    if place == "times":
        witness["proofs"]["cover 0"] = [squares(square("1"), times=[0] * 500)]
    elif place == "margin":
        steps = [step("x", 1, 0), step("y", 0, 1)]
        z = ["x", "y + x + x^2 + x^5"]
        witness["margins"]["Z"] = margin(z, ["1", "1"], steps) | {"powers": [1, 100]}
    elif place == "cover":
        document["claim"]["uncertainty"]["data"]["energy"] = "a^1000 + a^999"
    elif place == "basis":
        rows = [" ".join("0" * i + "1") for i in range(20)]
        witness["proofs"]["P"] = [squares(gram(rows, rows, basis=["(1 + x + y + z)^12"] * 20))]
    else:
        witness["proofs"]["P"] = [squares(square("1", TEXTS[place]))]
    return document


@pytest.mark.parametrize("place", PLACES)
def test_a_short_file_is_refused(place, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "10000")
    with pytest.raises(NotACertificate, match=r"limit on work \(10,000\).*POLYCERT_MAX_WORK"):
        verify(hostile(place))


def test_the_default_limit_refuses_a_huge_power():
    with pytest.raises(NotACertificate, match="limit on work"):
        verify(hostile("power"))


def padded(zero):
    """A valid certificate that holds a dear way to write zero."""
    document = document_of(by_hand.certificate())
    document["witness"]["proofs"]["P"] = [squares(square("1", zero))]
    return document


def test_the_limit_can_be_raised(monkeypatch):
    document = padded("0*(1 + x + y)^60")
    monkeypatch.setenv("POLYCERT_MAX_WORK", "1000")
    with pytest.raises(NotACertificate, match="limit on work"):
        verify(document)
    monkeypatch.setenv("POLYCERT_MAX_WORK", "10000000")
    assert verify(document).verdict == "proved"


def test_a_long_file_earns_nothing_for_one_expression(monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "1000")
    document = padded("0*(1 + x + y)^30")
    document["witness"]["proofs"]["P"] += [squares()] * 1000
    with pytest.raises(NotACertificate, match="limit on work"):
        verify(document)


def test_each_check_has_a_budget_of_its_own(monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "0")

    def outcome(exponent):
        try:
            return verify(padded(f"0*(1 + x + y)^{exponent}")).verdict
        except NotACertificate:
            return "refused"

    assert outcome(99) == "refused"
    assert parse("x*x") == parse("x^2")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(outcome, [8, 99] * 3)) == ["proved", "refused"] * 3


def test_a_dense_p_of_size_12_passes():
    generator, states = random.Random(0), [f"x{i}" for i in range(12)]
    entries = {(i, j): f"0.00{generator.randrange(10**5)}" for i in range(12) for j in range(i)}
    P = [["1" if i == j else entries[max(i, j), min(i, j)] for j in range(12)] for i in range(12)]
    A = [[str(-(x == y)) for y in states] for x in states]
    assert verify(design({x: f"-{x}" for x in states}, A, P=P)).verdict == "proved"


def test_a_block_of_100_polynomials_passes():
    """The block is (Σ bᵢ)², which is ε₀ less its margin."""
    basis = [f"(x2 + x1^3)^3*x1^{i}*x2^{j}" for i in range(10) for j in range(10)]
    rows = [" ".join(["1"] * (i + 1)) for i in range(100)]
    factor = [" ".join("1" + "0" * i) for i in range(100)]
    eps = f"1 + ({' + '.join(basis)})^2"
    half = f"-({eps})/2"
    A = [[half, "0"], ["0", "-1/2"]]
    document = draft({"x1": f"{half}*x1", "x2": "-x2/2"}, A, decrease={"eps": [eps, "1"]})
    document["witness"]["margins"] |= {"P": "1", "eps 0": "1", "eps 1": "1"}
    proofs = {name: [] for name in ("P", "Z", "eps 1", "decrease")}
    document["witness"]["proofs"] = proofs | {"eps 0": [squares(gram(rows, factor, basis=basis))]}
    assert verify(document).verdict == "proved"
