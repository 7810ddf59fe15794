"""Designs from the equations alone. Any controller will do, so long as it works."""

import pytest
import sympy
from closed_loop import assert_decreases, certified, measurements

import polycert

# Each system has the structure that one kind of rung is for.
SYSTEMS = {
    "scaling": {"x1": "2000*x2 + 0.001*x1^2", "x2": "0.0005*x1 - 3*x2 + 0.002*u"},
    "linear coordinates": {"x1": "-x1 + (x1 - 2*x2)^3", "x2": "x1 + u"},
    "backstepping": {"x1": "x2 + 2*x1^2", "x2": "x3 + x1*x2", "x3": "u"},
    "vanishing margin": {"x1": "-x1^3 + 2*x2^3", "x2": "x1 + u"},
    "damping": {"x1": "3*x2", "x2": "-2*x1 + x2*u"},
    "polynomial V": {"x1": "x1 + (x1 - x2)^3 + x2 + u", "x2": "x2 + u + 2*(x1 - x2)^3"},
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system_is_stabilised_without_a_template(name):
    design = certified(polycert.stabilize, polycert.System(SYSTEMS[name], inputs=["u"]))
    assert design.scope == "global" and design.level is None
    assert_decreases(design)


def test_a_margin_vanishes_where_decay_cannot_be_exponential():
    system = polycert.System(SYSTEMS["vanishing margin"], inputs=["u"])
    design = certified(polycert.stabilize, system, template={"condition": "plain"})
    assert any(
        sympy.sympify(eps).subs({"x1": 0, "x2": 0}) == 0
        for eps in design.certificate.witness["decrease"]["eps"]
    )
    assert_decreases(design)


@pytest.mark.parametrize("condition", ["ball", "box"])
def test_data_with_each_cover(condition, tmp_path):
    system = polycert.System({"x1": "c*x2 - x1", "x2": "a*x1^3 + x2 + b*u"}, ["u"], ["a", "b", "c"])
    data = measurements(tmp_path, lambda x1, x2, u: (2 * x2 - x1, 0.5 * x1**3 + x2 + 1.5 * u), 0.05)
    design = certified(polycert.stabilize, system, data=data, template={"condition": condition})
    assert design.certificate.witness["cover"]["shape"] == condition
    assert_decreases(design, a=0.5, b=1.5, c=2)


def test_a_mode_that_no_input_reaches_is_refuted():
    system = polycert.System({"x1": "2*x1 + x2^2 + u", "x2": "2*x2 + u"}, inputs=["u"])
    design = certified(polycert.stabilize, system, "refuted")
    assert not design and design.controller is None and "K(0) = 0" in design.message


def test_an_equilibrium_that_no_input_removes_is_refuted():
    system = polycert.System({"x": "(3 - 2*x)*(x + u)"}, inputs=["u"])
    assert certified(polycert.stabilize, system, "refuted").point == {"x": sympy.Rational(3, 2)}


def test_unknown_says_what_was_tried_and_what_to_try():
    """x1 never falls, so no controller exists. No kind of refutation says so."""
    system = polycert.System({"x1": "x2^2", "x2": "u"}, inputs=["u"])
    design = polycert.stabilize(system, time_limit=1)
    assert design.verdict == "unknown" and design.certificate is None and design.controller is None
    assert all(part in design.message for part in ["Tried", "V = Zᵀ P⁻¹ Z", "[goals]"]), design.message


def test_running_out_of_time_is_named():
    design = polycert.stabilize(polycert.System(SYSTEMS["backstepping"], inputs=["u"]), time_limit=1e-6)
    assert design.verdict == "unknown" and "longer time limit" in design.message


def test_a_system_without_inputs_is_sent_to_analyze():
    with pytest.raises(polycert.InputError, match="analyze"):
        polycert.stabilize(polycert.System({"x": "-x"}))
