"""Stability of a system as it is, or under the user's controller."""

import numpy as np
import pytest
from by_hand import EXAMPLES
from closed_loop import Simulator, assert_decreases, certified, measurements

import polycert

STABLE = {
    "quadratic V": {"x1": "-x1 + 3*x1*x2", "x2": "-2*x2 - x1^2"},
    "quartic V": {"x1": "x2", "x2": "-x1 - 2*x1^3 - 3*x2"},
    "a zero eigenvalue": {"x1": "-2*x1^3 + x1*x2", "x2": "-x2 - x1^2"},
    "imaginary eigenvalues": {"x1": "2*x2 - x1^3", "x2": "-3*x1 - x2^3"},
}


@pytest.mark.parametrize("name", STABLE)
def test_global_stability(name):
    design = certified(polycert.analyze, polycert.System(STABLE[name]))
    assert design.scope == "global" and design.controller == {}
    assert_decreases(design)


def test_a_given_rational_controller_is_kept():
    design = certified(polycert.analyze, EXAMPLES / "analyze" / "controller.toml")
    assert design.scope == "global" and design.controller["u"].subs({"x1": 1, "x2": 2}) == -5
    for b in (1, 2):
        assert_decreases(design, b=b)


def test_a_controller_for_every_system_that_fits_data(tmp_path):
    system = polycert.System({"x1": "x2 - x1", "x2": "a*x2^3 + b*u"}, ["u"], ["a", "b"])
    data = measurements(tmp_path, lambda x1, x2, u: (x2 - x1, x2**3 + 2 * u), 0.1)
    design = certified(polycert.analyze, system, data=data, controller={"u": "-x2 - x2^3"})
    assert design.scope == "global"
    assert_decreases(design, a=1, b=2)
    # This law suits b > 2 a, so only some of the systems that fit.
    weak = polycert.analyze(system, data=data, controller={"u": "-x2 - 0.5*x2^3"}, time_limit=2)
    assert weak.scope != "global"


def test_a_region_attracts_its_boundary():
    design = certified(polycert.analyze, EXAMPLES / "analyze" / "region.toml", time_limit=5)
    assert design.scope == "regional"
    loop, radii, level = Simulator(design), np.linspace(0, 10, 4001), float(design.level)
    reach = []
    for angle in np.arange(16) * np.pi / 8:
        ray = np.outer([np.cos(angle), np.sin(angle)], radii)
        start = ray[:, loop.V(ray) <= level][:, -1]
        _, states, _ = loop.run(start, 40)
        assert loop.V(states).max() <= level * (1 + 1e-6) and np.abs(states[:, -1]).max() < 1e-4
        reach.append(np.linalg.norm(start))
    assert min(reach) > 0.5 and reach[0] < 1  # The saddle is at (1, 0).


def test_an_unstable_origin_with_a_marginal_linearisation():
    design = certified(polycert.analyze, EXAMPLES / "analyze" / "unstable.toml", "refuted")
    assert not design and design.certificate.claim["kind"] == "unstable_origin"


def test_a_controller_that_is_too_weak_is_refuted():
    system = polycert.System({"x1": "x2", "x2": "2*x1 - x2 + u"}, inputs=["u"])
    design = certified(polycert.analyze, system, "refuted", controller={"u": "-x1/(1 + x2^2)"})
    assert "under this controller" in design.message


def test_a_second_equilibrium_refutes_only_a_start_box_that_holds_it():
    system = polycert.System({"x": "-2*x + x^2"})
    assert certified(polycert.analyze, system, "refuted", goals={"start": {"x": 3}}).point == {"x": 2}
    assert certified(polycert.analyze, system, goals={"start": {"x": 0.5}}).scope == "regional"


@pytest.mark.parametrize(
    ("controller", "cause"),
    [
        (None, r"give a \[controller\]"),
        ({"u": "1 - 2*x"}, "not zero at the origin"),
        ({"u": "-1/x"}, "divides by zero"),
        ({"u": "-2*y"}, "'y'"),
        ({"v": "-2*x"}, "'v'"),
    ],
)
def test_a_bad_controller_is_bad_input(controller, cause):
    with pytest.raises(polycert.InputError, match=cause):
        polycert.analyze(polycert.System({"x": "x + u"}, inputs=["u"]), controller=controller)


def test_a_controller_with_a_pole_is_not_proved():
    design = polycert.analyze(polycert.System({"x": "x + u"}, ["u"]), controller={"u": "-2*x/(1 - x^2)"})
    assert design.verdict == "unknown" and "denominator" in design.message


def test_a_centre_is_neither_proved_nor_refuted():
    design = polycert.analyze(polycert.System({"x1": "x2", "x2": "-4*x1"}), time_limit=3)
    assert design.verdict == "unknown" and "Tried" in design.message


def test_a_start_box_near_the_edge_of_the_region():
    assert polycert.analyze(polycert.System({"x": "-2*x + x^2"}), goals={"start": {"x": 1.2}})
