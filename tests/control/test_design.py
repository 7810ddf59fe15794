import by_hand
import pytest
import sympy

from polycert import Design
from polycert.clock import Clock
from polycert.control import design as design_module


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
        "blocks": [1],
    }


def test_an_unknown_design_has_nothing():
    design = Design.unknown("No luck.", Clock())
    parts = ("controller", "lyapunov", "scope", "level", "P", "L", "Z")
    assert {getattr(design, part) for part in parts} == {None}
    assert str(design) == "unknown: No luck."


@pytest.mark.parametrize(
    ("limit", "lines"),
    [
        (4, ["u = -2*x", "V = x^2"]),
        (3, ["u = L P⁻¹ Z", "V = x^2", "P = [[1]]", "L = [[-2]]", "Z = (x)"]),
        (2, ["u = L P⁻¹ Z", "V = Zᵀ P⁻¹ Z", "P = [[1]]", "L = [[-2]]", "Z = (x)"]),
    ],
)
def test_long_formulas_are_shown_by_their_factors(monkeypatch, limit, lines):
    monkeypatch.setattr(design_module, "LONG_FORMULA", limit)
    text = str(Design.certified(by_hand.certificate(), Clock(), []))
    assert [line.strip() for line in text.splitlines()[2:]] == lines
