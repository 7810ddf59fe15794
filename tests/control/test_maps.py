"""Maps in discrete time. Each claim is held against the true map, which is iterated here."""

import functools
from itertools import product

import numpy as np
import pytest
from by_hand import EXAMPLES

import polycert
from polycert import InputError, System, check
from polycert.cli import main

# Each plant as text and as a function, a law that stabilises it, and the time that one step stands for.
PLANTS = {
    "deadbeat": (
        {"x": "x + y", "y": "y + x^2/10 + u"},
        lambda x, y, u: (x + y, y + x**2 / 10 + u),
        "-x - 2*y",
        1,
    ),
    "oscillating": (
        {"x": "-1.5*x + y/2 + x^2/10 + u", "y": "x/10 - 0.8*y"},
        lambda x, y, u: (-1.5 * x + y / 2 + x**2 / 10 + u, x / 10 - 0.8 * y),
        "0.8*x - y/2",
        1,
    ),
    "slow": (
        {"x": "x + y/1000", "y": "y + (sin(x) - y/10 + u)/1000"},
        lambda x, y, u: (x + y / 1000, y + (np.sin(x) - y / 10 + u) / 1000),
        "-3*x - 2*y",
        0.001,
    ),
}
START = {"x": 0.2, "y": 0.2}
CORNERS = np.array([*product((1, -1), repeat=2)])


def solved(name, given=False, **tables):
    rows, _, law, _ = PLANTS[name]
    unknowns = [*tables.get("ranges", ())]
    rows = {x: row.replace("u", "b*u") for x, row in rows.items()} if unknowns else rows
    system = System(next=rows, inputs=["u"], unknowns=unknowns)
    tables |= {"controller": {"u": law}} if given else {}
    design = (polycert.analyze if given else polycert.stabilize)(system, **tables)
    assert design and check(design.certificate, system, **tables), design.message
    return design


def iterated(name, design, centre=0, gain=1, push=0, misread=0, sign=1):
    """States and inputs by step, from each corner of the start box. Errors are times `sign` at each step."""
    _, plant, _, step = PLANTS[name]
    x, u = [centre + 0.2 * CORNERS], []
    for k in range(round(100 if step == 1 else 10 / step)):
        errors = CORNERS * sign**k
        u.append(design.law(x[-1] + errors * misread)[:, 0])
        x.append(np.column_stack(plant(*x[-1].T, gain * u[-1])) + errors * push)
    return np.array(x), np.array(u)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("name", PLANTS)
def test_the_true_map_meets_the_goals(name, given):
    step = PLANTS[name][3]
    goals = {"within": {"x": 0.8}, "input_limit": 2, "input_energy": 2 / step, "decay_rate": 0.15 * step}
    design = solved(name, given, goals=goals | {"start": START})
    x, u = iterated(name, design)
    V = design.law.lyapunov(x)
    assert abs(x[..., 0]).max() <= 0.8 and abs(u).max() <= 2 and (u**2).sum(axis=0).max() <= 2 / step
    assert (np.exp(-0.3 * step * np.arange(len(V)))[:, None] * V[0] >= V).all() and V.max() <= design.level


@pytest.mark.parametrize("goal", ["input_limit", "input_energy"])
def test_a_least_bound_on_the_input_is_nearly_reached(goal):
    design = solved("deadbeat", True, goals={"start": START, goal: "minimize"})
    _, u = iterated("deadbeat", design)
    used = abs(u).max() if goal == "input_limit" else (u**2).sum(axis=0).max()
    assert used <= design.goals[goal] <= 1.5 * used


@pytest.mark.parametrize("name", PLANTS)
def test_the_true_map_settles_in_the_band(name):
    push = 0.002 * PLANTS[name][3]
    tables = {"disturbance": {"y": push}, "loop": {"sensor_error": {"x": 0.002}}}
    design = solved(name, goals={"start": START, "settle": {"x": 0.05}}, **tables)
    band = [float(design.settles["within"][x]) for x in "xy"]
    for sign in (1, -1):
        x, _ = iterated(name, design, push=[0, push], misread=[0.002, 0], sign=sign)
        assert (abs(x[-10:]) <= band).all() and band[0] <= 0.05


@pytest.mark.parametrize("name", PLANTS)
def test_both_ends_of_a_range_are_stabilised(name):
    design = solved(name, goals={"start": START}, ranges={"b": [0.9, 1.1]})
    assert design.settles is None
    assert all(abs(iterated(name, design, gain=gain)[0][-1]).max() < 0.01 for gain in (0.9, 1.1))


def test_an_operating_point_is_a_fixed_point():
    design = solved("deadbeat", goals={"start": START}, operating_point={"x": 0.5})
    assert float(design.operating_point["u"]) == -0.025
    assert np.allclose(iterated("deadbeat", design, centre=[0.5, 0])[0][-1], [0.5, 0])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ('[dynamics]\nx = "u"', "or [next] for a map in discrete time, but not both"),
        ("[loop]\nperiod = 0.1", "[loop] period: a map in [next] is already sampled"),
    ],
)
def test_continuous_time_is_refused_beside_a_map(tables, cause, tmp_path, capsys):
    (path := tmp_path / "map.toml").write_text(f'inputs = ["u"]\n[next]\nx = "2*x + u"\n{tables}')
    assert main(["stabilize", str(path)]) == 2 and cause in capsys.readouterr().err


@functools.cache
def flip():
    return polycert.analyze(System(next={"x": "-x/2 + x^2"}), goals={"start": {"x": 0.25}})


def test_a_simulation_counts_steps():
    run = flip().simulate([0.25], 2)
    assert run.t.tolist() == [0, 1, 2] and run.x[:, 0].tolist() == [0.25, -1 / 16, 9 / 256]
    assert run.u.shape == (3, 0) and (np.diff(run.V) < 0).all()
    later = flip().simulate({"x": 0.25}, [10, 12])
    assert later.t.tolist() == [10, 12] and later.x[:, 0].tolist() == [0.25, 9 / 256]


@pytest.mark.parametrize("time", [2.5, 0, -1, np.inf, np.nan, [0, 0.5, 1], [0, 2, 1], [3], [], [[0, 1]]])
def test_a_time_that_is_not_in_steps_is_refused(time):
    with pytest.raises(InputError, match="whole number of steps"):
        flip().simulate([0.25], time)


def test_a_simulation_ends_where_the_map_escapes():
    with pytest.warns(RuntimeWarning, match="stopped at step 4"):
        assert flip().simulate([100], [0, 1, 50]).x[:, 0].tolist() == [100, 9950]
    with pytest.raises(InputError, match="steps at most"):
        flip().simulate([0.25], 10**9)


def test_bench_takes_a_map(tmp_path):
    output = tmp_path / "runs.csv"
    assert main(["bench", str(EXAMPLES / "discrete.toml"), "--reductions", "all", "-o", str(output)]) == 0
    assert ",proved," in output.read_text()


def test_the_least_energy_is_near_that_of_the_worst_start():
    """From the corners, the sum of u² is at most 0.175."""
    system = polycert.System(next={"x": "-1.5*x + y/2 + x^2/10 + u", "y": "x/10 - 0.8*y"}, inputs=["u"])
    goals = {"start": {"x": 0.2, "y": 0.2}, "input_energy": "minimize"}
    design = polycert.analyze(system, controller={"u": "0.8*x - y/2"}, goals=goals)
    assert 0.17 < design.goals["input_energy"] < 0.22
