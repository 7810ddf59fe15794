"""Plants as people write them, and the loop as it runs."""

import math

import numpy as np
import pytest
import sympy
from rigs import PENDULUM, TRUE, sampled_design, swing

import polycert
from polycert import System, analyze, check, stabilize

UPRIGHT = System({"q": "w", "w": "g*sin(q) - c*w + b*u"}, ["u"], ["g", "c", "b"])
RANGES = {"g": [9, 11], "c": [0.2, 0.6], "b": [3.5, 4.5]}
LAW = {"u": "-8*q - 2*w"}
START = {"q": 0.1, "w": 0.2}


def version(result):
    return polycert.checker.loads(result.certificate.to_text())["version"]


def test_a_true_sine_gives_a_region_short_of_the_saddle():
    result = analyze(System({"q": "w", "w": "-sin(q) - w"}))
    assert (result.verdict, result.scope, result.settles, version(result)) == ("proved", "regional", None, 2)
    assert result.law.in_region([0.8, 0]) and not result.law.in_region([math.pi, 0])
    assert "w' = -sin(q) - w" in result.statement


def test_a_start_box_that_holds_another_equilibrium_is_never_proved():
    result = analyze(System({"q": "w", "w": "-sin(q) - w"}), goals={"start": {"q": 3.2, "w": 0.1}})
    assert result.verdict == "refuted" and "3.14" in result.message


def test_from_a_log_to_a_band():
    tables, design = sampled_design()
    assert design and check(design.certificate, PENDULUM, **tables)
    assert design.period == sympy.Rational(1, 50) and 0 < design.settles["within"]["q"] <= 0.05
    assert abs(design.operating_point["q"] - math.pi) < 1e-14 and design.operating_point["u"] == 0
    assert all(design.unknowns[x]["low"] <= true <= design.unknowns[x]["high"] for x, true in TRUE.items())
    assert design.disturbance["w"] == polycert.fit(PENDULUM, data=tables["data"]).noise["w"]["used"]
    assert design.goals["input_limit"] == {"u": [-6, 7]}
    assert "approaches the band |q - 3.14159265358979| <= " in design.message
    assert any("leaves the range that the log visited" in warning for warning in design.warnings)


def test_a_simulation_holds_the_input_for_the_period():
    design = sampled_design()[1]
    run = design.simulate([math.pi + 0.2, 0.3], np.arange(0, 3, 0.005), unknowns=TRUE)
    updates = run.u[:, 0].reshape(-1, 4)
    assert (updates == updates[:, :1]).all() and np.allclose(updates[:, 0], design.law(run.x[::4])[:, 0])
    assert abs(run.x[-1, 0] - math.pi) < 1e-3 and run.V.max() <= 1
    assert np.allclose(design.to_control()([3.0, 0.1]), design.law([3.0, 0.1]))


def test_the_longest_period_is_below_the_one_that_destabilises():
    result = analyze(
        UPRIGHT, ranges=RANGES, controller=LAW, loop={"period": "maximize"}, goals={"start": START}
    )
    from scipy.linalg import expm

    def radius(h, g, c, b):
        step = expm(np.array([[0, 1, 0], [g, -c, b], [0, 0, 0]]) * h)
        return abs(np.linalg.eigvals(step[:2, :2] + step[:2, 2:] @ [[-8, -2]])).max()

    corners = [(g, c, b) for g in RANGES["g"] for c in RANGES["c"] for b in RANGES["b"]]
    limit = next(h for h in np.arange(0.01, 1, 0.002) if max(radius(h, *corner) for corner in corners) >= 1)
    assert 0.55 * limit < result.period < limit


@pytest.mark.parametrize(
    "tables, offset",
    [
        ({"disturbance": {"w": 1}}, 1 / (8 * 3.5 - 11)),
        ({"loop": {"sensor_error": {"q": 0.01}}}, 0.28 / (28 - 11)),
    ],
)
def test_the_least_band_is_a_little_wider_than_the_true_offset(tables, offset):
    goals = {"start": START, "settle": {"q": "minimize"}}
    result = analyze(UPRIGHT, ranges=RANGES, controller=LAW, goals=goals, **tables)
    assert offset <= result.settles["within"]["q"] == result.goals["settle"]["q"] < 1.6 * offset
    goals["settle"]["q"] = 0.98 * offset
    assert analyze(UPRIGHT, ranges=RANGES, controller=LAW, goals=goals, **tables).verdict == "unknown"


def test_friction_that_only_takes_energy_away_widens_the_band_less_than_a_disturbance():
    def band(row, **tables):
        goals = {"start": {"p": 1, "v": 1}, "settle": {"v": "minimize"}}
        return analyze(System({"p": "v", "v": row}), goals=goals, **tables).settles["within"]["v"]

    assert band("-4*p - v - 0.3*sign(v)") < 0.6 * band("-4*p - v", disturbance={"v": 0.3})


def test_a_heater_that_cannot_cool_stays_within_its_limits():
    heater = System({"T": "(room - T)/tau + 0.01*Q"}, ["Q"], parameters={"room": 20, "tau": "2*50"})
    goals = {"start": {"T": 5}, "input_limit": [0, 100], "decay_rate": 0.02}
    design = stabilize(heater, operating_point={"T": 30}, goals=goals)
    assert design.operating_point == {"T": 30, "Q": 10} and design.settles is None
    assert 0 <= design.law([35])[0] < 10 < design.law([25])[0] <= 100


def test_inputs_and_unknowns_may_enter_in_any_way():
    plant = System({"h": "9.81 - k*i^2/(m*h^2)"}, ["i"], ["m"], parameters={"k": 0.1})
    design = stabilize(
        plant, ranges={"m": [0.98, 1.02]}, operating_point={"h": 0.1}, goals={"start": {"h": 0.005}}
    )
    assert design and abs(abs(design.operating_point["i"]) - 0.99) < 0.01
    for m in (0.98, 1.02):
        assert abs(design.simulate([0.105], 5, {"m": m}).x[-1, 0] - 0.1) <= design.settles["within"]["h"]


def test_a_law_that_saturates_meets_its_own_limit():
    law = {"u": "max(-2, min(2, -4*x))"}
    result = analyze(
        System({"x": "x + u"}, ["u"]), controller=law, goals={"start": {"x": 0.6}, "input_limit": 2}
    )
    assert result.controller["u"] == sympy.Max(-2, sympy.Min(2, -4 * sympy.Symbol("x")))


def test_a_law_with_functions_may_be_sampled():
    plant, goals = System({"q": "w", "w": "sin(q) + u"}, ["u"]), {"start": START, "input_limit": 3}
    law = {"u": "-sin(q) - 2*tanh(q) - 2*w"}
    assert analyze(plant, controller=law, loop={"period": 0.05, "sensor_error": {"q": 0.001}}, goals=goals)
    with pytest.raises(polycert.InputError, match=r"\[controller\] u: .*`sign` jumps"):
        analyze(plant, controller={"u": "-sign(q) - 2*w"}, loop={"period": 0.05}, goals=goals)


@pytest.mark.parametrize("goal, least", [("input_limit", 3 * math.sin(0.5)), ("input_energy", 1.4)])
def test_an_input_goal_is_minimised(goal, least):
    design = stabilize(System({"x": "3*sin(x) + u"}, ["u"]), goals={"start": {"x": 0.5}, goal: "minimize"})
    assert least < design.goals[goal] < 1.2 * least


def test_a_polynomial_plant_is_stabilised_globally_about_any_point():
    plant = System({"x": "x^2 - 1 + u"}, ["u"])
    design = stabilize(plant, operating_point={"x": 2})
    assert (design.scope, design.operating_point) == ("global", {"x": 2, "u": -3})
    assert abs(design.simulate([40], 20).x[-1, 0] - 2) < 1e-3
    assert check(design.certificate, plant, operating_point={"x": 2})
    law = {"u": "1 - x^2 - (x - 2)"}
    result = analyze(plant, operating_point={"x": 2}, controller=law)
    assert result.scope == "global" and check(
        result.certificate, plant, operating_point={"x": 2}, controller=law
    )


def test_parameters_and_matlab_operators_need_no_new_format():
    design = stabilize(System({"x": "k.*x.^3./m + u"}, ["u"], parameters={"m": 2, "k": "3*m"}))
    assert (design.scope, version(design)) == ("global", 1)
    assert design.certificate.claim["system"]["dynamics"] == {"x": "u + 3*x^3"}


def test_a_new_kind_of_plant_falls_back_to_a_region():
    plant = System({"x": "-x + k*x^3", "y": "y + u"}, ["u"], parameters={"k": 2})
    design = stabilize(plant, time_limit=8)
    assert design.verdict == "refuted" or (design.scope == "regional" and check(design.certificate, plant))
    assert stabilize(System({"q": "w", "w": "sin(q) + cos(q)*u"}, ["u"])).scope == "regional"


def test_the_first_rung_keeps_to_format_1_and_the_form_of_the_paper():
    cart = System(
        {"p": "v", "q": "w", "v": "-0.1*v + 2*q + 2*u", "w": "-0.3*v + 25*(q - q^3/6) + 4*u*(1 - q^2/2)"},
        ["u"],
    )
    goals = {"start": {"p": 0.4, "q": 0.15, "v": 0.2, "w": 0.2}, "input_limit": 30, "decay_rate": 0.1}
    design = stabilize(cart, goals=goals | {"input_energy": 500})
    assert version(design) == 1 and design.certificate.witness["method"] == "polynomial"
    assert sympy.expand((design.L * design.P.inv() * design.Z)[0] - design.controller["u"]) == 0
    assert sympy.expand((design.Z.T * design.P.inv() * design.Z)[0] - design.lyapunov) == 0


@pytest.mark.parametrize("bound", [{"noise_norm": 0.02}, {"noise_energy": 0.004}, {"noise": {"w": 0.02}}])
@pytest.mark.parametrize("spring", ["sin(q)", "q"])
def test_measured_derivatives_serve_a_sampled_loop(bound, spring):
    q, w, u, error = np.random.default_rng(0).uniform(-1, 1, (4, 30)).round(3)
    rate = -10 * (np.sin(q) if "sin" in spring else q) - 0.5 * w + 4 * u + error / 100
    plant = System({"q": "w", "w": f"-a*{spring} - d*w + b*u"}, ["u"], ["a", "d", "b"])
    data = {"samples": {"q": q, "w": w, "u": u, "dq": w, "dw": rate.round(5)}, **bound}
    tables = {"data": data, "loop": {"period": 0.01}, "goals": {"start": START, "decay_rate": 1}}
    design = stabilize(plant, **tables)
    assert design.settles is None and check(design.certificate, plant, **tables)


def test_unknown_says_when_the_doubt_uses_up_the_input():
    goals = {"start": START, "input_limit": 1}
    message = stabilize(UPRIGHT, ranges=RANGES, disturbance={"w": 4}, goals=goals).message
    assert "uses up the input's range" in message and "may add 4 to w'" in message and "for 3.5." in message


def test_unknown_says_when_the_linearisation_grows():
    result = analyze(System({"x": "sin(x)"}), disturbance={"x": 0.1})
    assert "does not decay: its real part is 1" in result.message


def test_sympy_functions_are_read():
    x, y = sympy.symbols("x y")
    row = (
        -sympy.atan(x) - sympy.Abs(y) * x + sympy.exp(y) - 1 + sympy.sin(sympy.pi * y) + sympy.Max(x, -1) / 2
    )
    assert analyze(System({x: row, y: -sympy.sqrt(1 + x**2) * y}), goals={"start": {"x": 0.1, "y": 0.01}})
    with pytest.raises(polycert.InputError, match="expected an expression"):
        System({x: sympy.Function("sin")(x)})


def test_a_declared_name_is_never_pi_or_a_function():
    system = System({"pi": "-pi + sin*pi", "sin": "-sin(sin)"})
    assert system.expressions["pi"].names == {"pi", "sin"} and analyze(system).scope == "regional"


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
def test_each_solver_certifies_a_band(solver):
    design = stabilize(UPRIGHT, ranges=RANGES, disturbance={"w": 0.2}, goals={"start": START}, solver=solver)
    assert design.settles["within"]["q"] < 0.1


def test_the_same_log_gives_the_same_certificate():
    tables, design = sampled_design()
    again = stabilize(PENDULUM, **tables | {"data": {"samples": swing(), "noise": "fit"}})
    assert again.certificate == design.certificate


def test_a_range_may_cut_through_the_set_that_fits():
    data, goals = {"samples": swing(decimals=3), "noise": "fit"}, {"start": START}
    design = stabilize(PENDULUM, data=data, ranges={"d": [0.5, 1], "b": [-math.inf, 4]}, goals=goals)
    assert (
        design and design.unknowns["d"]["low"] == sympy.Rational(1, 2) and design.unknowns["b"]["high"] == 4
    )


def test_a_stable_plant_allows_any_period():
    lag = System({"x": "-x + u"}, ["u"])
    assert stabilize(lag, loop={"period": "maximize"}, goals={"start": {"x": 1}}).period > 100
    assert stabilize(lag, loop={"period": 5}, goals={"start": {"x": 1}})


def test_a_fast_pole_needs_no_fast_clock():
    motor = System({"q": "w", "w": "-0.1*w + 20*i", "i": "-2000*i - 20*w + 1000*u"}, ["u"])
    assert stabilize(motor, loop={"period": 0.01}, goals={"start": {"q": 1, "w": 1, "i": 1}})


def test_a_stable_plant_gets_feedback_to_narrow_its_band():
    heater = System({"T": "(20 - T)/100 + 0.006*Q"}, ["Q"])
    goals = {"start": {"T": 5}, "input_limit": [0, 100], "settle": {"T": "minimize"}}
    design = stabilize(heater, operating_point={"T": 60}, disturbance={"T": 0.015}, goals=goals)
    assert design.settles["within"]["T"] < 1.15 * 0.015 / (0.01 + 0.006 * (100 - 200 / 3) / 5)


def test_a_large_disturbance_gets_a_large_region():
    result = analyze(System({"x": "x + u"}, ["u"]), controller={"u": "-3*x"}, disturbance={"x": 100})
    assert 50 <= result.settles["within"]["x"] < 60


def test_a_slope_that_all_but_vanishes_needs_a_slow_rate():
    assert analyze(System({"x": "-tanh(x)"}), goals={"start": {"x": 2.5}})


def test_a_move_of_the_operating_point_is_said_and_is_small_beside_the_goals():
    oven, asked = System({"T": "350.3 - T"}), {"T": 350}
    result = analyze(oven, operating_point=asked, goals={"start": {"T": 10}})
    assert result.warnings == [
        "The operating point was moved to the nearest equilibrium, which has T = 350.3."
    ]
    with pytest.raises(polycert.InputError, match=r"There is one at T = 350\.3"):
        analyze(oven, operating_point=asked, goals={"start": {"T": 10}, "settle": {"T": 0.01}})


def test_a_band_that_holds_the_start_box_is_pointed_out():
    result = analyze(
        System({"x": "-x"}), operating_point={"x": 5}, disturbance={"x": 1e-9}, goals={"start": {"x": 1}}
    )
    assert "The band holds the whole start box" in result.warnings[0]
