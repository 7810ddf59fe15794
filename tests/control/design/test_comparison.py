"""These certificates hold only what the comparison reads: the checker has had its say before it."""

from fractions import Fraction

import pytest

from polycert import Certificate, System
from polycert.algebra import PolyMatrix, as_polynomial, as_quotient
from polycert.control.design.comparison import difference
from polycert.control.problem.problem import Candidate, Goals, Law, Problem, Template

SYSTEM = System({"x": "y + u", "y": "v"}, inputs=["u", "v"])
REORDERED = System({"y": "v", "x": "u + y"}, inputs=["v", "u"])
WITNESS = {"method": "matrix", "Z": ["x", "y"], "P": [["1", "0"], ["0", "2"]], "L": [["3", "4"], ["5", "6"]]}
REGIONAL = {"level": "1", "goals": {"start": {"x": "1/4", "y": "0.5"}, "input_limit": "3"}}
START = {"x": Fraction(1, 4), "y": Fraction(1, 2)}


def certificate(**claim):
    return Certificate({"kind": "stability", "system": SYSTEM.to_json()} | claim, WITNESS)


def test_a_candidate_is_read_in_its_own_problems_order():
    same_numbers = Candidate(PolyMatrix.diagonal([1, 2]), PolyMatrix([[3, 4], [5, 6]]))
    reordered = Candidate(PolyMatrix.diagonal([2, 1]), PolyMatrix([[6, 5], [4, 3]]))
    assert difference(certificate(), Problem(SYSTEM, candidate=same_numbers)) is None
    assert difference(certificate(), Problem(REORDERED, candidate=reordered)) is None
    assert "[candidate] P" in difference(certificate(), Problem(REORDERED, candidate=same_numbers))
    template = Template(Z=(as_polynomial("2*x"), as_polynomial("y")))
    assert "Z is" in difference(certificate(), Problem(SYSTEM, template=template, candidate=same_numbers))


@pytest.mark.parametrize("limit", [None, Fraction(3), "minimize"])
def test_goals_that_the_claim_meets(limit):
    assert difference(certificate(**REGIONAL), Problem(SYSTEM, goals=Goals(START, input_limit=limit))) is None


@pytest.mark.parametrize(
    ("goals", "cause"),
    [
        (None, "asks for global stability"),
        (Goals(decay_rate=Fraction(1)), "asks for global stability"),
        (Goals(START | {"y": Fraction(1)}), "start.y is 0.5 in the certificate, but 1"),
        (Goals(START, within={"x": Fraction(1)}), "within.x"),
        (Goals(START, input_limit=Fraction(2)), "input_limit"),
        (Goals(START, input_energy="minimize"), "input_energy"),
    ],
)
def test_other_goals(goals, cause):
    assert cause in difference(certificate(**REGIONAL), Problem(SYSTEM, goals=goals))


def test_a_kind_without_comparisons_matches_no_problem():
    assert "'other'" in difference(certificate(kind="other"), Problem(SYSTEM))


def under(u, v):
    return Problem(SYSTEM, controller={"u": Law(u, as_quotient(u)), "v": Law(v, as_quotient(v))})


LAWS = {"u": {"numerator": "2*x", "denominator": "2"}, "v": {"numerator": "y", "denominator": "1"}}


def test_a_region_from_a_polynomial_v_answers_an_analysis():
    region = Certificate(certificate(level="2", controller=LAWS).claim, {"method": "polynomial"})
    assert difference(region, under("x", "y")) is None
    candidate = Candidate(PolyMatrix.identity(2), PolyMatrix.identity(2))
    assert "no P and L" in difference(region, Problem(SYSTEM, candidate=candidate))


def test_an_unstable_origin_answers_only_its_own_loop():
    unstable = certificate(kind="unstable_origin", controller=LAWS)
    assert difference(unstable, under("x", "y")) is None
    assert "[controller] v" in difference(unstable, under("x", "-y"))
    assert "allows any" in difference(unstable, Problem(SYSTEM))
    alone = System({"x": "x"})
    assert difference(certificate(kind="unstable_origin", system=alone.to_json()), Problem(alone)) is None


def test_an_unreachable_mode_says_nothing_of_an_offset():
    mode = certificate(kind="unreachable_mode")
    assert difference(mode, Problem(SYSTEM)) is None and difference(mode, under("x", "y")) is None
    assert "[controller] u" in difference(mode, under("-2", "y"))


def test_a_second_equilibrium_must_be_a_start():
    inside, outside = (
        certificate(kind="second_equilibrium", point={"x": x, "y": "0"}) for x in ("1/4", "-1")
    )
    boxed = Problem(SYSTEM, goals=Goals(START))
    assert difference(inside, boxed) is None and difference(outside, Problem(SYSTEM)) is None
    assert "outside the start box" in difference(outside, boxed)


@pytest.mark.parametrize("kind", ["unstable_origin", "unreachable_mode", "second_equilibrium"])
def test_a_refutation_of_another_system(kind):
    other = System({"x": "u", "y": "v"}, inputs=["u", "v"])
    assert "[dynamics] x" in difference(certificate(kind=kind), Problem(other))
