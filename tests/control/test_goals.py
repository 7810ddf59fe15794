"""[goals]: what is certified is what a simulation sees."""

import json
import tomllib
from itertools import product

import numpy as np
import pytest
from by_hand import EXAMPLES
from closed_loop import Simulator, certified

import polycert
from polycert.cli import main


def designed(name):
    path = EXAMPLES / "goals" / f"{name}.toml"
    design, goals = certified(polycert.stabilize, path), tomllib.loads(path.read_text("utf-8"))["goals"]
    assert design.scope == "regional" and design.goals.keys() == goals.keys()
    return design, goals


def assert_goals_met(design, goals, **unknowns):
    loop, limits = Simulator(design, **unknowns), [*goals["within"].values()]
    for corner in product(*((-width, width) for width in goals["start"].values())):
        times, states, energy = loop.run(corner, 200)
        V = loop.V(states)
        assert V[0] <= design.level and np.abs(states[:, -1]).max() < 1e-2
        assert (np.abs(states).max(axis=1) <= limits).all()
        assert np.abs(loop.u(states)).max() <= goals["input_limit"]
        assert energy <= goals.get("input_energy", np.inf)
        assert (V[0] * np.exp(-2 * goals.get("decay_rate", 0) * times) + 1e-9 >= V).all()


def test_example_1_meets_every_goal_at_once():
    assert_goals_met(*designed("example1"))


def test_example_3_meets_its_goals_for_systems_that_fit():
    design, goals = designed("example3")
    samples = np.genfromtxt(EXAMPLES / "example3.csv", delimiter=",", names=True)
    F = np.column_stack([samples["x1"], samples["x2"], samples["x1"] ** 3])
    X = np.block([[F, np.zeros((4, 4))], [np.zeros((4, 3)), F, samples["u"][:, None]]])
    centre, (misfit,), *_ = np.linalg.lstsq(X, np.r_[samples["dx1"], samples["dx2"]], rcond=None)
    _, sizes, axes = np.linalg.svd(X)
    # The best fit, and both ends of the ellipsoid's three longest axes.
    steps = axes[-3:] / sizes[-3:, None] * 0.999 * np.sqrt(4 * 0.02**2 - misfit)
    names = design.certificate.claim["system"]["unknowns"]
    for theta in [centre, *(centre + steps), *(centre - steps)]:
        assert_goals_met(design, goals, **dict(zip(names, theta, strict=True)))


@pytest.mark.parametrize(("goal", "optimum"), [("input_limit", 3 * 0.5), ("input_energy", 2 * 3 * 0.5**2)])
def test_a_minimised_goal_is_within_five_percent(goal, optimum):
    """For x' = a x + u from x = s, the input must exceed a s, and the Riccati equation gives 2 a s²."""
    system = polycert.System({"x": "3*x + u"}, inputs=["u"])
    design = polycert.stabilize(system, goals={"start": {"x": 0.5}, goal: "minimize"})
    assert design, design.message
    assert optimum <= design.goals[goal] <= 1.05 * optimum


@pytest.mark.parametrize(("goal", "optimum"), [("input_limit", 9 / 8), ("input_energy", 0.502)])
def test_goals_under_a_law_that_is_not_linear(goal, optimum):
    """The first rung takes no such law. |u| is greatest at the start, and the energy is ∫ u²/|x'| dx."""
    system = polycert.System({"x": "x + u"}, inputs=["u"])
    goals = {"start": {"x": 0.5}, "within": {"x": 2}, "decay_rate": 0.5, goal: "minimize"}
    found = polycert.analyze(system, controller={"u": "-2*x - x^3"}, goals=goals)
    assert found, found.message
    assert optimum <= found.goals[goal] <= 1.05 * optimum


def test_a_goal_past_the_optimum_is_not_proved():
    system = polycert.System({"x": "3*x + u"}, inputs=["u"])
    design = polycert.stabilize(system, goals={"start": {"x": 0.5}, "input_limit": 1.49}, time_limit=5)
    assert design.verdict == "unknown" and "milder goals" in design.message


def test_a_decay_rate_alone_is_global():
    design = certified(polycert.stabilize, polycert.System({"x": "x^2 + u"}, ["u"]), goals={"decay_rate": 3})
    times, states, _ = (loop := Simulator(design)).run([20], 1)
    assert design.scope == "global"
    assert (loop.V(states) <= loop.V([20]) * np.exp(-6 * times) * (1 + 1e-6)).all()


@pytest.mark.parametrize(
    ("goals", "causes"),
    [
        ("start = {x = 2}\nwithin = {x = 1}", ["start", "within"]),
        ("input_limit = 1", ["start"]),
        ('start = {x = 1}\ninput_limit = "minimize"\ninput_energy = "minimize"', ["minimize"]),
        ("start = {x = 1}\ninput_limit = 0", ["input_limit", "positive"]),
    ],
)
def test_contradictory_goals_get_exit_2_and_the_cause(goals, causes, tmp_path, capsys):
    path = tmp_path / "p.toml"
    path.write_text(f'inputs = ["u"]\n[dynamics]\nx = "x + u"\n[goals]\n{goals}\n')
    assert main(["stabilize", str(path), "--json"]) == 2
    message = json.loads(capsys.readouterr().out)["message"].removeprefix(str(path))
    assert all(part in message for part in ["[goals]", *causes]), message
