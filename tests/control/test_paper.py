"""The method of arXiv:2505.14457, on its examples and on each kind of system that it allows."""

import os
import re
import subprocess
import sys
import tomllib
from decimal import Decimal

import numpy as np
import pytest
import sympy
from by_hand import EXAMPLES
from closed_loop import assert_decreases
from scipy.integrate import solve_ivp

import polycert

x1, x2 = sympy.symbols("x1 x2")


def example(name):
    return EXAMPLES / f"{name}.toml"


def tables(name):
    return tomllib.loads(example(name).read_text(encoding="utf-8"))


def proved(problem, solver="auto", **given):
    design = polycert.stabilize(problem, solver=solver, **given)
    assert design.verdict == "proved", design.message
    assert polycert.check(design.certificate, problem, **given)
    return design


def test_the_printed_design_of_example_1_gives_the_printed_formulas():
    design = proved(example("example1_printed"))
    eta, xi, determinant = (
        sympy.sympify(text, rational=True)
        for text in (
            "3.5*x1^2 + x1*x2 + x2^2 - 2*x1^3 - 2*x1^2*x2 + 2*x1^4",
            "-8*x1 - 3*x2 + 13*x1^2 + 6*x1*x2 - 0.5*x2^2 - 15*x1^3 - 3*x1^2*x2 + x1*x2^2 + 7*x1^4 - 2*x1^5",
            "3.25 - x1 + x1^2",
        )
    )
    assert sympy.expand(design.P.det() - determinant) == 0
    assert sympy.cancel(design.lyapunov * determinant - eta) == 0
    assert sympy.cancel(design.controller["u"] * determinant - xi) == 0


@pytest.mark.parametrize("name", ["example1", "example3"])
def test_a_constant_p_is_not_enough(name):
    design = polycert.stabilize(example(name), template=tables(name)["template"] | {"P_degree": 0})
    assert design.verdict == "unknown" and design.certificate is None
    assert "constant P" in design.message and "time limit left" not in design.message


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
@pytest.mark.parametrize("name", ["example1", "example2_printed"])
def test_both_solvers_certify(name, solver):
    assert_decreases(proved(example(name), solver), a1=0, a2=1, a3=-1, a4=0, a5=0, a6=0, b=1)


@pytest.mark.parametrize(
    ("name", "condition", "cover"),
    [("example1", "plain", None), ("example2", "ball", "ball"), ("example2", "box", "box")],
)
def test_the_other_decrease_conditions(name, condition, cover):
    template = {key: value for key, value in tables(name)["template"].items() if not key.startswith("eps")}
    design = proved(example(name), template=template | {"condition": condition})
    witness = design.certificate.witness
    assert list(witness["decrease"]) == ["eps"] and witness.get("cover", {}).get("shape") == cover
    assert not any("growth" in step for step in witness["escape"])
    assert_decreases(design, a1=0, a2=1, a3=-1, a4=0, a5=0, a6=0, b=1)


@pytest.mark.parametrize("condition", ["plain", "paper"])
def test_two_inputs(condition):
    system = polycert.System({"x1": "x1 + x2", "x2": "x1*x3 + u", "x3": "x2^2 + u + 2*v"}, inputs=["u", "v"])
    design = proved(system, template={"condition": condition})
    assert design.controller.keys() == {"u", "v"} and design.L.shape == (2, 3)
    assert_decreases(design)


@pytest.mark.parametrize(
    "factors", [{}, {"F": ["x2 - x1^2"], "H": [["0", "1"]]}], ids=["without H", "with H"]
)
def test_z_need_not_be_made_of_monomials(factors):
    """In these coordinates Example 1 needs no more than a constant P."""
    system = polycert.System({"x1": "x2 - x1^2", "x2": "u"}, inputs=["u"])
    design = proved(system, template={"Z": ["x1", "x2 - x1^2"], "P_degree": 0, **factors})
    assert list(design.Z) == [x1, x2 - x1**2] and not design.P.free_symbols
    assert_decreases(design)


@pytest.mark.parametrize("condition", ["plain", "paper"])
def test_z_with_more_entries_than_states_meets_no_condition(condition):
    """Jᵀ then has a kernel, on which M is P'. That is zero where x1 is at rest, so M is singular there."""
    system = polycert.System({"x1": "-x1", "x2": "x2 + x1^2 + u"}, inputs=["u"])
    assert_decreases(proved(system, template={"Z": ["x1", "x2"], "condition": condition}))
    design = polycert.stabilize(system, template={"Z": ["x1", "x2", "x1^2"], "condition": condition})
    assert design.verdict == "unknown" and design.certificate is None


def test_z_with_more_entries_than_states_is_named_as_the_cause():
    system = polycert.System({"x1": "x2", "x2": "u"}, inputs=["u"])
    design = polycert.stabilize(system, template={"Z": ["x1", "x2", "x1^2"]})
    assert "more entries than" in design.message


def test_prior_knowledge_stays_in_the_claim():
    design = proved(example("example4_printed"))
    dynamics = design.certificate.claim["system"]["dynamics"]
    assert (dynamics["z1"], dynamics["z2"]) == ("z3", "z3 - z4")
    half = sympy.Rational(1, 2)
    assert_decreases(design, a1=-half, a2=-half / 10, a3=-half, a4=1, a5=-half / 5, a6=1, b=1)


def test_finite_escape_meets_the_papers_conditions_and_is_not_proved():
    design = polycert.stabilize(example("finite_escape"))
    assert design.verdict == "unknown" and design.certificate is None
    assert "the paper's conditions (a)-(d) hold" in design.message
    assert "escape in finite time is not ruled out" in design.message


def test_finite_escape_blows_up_while_v_falls():
    problem, Z = tables("finite_escape"), sympy.Matrix([x1, x2])
    P, L = (sympy.Matrix(sympy.sympify(problem["candidate"][key])) for key in "PL")
    u, V = (L * P.inv() * Z)[0], (Z.T * P.inv() * Z)[0]
    loop = sympy.lambdify([x1, x2], [sympy.sympify(f).subs("u", u) for f in problem["dynamics"].values()])

    def by_distance(s, state):
        """With s = log x1 as the independent variable, time is a state, and it converges."""
        first, second = loop(np.exp(s), state[1])
        return np.exp(s) / first * np.array([1, second])

    path = solve_ivp(by_distance, np.log([2, 1e30]), [0, 2], rtol=1e-10, atol=1e-12)
    time, second = path.y
    assert path.success and 0 < time[-1] < 0.02
    assert V.subs({x1: 1e30, x2: second[-1]}) < V.subs({x1: 2, x2: 2})


def test_a_bounded_lyapunov_function_needs_a_growth_step():
    design = proved(example("bounded_lyapunov"))
    assert sympy.limit(design.lyapunov.subs(x2, 0), x1, sympy.oo) == 1
    level, growth = design.certificate.witness["escape"]
    assert level["state"] == "x2" and growth["growth"] == ["x1"]
    assert "far" in design.certificate.witness["decrease"]


def test_a_growth_step_is_not_used_with_the_plain_condition():
    template = {key: tables("bounded_lyapunov")["template"][key] for key in "ZFH"} | {"condition": "plain"}
    design = polycert.stabilize(example("bounded_lyapunov"), template=template)
    assert design.verdict == "unknown" and "escape" in design.message


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_the_same_input_gives_the_same_certificate(name, tmp_path):
    """Another process orders its sets differently."""
    command = [sys.executable, "-m", "polycert", "stabilize", example(name), "-o", tmp_path / "c.json"]
    subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "1"}, check=True, capture_output=True)
    here = polycert.stabilize(example(name)).certificate
    assert here == polycert.Certificate.load(tmp_path / "c.json")


@pytest.mark.parametrize(("name", "most_terms"), [("example2", 6), ("example3", 6), ("example4", 10)])
def test_data_alone_give_a_short_design_that_holds_as_printed(name, most_terms):
    printed = proved(example(name), template={}).to_json()
    entries = [entry for row in printed["L"] for entry in row if entry != "0"]
    assert sum(len(sympy.Add.make_args(sympy.sympify(entry))) for entry in entries) <= most_terms
    text = " ".join(entry for key in "PL" for row in printed[key] for entry in row)
    assert "/" not in text
    numbers = re.findall(r"(?<![\w^.])[\d.]+", text)
    assert max(len(Decimal(number).normalize().as_tuple().digits) for number in numbers) <= 5
    again = proved(example(name), template={"Z": printed["Z"]}, candidate={key: printed[key] for key in "PL"})
    assert again.to_json()["controller"] == printed["controller"]


def test_example_1_needs_no_template():
    assert_decreases(proved(example("example1"), template={}))
