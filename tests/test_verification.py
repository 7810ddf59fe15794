import json

import by_hand
import pytest

from polycert import InputError, System, check


def test_a_valid_certificate_states_its_claim():
    verification = check(by_hand.certificate())
    assert verification and verification.valid and verification.verdict == "proved"
    assert "u = -2*x" in verification.message


def test_an_invalid_certificate_refutes_nothing():
    verification = check(by_hand.forged())
    assert not verification and not verification.valid and verification.verdict == "invalid"


@pytest.mark.parametrize("change", [{"note": "trust me"}, {"witness": None}, {"claim": []}])
def test_a_damaged_file_is_invalid(tmp_path, change):
    (tmp_path / "c.json").write_text(json.dumps(json.loads(by_hand.certificate().to_text()) | change))
    assert check(tmp_path / "c.json").verdict == "invalid"


def test_deep_nesting_is_bad_input(tmp_path):
    text = by_hand.certificate().to_text().replace('"matrix"', "[" * 600 + "]" * 600)
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(InputError, match=r"c\.json: .*limit on nesting"):
        check(tmp_path / "c.json")


def test_systems_are_compared_as_polynomials():
    assert check(by_hand.certificate(), System({"x": "(2*u + x*2)/2"}, inputs=["u"]))


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (System({"x": "1.000000000000000000001*x + u"}, inputs=["u"]), "[dynamics] x"),
        (System({"y": "y + u"}, inputs=["u"]), "the states are x in the certificate, but y"),
        (System({"x": "x + u", "y": "y"}, inputs=["u"]), "the states"),
        (System({"x": "x + v"}, inputs=["v"]), "the inputs"),
    ],
)
def test_another_system(system, cause):
    verification = check(by_hand.certificate(), system)
    assert verification.verdict == "invalid" and cause in verification.message


@pytest.mark.parametrize(
    ("table", "valid"),
    [
        ('[candidate]\nP = [["1"]]\nL = [["-4/2"]]', True),
        ('[candidate]\nP = [["1"]]\nL = [["-3"]]', False),
        ('[candidate]\nP = [["2"]]\nL = [["-2"]]', False),
        ('[controller]\nu = "-2*(x + x^3)/(1 + x^2)"', True),
        ('[controller]\nu = "-2*x/(1 + x^2)"', False),
        ("[goals]\nstart = {x = 1}\ninput_limit = 1", False),
    ],
)
def test_tables_of_the_problem(tmp_path, table, valid):
    (tmp_path / "p.toml").write_text(by_hand.PROBLEM + table)
    assert check(by_hand.certificate(), tmp_path / "p.toml").valid == valid


def test_tables_need_a_problem():
    with pytest.raises(InputError, match="ranges: give the problem too"):
        check(by_hand.certificate(), ranges={"a": [0, 1]})
