"""A deadline ends a check wherever it is, and changes no answer. The clock here counts its own readings."""

import json
import sys
from fractions import Fraction
from itertools import count
from pathlib import Path

import pytest
from checker.designs import square, squares
from checker.forgeries.positivity import gram

from polycert.checker import FORMAT, Rejected, TimedOut, loads, verify
from polycert.checker.__main__ import main
from polycert.checker.core import outcome
from polycert.checker.core.polynomial import as_poly

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("*/*.json"))


@pytest.fixture
def readings(monkeypatch):
    """For each reading of the clock, the functions that were running."""
    stacks = []

    def clock():
        frame, names = sys._getframe(), set()
        while frame.f_code.co_name != "_verify":
            names.add((frame := frame.f_back).f_code.co_name)
        stacks.append(names)
        return len(stacks) * 10**9

    monkeypatch.setattr(outcome, "monotonic_ns", clock)
    return stacks


def sum_of_squares(polynomial, *blocks):
    claim = {"kind": "sum_of_squares", "variables": ["x", "y"], "polynomial": polynomial}
    return {
        "format": FORMAT,
        "version": 1,
        "claim": claim,
        "witness": {"proofs": {"squares": [squares(*blocks)]}},
    }


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_deadline_gives_the_same_answer_or_none(path, monkeypatch):
    document = loads(path.read_bytes())
    monkeypatch.setattr(outcome, "monotonic_ns", (ticks := count()).__next__)
    assert verify(document, 10**18) == verify(document)
    needed = next(ticks)
    for deadline in (-1, needed // 3, needed - 2):
        monkeypatch.setattr(outcome, "monotonic_ns", count().__next__)
        with pytest.raises(TimedOut):
            verify(document, deadline)


def test_a_false_claim_is_still_rejected():
    with pytest.raises(Rejected):
        verify(sum_of_squares("-x^2", square("1", "x")), 10**30)


def test_the_clock_is_not_read_without_a_deadline(readings):
    assert verify(sum_of_squares("x^2", square("1", "x"))).verdict == "proved" and not readings


ROWS = [" ".join("0" * i + "1") for i in range(40)]
FRACTIONS = " + ".join(f"1/{10**90 + k}" for k in range(200))
LONG_LOOPS = {
    "_require_semidefinite": (sum_of_squares("40*x^2", gram(ROWS, ROWS, basis=["x"] * 40)), 800),
    "_expand": (sum_of_squares("40*x^2", gram(ROWS, ROWS, basis=["x"] * 40)), 800),
    "add_term": (sum_of_squares("x^2", square("1", "x"), square(FRACTIONS, "0")), 190),
}


@pytest.mark.parametrize("function", LONG_LOOPS)
def test_the_clock_is_read_at_each_step_of_a_long_loop(function, readings):
    document, steps = LONG_LOOPS[function]
    assert verify(document, 10**30).verdict == "proved"
    assert sum(function in stack for stack in readings) >= steps


def test_arithmetic_is_not_begun_on_numbers_too_long_for_the_time_left(monkeypatch):
    monkeypatch.setattr(outcome, "monotonic_ns", lambda: 0)
    token = outcome.DEADLINE.set(10**9)
    try:
        assert as_poly(Fraction(1, 10**10_000)).terms
        with pytest.raises(TimedOut):
            as_poly(Fraction(1, 1 << 3_000_000))
    finally:
        outcome.DEADLINE.reset(token)


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("CERT --time-limit 600", 0, "valid, proved"),
        ("--time-limit=600.5 CERT", 0, "valid, proved"),
        ("CERT --time-limit 0.000000001", 2, "neither accepted nor rejected; raise --time-limit"),
        *((f"CERT --time-limit {bad}", 2, "usage") for bad in ("", "0", "-1", "nan", "1/0", "1.2.3", "1 x")),
    ],
)
def test_the_bare_checker(line, code, said, tmp_path, capsys):
    (path := tmp_path / "c.json").write_text(json.dumps(sum_of_squares("x^2", square("1", "x"))))
    assert main([str(path) if word == "CERT" else word for word in line.split()]) == code
    out, err = capsys.readouterr()
    assert said in (err if code else out) and not (out if code else err)
