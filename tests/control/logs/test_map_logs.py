"""A map's samples are the consecutive rows of its log."""

import json
from fractions import Fraction

import numpy as np
import pytest

import polycert
from polycert import InputError, System, check
from polycert.cli import main
from polycert.control.problem.problem_file import as_problem

PENDULUM = System(next={"q": "q + w/10", "w": "w + a*sin(q) + b*u"}, inputs=["u"], unknowns=["a", "b"])
CUBIC = System(next={"q": "q + w/10", "w": "w + a*(q - q^3/6) + b*u"}, inputs=["u"], unknowns=["a", "b"])
SCALAR = System(next={"x": "a*x + u"}, inputs=["u"], unknowns=["a"])
TRUTH, GOALS = {"a": 0.5, "b": 0.8}, {"start": {"q": 0.2, "w": 0.2}}


def step(q, w, u):
    return q + w / 10, w + TRUTH["a"] * np.sin(q) + TRUTH["b"] * u


def record(seed=0, rows=40):
    random, (q, w), table = np.random.default_rng(seed), (0.1, 0.0), []
    for _ in range(rows):
        table.append((q, w, u := random.uniform(-1, 1) - 1.5 * q - w))
        q, w = np.add(step(q, w, u), [0, random.uniform(-0.002, 0.002)])
    return dict(zip("qwu", np.round(table, 6).T, strict=True))


def pairs(**data):
    """Each sample's x and next x, and the warnings."""
    found = as_problem(SCALAR, data={"noise_norm": 1} | data).data.measurements
    return [(found.states["x"][k], found.derivatives["x"][k]) for k in range(found.count)], found.warnings


def counting(count, **columns):
    return {"x": [*range(count)], "u": [0] * count} | columns


@pytest.mark.parametrize("system", [PENDULUM, CUBIC], ids=["sine", "polynomial"])
@pytest.mark.parametrize(
    "bound", [{"noise": "fit"}, {"noise": {"w": 0.003}}, {"noise_norm": 0.003}, {"noise_energy": 0.0002}]
)
def test_the_true_plant_is_in_the_set_and_is_stabilised(system, bound):
    tables = {"data": {"samples": [record(0), record(1)]} | bound, "goals": GOALS}
    design = polycert.stabilize(system, **tables)
    assert all(design.unknowns[k]["low"] <= value <= design.unknowns[k]["high"] for k, value in TRUTH.items())
    x = (0.2, 0.2)
    for _ in range(200):
        x = step(*x, design.law(x)[0])
    assert np.allclose(x, 0) and (design.settles is not None) == (bound == {"noise": "fit"})
    assert check(design.certificate, system, **tables)
    assert polycert.analyze(system, controller=design.controller, **tables)
    tables["data"]["samples"][1]["w"][-1] += 1e-6  # The last row is only ever a next value.
    assert "digests differ" in check(design.certificate, system, **tables).message


def test_no_sample_spans_two_experiments():
    assert pairs(samples=[counting(3), {"x": [7, 8], "u": [0, 0]}]) == ([(0, 1), (1, 2), (7, 8)], [])


@pytest.mark.parametrize("keys", [{}, {"dt": 0.5}])
@pytest.mark.parametrize("name", ["t", "Time (ms)", "k", "step"])
@pytest.mark.parametrize("times", [[0, 1, 2, 4, 5], [0, 1, 2, 0, 1], [0, 1.1, 2, 2.2, 3.2]])
def test_no_sample_spans_a_lost_row_or_a_restart(times, name, keys):
    found, (warning,) = pairs(samples=counting(5, **{name: times}), **keys)
    assert found == [(0, 1), (1, 2), (3, 4)] and "before sample 4. No sample spans one" in warning


@pytest.mark.parametrize(
    ("text", "expected", "warned"),
    [
        ("x,u\n0,0\n1,0\n\n2,0\n3,\n", [(0, 1), (2, 3)], True),
        ("x,u\n\n0,0\n\n1,0\n\n2,0\n", [(0, 1), (1, 2)], False),
        ("t,x,u\n0,0,0\n1,1,0\n\n2,2,0\n", [(0, 1), (1, 2)], False),
    ],
)
def test_a_blank_line_is_a_gap_unless_time_or_the_layout_says_otherwise(text, expected, warned, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    found, warnings = pairs(file=tmp_path / "log.csv")
    assert (found, any("interrupted before line 5" in w for w in warnings)) == (expected, warned)


def test_the_last_input_may_be_left_out():
    assert pairs(samples={"x": [0, 1, 2], "u": [5, 6]})[0] == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"time_ms": range(0, 600, 100)}, {"columns": {"t": "time_ms"}}),
        ({"t": range(50, 650, 100)}, {"time_unit": "ms"}),
        ({"k": range(6)}, {"dt": 0.1}),
        ({}, {"dt": 0.1}),
    ],
)
def test_a_time_range_holds_both_rows_of_a_sample(columns, keys):
    assert pairs(samples=counting(6, **columns), time_range=[0.2, 0.4], **keys) == ([(2, 3), (3, 4)], [])


def test_dt_replaces_a_clock_that_is_too_coarse():
    found, (warning,) = pairs(samples=counting(3, t=[0, 0, 1]), dt=0.5)
    assert found == [(0, 1), (1, 2)] and "could not be searched for gaps" in warning


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"window": 1}, r"\[data\]: window is for a differential equation. A map"),
        ({"derivatives": "estimate"}, r"\[data\]: derivatives is for a differential equation"),
        ({"columns": {"dx": "u"}}, "'dx' is not a state, an input or t"),
        ({"samples": {"u": [1, 2]}}, r"no column named x; the columns are 'u'; \[data\] columns"),
        ({"samples": counting(1)}, "too few rows.* only one row"),
        ({"samples": counting(2)}, "too few rows: it takes 2 pairs .* a and the noise in next x"),
        ({"samples": counting(3, t=[2, 1, 0])}, "too few rows.* one step after"),
        ({"samples": counting(3, t=[0, 1, 1])}, "sample 3, column t: time must increase"),
        ({"time_range": [0, 2]}, "time_range needs a time"),
        ({"time_range": [1, 1.5], "dt": 1}, "only one row within time_range"),
    ],
)
def test_bad_data_name_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        polycert.fit(SCALAR, data={"samples": counting(5), "noise": "fit"} | data)


def test_an_equation_that_is_undefined_names_the_rows():
    with pytest.raises(InputError, match=r"\[next\] x: it is undefined .* rows 3 and 4"):
        system = System(next={"x": "a*sqrt(x)"}, unknowns=["a"])
        polycert.fit(system, data={"samples": {"x": [4, 2, -1, 1]}, "noise": "fit"})


def test_fit_points_at_the_rows_of_an_outlier(tmp_path, capsys):
    second = record(1)
    second["u"][10] += 0.1
    for name, log in (("first", record(0)), ("second", second)):
        np.savetxt(tmp_path / f"{name}.csv", np.transpose([*log.values()]), "%f", ",", header="q,w,u")
    text = 'inputs = ["u"]\nunknowns = ["a", "b"]\n[next]\nq = "q + w/10"\nw = "w + a*sin(q) + b*u"\n'
    text += '[data]\nfile = ["first.csv", "second.csv"]\n'
    (path := tmp_path / "map.toml").write_text(text + 'noise = "fit"')
    place = f"{tmp_path / 'second.csv'}: lines 12 and 13"
    assert main(["fit", str(path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["window"] is None and answer["residuals"][0]["place"] == place
    assert float(Fraction(answer["residuals"][0]["residual"])) == pytest.approx(-0.08, abs=0.01)
    found = polycert.fit(path)
    assert "78 pairs of consecutive rows" in str(found) and f"in next w at {place}" in str(found)
    above, below = polycert.plot(found).axes
    assert (above.get_ylabel(), below.get_xlabel()) == ("next w", "step")
    path.write_text(text + "noise_norm = 0.003")
    assert main(["fit", str(path)]) == 2 and f"furthest from {tmp_path}" in capsys.readouterr().err
