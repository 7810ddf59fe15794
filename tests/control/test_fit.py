"""Logs as they are, and what `fit` says of them."""

import json

import numpy as np
import pytest
from rigs import PENDULUM, TRUE, as_csv, swing

import polycert
from polycert import InputError, System, fit
from polycert.cli import main


def fitted(log, system=PENDULUM, **keys):
    return fit(system, data={"samples": log, "noise": "fit"} | keys)


def from_text(folder, text, **keys):
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return fit(PENDULUM, data={"file": folder / "log.csv", "noise": "fit"} | keys)


def is_true(found, within=0.01):
    return all(abs(found.unknowns[name]["estimate"] / true - 1) < within for name, true in TRUE.items())


def warns(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize("held", [True, False])
def test_the_position_alone_gives_the_unknowns(held):
    found = fitted(swing(held=held))
    assert is_true(found) and found._log.held == held
    assert all(found.unknowns[x]["low"] <= true <= found.unknowns[x]["high"] for x, true in TRUE.items())
    assert 1.5 <= found.noise["w"]["used"] / found.noise["w"]["least"] < 1.53
    assert found.warnings == [found.warnings[0]] and warns(found, "still has to be given it")


def test_a_coarse_encoder_gets_a_longer_window():
    fine, coarse = fitted(swing(decimals=7)), fitted(swing(decimals=2))
    assert fine.window < coarse.window and is_true(coarse, 0.05)


def test_terms_are_averaged_and_not_their_arguments():
    t = np.arange(0, 8, 0.01)
    x = 1 + np.sin(5 * t)
    log = {"t": t, "x": x, "u": 5 * np.cos(5 * t) + 2 * x**2}
    found = fitted(log, System({"x": "-a*x^2 + b*u"}, ["u"], ["a", "b"]), window=0.7)
    assert abs(found.unknowns["a"]["estimate"] - 2) < 1e-5 and found.noise["x"]["least"] < 1e-5


def test_a_chain_of_three_states_needs_only_the_first():
    t = np.arange(0, 30, 0.01)
    p, v, a, jerk = (sum(w**k * np.sin(w * t + k * np.pi / 2) for w in (1, 2.7)) for k in range(4))
    system = System({"p": "v", "v": "a", "a": "-k*a + b*u"}, ["u"], ["k", "b"])
    found = fitted({"t": t, "p": p, "u": (jerk + 3 * a) / 2}, system, window=0.1)
    assert np.allclose([float(found.unknowns[x]["estimate"]) for x in "kb"], [3, 2], rtol=1e-3) and v.any()


def test_each_state_has_a_bound_of_its_own():
    t, chance = np.arange(0, 10, 0.01), np.random.default_rng(0)
    log = {"t": t, "x": np.exp(-t / 2) + chance.uniform(-1e-6, 1e-6, 1000), "y": np.exp(-t / 4).round(3)}
    found = fitted(log, System({"x": "-a*x", "y": "-b*y"}, unknowns=["a", "b"]), window=0.5)
    assert 50 * found.noise["x"]["used"] < found.noise["y"]["used"]


@pytest.mark.parametrize(
    "header, factor, keys",
    [
        ("time (ms),q,u", 1e3, {}),
        ("t,q,u\nms,rad,V", 1e3, {}),
        ("%time,q,u", 1e9, {}),
        ("t_us,q,u", 1e6, {"columns": {"t": "t_us"}}),
        ("millis,q,u", 1e3, {"columns": {"t": "millis"}}),
        ("timeMs,q,u", 1e3, {"columns": {"t": "timeMs"}}),
        ("times,q,u", 1, {"columns": {"t": "times"}}),
        ("t,q,u", 1e3, {"time_unit": "ms"}),
        ("tick,q,u", 50, {"dt": 0.02}),
    ],
)
def test_time_is_in_seconds(header, factor, keys, tmp_path):
    log = swing()
    assert is_true(from_text(tmp_path, as_csv(log | {"t": (log["t"] * factor).round(2)}, header), **keys))


def test_an_unknown_unit_of_time_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="'ticks' is no known unit of time; set time_unit"):
        from_text(tmp_path, as_csv(swing(), "time (ticks),q,u"))


def test_a_range_of_time_leaves_out_the_rest():
    log = swing(gains=(4, 8))
    assert is_true(fitted(log, time_range=[0, 4.9])) and not is_true(fitted(log))
    assert abs(fitted(log, time_range=[5.1, float("inf")]).unknowns["b"]["estimate"] - 8) < 0.1
    with pytest.raises(InputError, match=r"time_range holds no row: the log ends 9\.98 after"):
        fitted(log, time_range=[20, 30])


@pytest.mark.parametrize("restart", [False, True])
def test_no_window_spans_a_gap_or_a_restart(restart):
    log = {name: np.delete(column, slice(200, 240)) for name, column in swing().items()}
    log["t"][200:] -= 4.5 if restart else 0
    found = fitted(log, window=0.1)
    assert warns(found, "a gap or a restart before sample 201")
    assert is_true(found) and found.noise["w"]["least"] <= fitted(swing(), window=0.1).noise["w"]["least"]


def test_the_largest_residual_is_at_the_outlier(tmp_path):
    log = swing()
    log["q"] = log["q"] + 0.05 * (np.arange(500) == 300)
    found = from_text(tmp_path, as_csv(log), window=0.1)
    assert found.residuals[0]["place"].endswith("log.csv: line 302")


def test_the_warnings():
    log, least = swing(), float(fitted(swing(), window=0.1).noise["w"]["least"])
    assert warns(fitted(log, window=0.1, noise={"w": 1.03 * least}), "within 10% of the least")
    assert warns(fitted(log, noise={"w": 5}), "over half of the most that the inputs contribute")
    assert warns(fitted(swing(gains=(4, 5))), "halves of the log disagree: they put b in")
    narrow = fit(PENDULUM, data={"samples": log, "noise": "fit"}, ranges={"d": [0.6, float("inf")]})
    assert warns(narrow, "[ranges] excludes d = 0.5") and narrow.unknowns["d"][
        "low"
    ] == polycert.algebra.as_number(0.6)


def test_todays_keys_get_the_warnings_and_no_bound_to_copy():
    system = System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
    x, u = np.random.default_rng(0).uniform(-1, 1, (2, 40)).round(3)
    data = {"samples": {"x": x, "u": u, "dx": (x + u + 20 * (np.arange(40) == 7)).round(3)}}
    with pytest.raises(
        InputError, match=r"needs about .* sample \d+\. Do not take that figure as the bound"
    ) as error:
        fit(system, data=data | {"noise_norm": 1})
    assert "noise_norm = " not in str(error.value)
    least = fit(system, data=data | {"noise_norm": 100}).noise["noise_norm"]["least"]
    design = polycert.stabilize(system, data=data | {"noise_norm": least * 101 / 100}, time_limit=5)
    assert all(warns(design, words) for words in ("within 10%", "lies outside", "over half"))
    assert design.to_json()["warnings"] == design.warnings


def test_an_open_range_serves_a_global_claim_in_format_1():
    system = System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
    samples = {"x": [1, 0, 1], "u": [0, 1, 1], "dx": [1, 0.3, 1.3]}
    tables = {"data": {"samples": samples, "noise_norm": 0.5}, "ranges": {"b": [0.1, float("inf")]}}
    design = polycert.stabilize(system, **tables)
    assert design.certificate.claim["kind"] == "stability" and polycert.check(
        design.certificate, system, **tables
    )


def test_the_command(tmp_path, capsys):
    (tmp_path / "log.csv").write_text(as_csv(swing()))
    problem = tmp_path / "rig.toml"
    problem.write_text(
        'inputs = ["u"]\nunknowns = ["a", "d", "b"]\n[dynamics]\nq = "w"\nw = "-a*sin(q) - d*w + b*u"\n'
        '[data]\nfile = "log.csv"\nnoise = "fit"\n'
    )
    assert main(["fit", str(problem), "--json", "--plot", str(tmp_path / "fit.png")]) == 0
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    assert answer.keys() == {"unknowns", "noise", "window", "residuals", "warnings"}
    assert (
        printed.err == f"warning: {answer['warnings'][0]}\n"
        and (tmp_path / "fit.png").stat().st_size > 10_000
    )
    assert main(["fit", str(problem), "--plot", str(tmp_path / "log.csv")]) == 2


def test_a_log_that_is_far_slower_than_the_loop_may_be_in_another_unit():
    log = swing()
    data = {"samples": log | {"t": log["t"] * 1000}, "noise": "fit"}
    assert warns(
        polycert.stabilize(PENDULUM, data=data, loop={"period": 0.02}, time_limit=5), "set time_unit"
    )
