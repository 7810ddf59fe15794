import pytest
import sympy

from polycert.algebra import PolyMatrix, as_polynomial
from polycert.control.plant.factorisation import factor_through
from polycert.control.plant.system import System
from polycert.errors import InputError


def polynomials(*texts):
    return [as_polynomial(text) for text in texts]


def test_splits_the_dynamics_into_drift_and_input_matrix():
    system = System({"y": "x - y^2", "x": "a*y + b*u + x*v"}, ["u", "v"], ["a", "b"])
    assert system.states == ("y", "x")
    assert system.drift == polynomials("x - y^2", "a*y")
    assert system.input_matrix.to_text() == [["0", "0"], ["b", "x"]]
    assert system.unactuated == ("y",)
    text = system.to_json()
    assert System(text["dynamics"], text["inputs"], text["unknowns"]) == system


def test_a_system_may_have_no_inputs():
    system = System({"x": "-x"})
    assert system.input_matrix.shape == (1, 0)
    assert system.unactuated == ("x",)


def test_takes_sympy_symbols_and_expressions():
    x, u = sympy.symbols("x u")
    assert System({x: x**2 / 2 + u}, [u]) == System({"x": "0.5*x^2 + u"}, ["u"])


@pytest.mark.parametrize(
    ("dynamics", "inputs", "unknowns", "message"),
    [
        ({}, [], [], "at least one state"),
        (["x"], [], [], "expected a table"),
        ({"x": "x +* u"}, ["u"], [], r"\[dynamics\] x: character 4"),
        ({"speed": "sped"}, [], [], r"\[dynamics\] speed: 'sped' is not .*declared.*did you mean 'speed'"),
        ({"x": "x"}, [], ["a"], "'a' appears nowhere"),
        ({"x": "x"}, ["x"], [], "inputs: 'x' is also one of the states"),
        ({"x": "u"}, ["u", "u"], [], "inputs: 'u' is listed twice"),
        ({"x": "u"}, "u", [], "inputs: expected a list"),
        ({"1x": "0"}, [], [], "'1x' is not a name"),
    ],
)
def test_refuses_a_bad_system(dynamics, inputs, unknowns, message):
    with pytest.raises(InputError, match=message):
        System(dynamics, inputs, unknowns)


def test_factors_through_entries_that_are_redundant_and_not_monomials():
    system = System({"x": "a*(x + y^2) + 2*y", "y": "x + y^2 + u"}, ["u"], ["a"])
    F = polynomials("x + y^2 + y", "y", "2*y")
    H = PolyMatrix([polynomials("1", "y + 1"), [0, 1], [0, 2]])
    A = factor_through(system, F, H)
    assert A.apply(polynomials("x", "y")) == system.drift
    assert A.degree(["a"]) == 1


def test_factoring_names_the_term_that_is_out_of_reach():
    with pytest.raises(InputError, match=r"dynamics of x .*no entry has the term x\^3"):
        factor_through(System({"x": "x + x^3"}), polynomials("x"), PolyMatrix([[1]]))


@pytest.mark.parametrize(
    "row, inputs, unknowns",
    [
        ("x + 1", [], []),
        ("x + a", [], ["a"]),
        ("u^2", ["u"], []),
        ("a*b*x", [], ["a", "b"]),
        ("sin(x)", [], []),
    ],
)
def test_any_other_plant_is_accepted_but_not_standard(row, inputs, unknowns):
    system = System({"x": row}, inputs, unknowns)
    assert not system.is_standard and system.equations == {"x": row}


def test_a_polynomials_text_keeps_its_meaning_in_a_loops_claim():
    assert System({"x": "-x^2^2 + 0*y"}).equations == {"x": "-x^4"}
