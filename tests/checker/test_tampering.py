"""No change to a valid certificate yields another claim, or an exception that is not the checker's own."""

from fractions import Fraction

import by_hand
import pytest
from checker.designs import design, document_of, genuine
from checker.forgeries.positivity import gram

import polycert
from polycert.checker import NotACertificate, Rejected, loads, verify
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import Poly


def designed(name):
    return document_of(polycert.stabilize(by_hand.EXAMPLES / f"{name}.toml").certificate)


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_changing_any_coefficient_of_the_claim_is_caught(name):
    document = designed(name)
    verify(document)
    claim, changes = document["claim"], 0
    for table in (claim["system"]["dynamics"], claim["lyapunov"], *claim["controller"].values()):
        for key, text in list(table.items()):
            polynomial = parse(text)
            absent = [(), *((x,) for x in claim["system"]["states"])]
            for monomial in {*polynomial.terms, *absent}:
                table[key] = str(polynomial + Poly({monomial: Fraction(1, 10**30)}))
                with pytest.raises(Rejected):
                    verify(document)
                changes += 1
            table[key] = text
    assert changes > 20
    verify(document)


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in list(keys):
        yield value, key
        yield from places(value[key])


def with_a_gram_block():
    document = document_of(by_hand.certificate())
    document["witness"]["proofs"]["P"] = [{"times": [], "squares": [gram(["0"], ["0"])]}]
    return document


def with_a_growth_step():
    decrease = {"eps2": "1", "eps3": "1", "far": {"c": "1/2", "radius": "1"}}
    return design({"x": "-x"}, [["-1"]], decrease=decrease, escape=[{"growth": ["x"], "gamma": "1"}])


JUNK = [None, True, 0, -1, 10**30, "", "0", "-1", "x", "@v0", "\ud800", [], [[]], [None], ["x"], {}, {"": {}}]


@pytest.mark.parametrize(
    "build", [with_a_gram_block, with_a_growth_step, genuine, lambda: genuine("ranges", "box")]
)
def test_junk_in_any_place_is_refused_or_harmless(build):
    document = build()
    statement = verify(document)
    for part in ("claim", "witness"):
        for parent, key in list(places(document[part])):
            kept = parent[key]
            for junk in JUNK:
                parent[key] = junk
                try:
                    result = verify(document)
                except (Rejected, NotACertificate):
                    continue
                assert part == "claim" or result == statement
            parent[key] = kept


@pytest.mark.parametrize(
    "text",
    [
        b"",
        b"\xff\xfe\xfd",
        "[]",
        "[" * 100_000,
        '{"format": "polycert-certificate"}',
        *(f'{{"format": "polycert-certificate", "version": {v}}}' for v in ("true", "0", "99", "1.0", "NaN")),
        '{"format": "polycert-certificate", "version": 1, "claim": {}, "claim": {}}',
        '{"format": "polycert-certificate", "version": ' + "9" * 5000 + "}",
    ],
    ids=lambda text: ascii(text[-24:]),
)
def test_what_is_no_certificate(text):
    with pytest.raises(NotACertificate):
        loads(text)
