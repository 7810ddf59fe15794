"""The numeric law, simulations, and the systems that stand for a claimed set."""

import by_hand
import numpy as np
import pytest
from sample_designs import BUILDERS, certificate, exact_values, refutation

from polycert import Design, InputError
from polycert.checker.claims.system import System
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.control.design.numeric.law import BATCH
from polycert.control.design.numeric.members import members
from polycert.runtime.clock import Clock


def design(name):
    return Design.load(certificate(name))


@pytest.mark.parametrize("name", BUILDERS)
def test_the_law_agrees_with_the_exact_controller(name):
    law, (points, expected) = design(name).law, exact_values(name)
    values = np.column_stack([law(points), law.lyapunov(points), law.in_region(points)])
    np.testing.assert_allclose(values, expected, rtol=1e-11)
    np.testing.assert_allclose(law(points[-1]), expected[-1, :-2], rtol=1e-11)


@pytest.mark.parametrize("shape", [(1,), (0, 1), (3, BATCH + 1, 1)])
def test_the_law_keeps_leading_axes(shape):
    x = np.random.default_rng(0).normal(size=shape)
    np.testing.assert_array_equal(design("scalar").law(x), -2 * x, strict=True)


@pytest.mark.parametrize("x", [[1, 2], "one", [1j], 1.0])
def test_a_bad_state_is_refused(x):
    with pytest.raises(InputError, match="the state"):
        design("scalar").law(x)


def test_only_a_proved_design_has_a_law():
    with pytest.raises(InputError, match="does not establish"):
        Design.load(by_hand.forged())
    with pytest.raises(InputError, match="second_equilibrium"):
        Design.load(refutation()).simulate([1], 1)
    with pytest.raises(InputError, match="unknown"):
        Design.unknown("", Clock()).to_control()


@pytest.mark.parametrize(("unknowns", "a"), [(None, 0.5), ({"a": "1/4"}, 0.25), ({"a": 3}, 3)])
def test_a_simulation_follows_the_known_solution(unknowns, a):
    times = np.linspace(1, 4, 7)
    run = design("regional_polynomial").simulate({"x": 0.5}, times, unknowns)
    x = 0.5 * np.exp((a - 2) * (times - 1))
    assert run.unknowns == {"a": a}
    np.testing.assert_allclose(
        [run.t, run.x[:, 0], run.u[:, 0], run.V], [times, x, -2 * x, 3 * x**2], rtol=1e-6
    )


def test_a_stiff_loop_converges_and_v_falls():
    run = design("data").simulate([-8, 20], 60)
    assert run.t[-1] == 60 and abs(run.x[-1]).max() < 1e-3 and (np.diff(run.V) < 1e-7 * run.V[0]).all()


def test_an_escape_ends_in_a_warning():
    with pytest.warns(RuntimeWarning, match="stopped at"):
        run = design("regional").simulate([50, 50], 10)
    assert 0 < run.t[-1] < 10 and np.isfinite(run.x).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1], 1), "each of x1, x2"),
        (([1, np.nan], 1), "finite"),
        (({"x1": 1}, 1), "x2 is missing"),
        (([0, 0], -1), "positive duration"),
        (([0, 0], [0, 2, 1]), "increasing"),
        (([0, 0], 1, {}), "a is missing"),
        (([0, 0], 1, {"a": 1, "b": 1}), "'b' is not one of the unknowns"),
    ],
)
def test_bad_simulations_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        design("regional").simulate(*arguments)


@pytest.mark.parametrize(("name", "count"), [("data", 5), ("regional", 3)])
def test_members_differ_and_lie_in_the_claimed_set(name, count):
    claim, found = certificate(name).claim, members(certificate(name), 5)
    assert len({tuple(values.values()) for values in found}) == count
    for values in found:
        UnknownsSet(claim["uncertainty"], System(claim["system"])).require_member(values)


def test_members_reach_both_ends_of_a_range():
    values = [float(member["a"]) for member in members(certificate("regional"), 5)]
    assert (min(values), max(values)) == pytest.approx((0.5, 1), abs=1e-3)
