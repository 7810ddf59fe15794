import by_hand
import pytest

from polycert import Result, checker
from polycert.runtime.clock import Clock


def test_the_checker_makes_the_verdict():
    result = Result.certified(by_hand.certificate(), Clock(), [1, 2])
    assert result and result.verdict == "proved"
    assert result.blocks == [1, 2] and result.seconds["check"] > 0
    assert result.statement.startswith(result.message) and "V = x^2" in result.statement
    with pytest.raises(checker.Rejected):
        Result.certified(by_hand.forged(), Clock(), [])
    with pytest.raises(AttributeError):
        Result.unknown("", Clock()).verdict = "proved"


def test_the_result_keeps_the_certificate_as_it_was_checked():
    certificate = by_hand.certificate()
    result = Result.certified(certificate, Clock(), [])
    certificate.claim["controller"]["u"]["numerator"] = "x"
    assert result.certificate == by_hand.certificate()


def test_unknown():
    result = Result.unknown("Tried <b>&.", Clock())
    assert not result and result.certificate is None
    assert str(result) == "unknown: Tried <b>&."
    assert "Tried &lt;b&gt;&amp;." in result._repr_html_()
    assert result.to_json() == {
        "verdict": "unknown",
        "message": "Tried <b>&.",
        "blocks": [],
        "warnings": [],
        "seconds": {"reduce": 0, "solve": 0, "round": 0, "check": 0},
    }
