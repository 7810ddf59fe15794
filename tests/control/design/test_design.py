import by_hand
import pytest
import sympy

from polycert import Certificate, Design, System
from polycert.control.design import design as design_module
from polycert.runtime.clock import Clock


@pytest.mark.parametrize("name", ["x", "E", "lambda", "θ"])
def test_sympy_objects(name):
    design, x = Design.certified(by_hand.certificate(name), Clock(), []), sympy.Symbol(name)
    assert design.controller == {"u": -2 * x} and design.lyapunov == x**2
    assert (design.L * design.P.inv() * design.Z).tolist() == [[-2 * x]]
    assert (design.scope, design.level) == ("global", None)


def test_json():
    answer = Design.certified(by_hand.certificate(), Clock(), [1]).to_json()
    del answer["seconds"], answer["message"]
    assert answer == {
        "verdict": "proved",
        "scope": "global",
        "controller": {"u": "-2*x"},
        "lyapunov": "x^2",
        "P": [["1"]],
        "L": [["-2"]],
        "Z": ["x"],
        "operating_point": {"x": "0", "u": "0"},
        "blocks": [1],
        "warnings": [],
    }


def test_an_unknown_design_has_nothing():
    design = Design.unknown("No luck.", Clock())
    parts = ("controller", "lyapunov", "scope", "level", "goals", "point", "P", "L", "Z")
    assert {getattr(design, part) for part in parts} == {None}
    assert str(design) == "unknown: No luck."


@pytest.mark.parametrize(
    ("limit", "lines"),
    [
        (12, ["u = -2*x + 0*x^2", "V = x^2 + 0*x"]),
        (9, ["u = L P⁻¹ Z", "V = x^2 + 0*x", "P = [[1]]", "L = [[-2]]", "Z = (x)"]),
        (8, ["u = L P⁻¹ Z", "V = Zᵀ P⁻¹ Z", "P = [[1]]", "L = [[-2]]", "Z = (x)"]),
    ],
)
def test_long_formulas_are_shown_by_their_factors(monkeypatch, limit, lines):
    design = Design.certified(by_hand.certificate(), Clock(), [])
    fields = design._json_fields() | {"controller": {"u": "-2*x + 0*x^2"}, "lyapunov": "x^2 + 0*x"}
    monkeypatch.setattr(design, "_json_fields", lambda: fields)
    monkeypatch.setattr(design_module, "LONG_FORMULA", limit)
    assert [line.strip() for line in str(design).splitlines()[2:]] == lines


def test_a_second_equilibrium_gives_its_point():
    claim = {
        "kind": "second_equilibrium",
        "system": System({"x": "2*x^2 - x"}).to_json(),
        "point": {"x": "1/2"},
    }
    design = Design.certified(Certificate(claim, {}), Clock())
    assert design.to_json()["point"] == {"x": "1/2"} and design.point == {"x": sympy.Rational(1, 2)}
    assert design.controller is None and str(design).startswith("refuted: The point x = ")


def test_an_unreachable_mode_shows_its_function():
    claim = {"kind": "unreachable_mode", "system": System({"x": "x"}).to_json()}
    witness = {"W": "x", "direction": {"x": "1"}, "rate": "1", "proofs": {"rise": []}}
    assert str(Design.certified(Certificate(claim, witness), Clock())).endswith("\n  Chetaev function W = x")


def test_goals_are_given_and_shown():
    certificate, goals = by_hand.certificate(), {"start": {"x": "1"}, "decay_rate": "1"}
    margin = certificate.witness["margins"]["Z"]
    one = [{"weight": "1", "square": "1"}]
    proofs = {
        "V": [],
        "multiplier": [{"times": [], "squares": one}],
        "decrease": [{"times": [], "squares": [{"weight": "1", "square": "x"}]}],
        "start": [{"times": [0, 1], "squares": one}],
        "decay_rate": [],
    }
    margins = {"V": margin, "decrease": margin}
    witness = {"method": "polynomial", "multiplier": "1", "margins": margins, "proofs": proofs}
    design = Design.certified(
        Certificate(certificate.claim | {"level": "1", "goals": goals}, witness), Clock()
    )
    assert design.to_json()["goals"] == goals and design.goals == {"start": {"x": 1}, "decay_rate": 1}
    assert str(design).endswith("  level = 1\n  start = {|x| ≤ 1}\n  decay_rate = 1")
    assert (design.P[0, 0], design.L[0, 0]) == (1, -2)
