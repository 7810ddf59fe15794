"""Barrier certificates, each compared with solutions that SciPy finds on its own."""

import json
import re

import numpy as np
import pytest
import sympy
from by_hand import EXAMPLES
from closed_loop import certified
from scipy.integrate import solve_ivp

import polycert
from polycert import InputError, System
from polycert.cli import main

DAMPED = {"q": "v", "v": "-q - v"}
PENDULUM = {"q": "v", "v": "-sin(q) - v/2"}
DISC = "(q - 1)^2 + v^2 <= 0.01"


def safe(system, **tables):
    result = certified(polycert.analyze, system, time_limit=30, **tables)
    assert result.certificate.claim["kind"] == "safety" and result.barriers
    return result


def sets(initial, unsafe, *domain):
    return {"initial": initial, "unsafe": unsafe, "domain": list(domain)}


def test_the_barrier_holds_the_solutions_and_not_the_unsafe_set():
    result = safe(EXAMPLES / "analyze" / "safety.toml")
    B = sympy.lambdify(sympy.symbols("q v"), sympy.Max(*result.barriers))

    def pushed(_, x):
        return [x[1], -x[0] + x[0] ** 3 / 2 - x[1] + 0.1 * np.tanh(100 * x[1])]

    for angle in np.linspace(0, 6, 7):
        path = solve_ivp(pushed, (0, 20), [-0.5 + 0.2 * np.cos(angle), 0.2 * np.sin(angle)], rtol=1e-7).y
        assert max(B(*x) for x in path.T) <= 1e-9
    assert min(B(0.9, v) for v in np.linspace(-1.5, 1.5, 31)) > 0
    assert result.to_json()["disturbance"] == {"v": "0.1"} and result.scope is None
    assert "Nothing is claimed of a solution after it has left the domain." in result.statement


SAFE = {
    "no equilibrium": (System({"x": "1 + y^2", "y": "0"}), sets("x >= 0", "x <= -1")),
    "a conserved energy": (System({"q": "v", "v": "-q - q^3"}), sets(DISC, "q >= 1.3")),
    "a named sine": (System(PENDULUM), sets("q^2 + v^2 <= 0.1", "v >= 3")),
    "an enclosed sine": (System(PENDULUM), sets(DISC, "q <= -pi/4", "-2 <= q <= 2")),
    "a root": (System({"h": "1 - sqrt(h)"}), sets("0.8 <= h <= 1.2", "h >= 1.5", "0.5 <= h <= 2")),
    "a divisor": (System({"x": "4/(1 + x^2) - x"}), sets("0 <= x <= 1", "x >= 2")),
    "friction": (System({"q": "v", "v": "-q - sign(v)"}), sets(DISC, "q >= 1.2")),
    "a single start": (System(DAMPED), sets(["q = 1", "v = 0"], "q <= -0.5")),
    "a set with a function": (System({"x": "-x"}), sets("abs(x) <= 1", "abs(x) >= 2")),
    "far from the origin": (System({"T": "300 - T"}), sets("299 <= T <= 301", "T >= 302")),
    "tiny and fast": (System({"q": "1e6*v", "v": "-1e6*(q + v)"}), sets("q^2 + v^2 <= 1e-8", "q >= 2e-4")),
    "a set that only touches": (System({"x": "x*(1 - x)*(2 + y^2)", "y": "1"}), sets("x <= 1/2", "x > 1")),
    "a logistic map": (System(next={"x": "3*x*(1 - x)"}), sets("0.2 <= x <= 0.3", "x >= 0.9")),
    "a map that turns": (System(next={"q": "0.6*q - 0.7*v", "v": "0.7*q + 0.6*v"}), sets(DISC, "v >= 1.2")),
    "a map with a sine": (System(next={"x": "x/2 + sin(x)"}), sets("-1 <= x <= 1", "x >= 2.5")),
}


@pytest.mark.parametrize("name", SAFE)
def test_a_safe_system_is_proved(name):
    system, safety = SAFE[name]
    assert not safe(system, safety=safety).warnings


def test_under_a_given_controller():
    plant = System({"q": "v", "v": "q + u"}, ["u"])
    result = safe(plant, controller={"u": "-2*q - v"}, safety=sets(DISC, "q >= 1.3"))
    assert "under the controller" in result.message and result.controller["u"] == sympy.sympify("-2*q - v")


def test_for_every_value_in_a_range():
    plant, safety = System({"x": "a - b*x"}, unknowns=["a", "b"]), sets("x <= 0", "x >= 2.1")
    assert "every system" in safe(plant, ranges={"a": [0, 2], "b": [1, 3]}, safety=safety).message
    unsafe = polycert.analyze(plant, ranges={"a": [0, 3], "b": [1, 3]}, safety=safety)
    assert unsafe.verdict == "unknown"


@pytest.mark.parametrize("bound", [{"noise_norm": 0.02}, {"noise": "fit"}])
def test_for_every_system_that_fits_data(bound):
    random = np.random.default_rng(0)
    x = random.uniform(-2, 2, 30)
    data = {"samples": {"x": x, "dx": 1 - x - x**3 + random.uniform(-0.01, 0.01, 30)}, **bound}
    plant = System({"x": "a + b*x + c*x^3"}, unknowns=["a", "b", "c"])
    result = safe(plant, data=data, safety=sets("0 <= x <= 0.5", "x >= 0.8"))
    assert ("disturbance" in result.to_json()) == ("noise" in bound)
    assert any("model's form" in warning for warning in result.warnings)


def test_an_unsafe_solution_is_named_and_really_gets_there():
    result = polycert.analyze(System(DAMPED), safety=sets(DISC, "q <= -0.17"))
    start = re.search(r"the solution from q = (\S+), v = (\S+) reaches the unsafe set", result.message)
    q, v = map(float, start.groups())
    assert result.verdict == "unknown" and (q - 1) ** 2 + v**2 <= 0.01
    path = solve_ivp(lambda _, x: [x[1], -x[0] - x[1]], (0, 10), [q, v], max_step=0.01).y
    assert path[0].min() <= -0.17


def test_a_disturbance_that_makes_it_unsafe_is_named():
    result = polycert.analyze(System({"x": "-x"}), disturbance={"x": 2}, safety=sets("x = 0", "x >= 1"))
    assert result.verdict == "unknown" and "2 added to x'" in result.message


def test_a_map_may_jump_out_of_its_domain_onto_the_unsafe_set():
    result = polycert.analyze(System(next={"x": "x + 5"}), safety=sets("0 <= x <= 1", "x >= 4", "x <= 2"))
    assert result.verdict == "unknown" and "reaches the unsafe set" in result.message


@pytest.mark.parametrize(
    "safety, warning",
    [
        (sets(["x >= 1", "x <= 0"], "x >= 2"), "No point of the initial set"),
        (sets("x^2 <= 1", "x^2 < -1"), "No point of the unsafe set"),
        (sets("x^2 <= 1", "x >= 2", "x >= 0"), "outside the domain"),
    ],
)
def test_a_claim_that_says_less_than_it_seems_to_has_a_warning(safety, warning):
    assert warning in " ".join(safe(System({"x": "-x"}), safety=safety).warnings)


def test_a_certificate_agrees_only_with_sets_that_it_covers():
    plant, safety = System({"x": "-x"}), sets("-1 <= x <= 1", "x > 2", "x <= 5")
    certificate = safe(plant, safety=safety).certificate
    assert polycert.check(
        certificate, plant, safety=sets(["x <= 1", "x + 1 > 0", "x < 0"], "2 < x", "x <= 5")
    )
    for changes in ({"initial": "x <= 1"}, {"unsafe": "x >= 2"}, {"domain": []}):
        assert (
            f"[safety] {min(changes)}" in polycert.check(certificate, plant, safety=safety | changes).message
        )
    assert "[disturbance]" in polycert.check(certificate, plant, safety=safety, disturbance={"x": 1}).message
    assert "only the certificate is about safety" in polycert.check(certificate, plant).message
    stable = polycert.analyze(plant).certificate
    assert "only the problem is about safety" in polycert.check(stable, plant, safety=safety).message


def test_sympy_comparisons_are_read():
    x = sympy.Symbol("x")
    assert safe(System({"x": -x}), safety=sets([x**2 <= 1], x > sympy.pi)).certificate.claim["unsafe"] == [
        "x > pi"
    ]


@pytest.mark.parametrize(
    "tables, cause",
    [
        ({"safety": {"initial": "x <= 0"}}, "[safety]: unsafe is missing"),
        ({"safety": sets([], "x >= 1")}, "[safety] initial: the list is empty"),
        ({"safety": sets("x", "x >= 1")}, "is no comparison"),
        ({"safety": sets(["x <= 0", "y <= 0"], "x >= 1")}, "[safety] initial: entry 2: 'y' is not one of"),
        ({"safety": sets("x <= 0", "x >= 1 or x <= -9")}, "For a union"),
        ({"safety": sets("x != 0", "x >= 1")}, "comparisons that all hold"),
        ({"safety": sets("x ≤ 0", "x >= 1")}, "write '<='"),
        ({"safety": sets("x <= 0", "1/x >= 1")}, "may not divide by a state"),
        ({"safety": sets("x <= 0", "sqrt(x) >= 1")}, "no root"),
        ({"safety": sets("x <= 1/0", "x >= 1")}, "a divisor may be zero"),
        ({"safety": sets("x <=", "x >= 1")}, "[safety] initial"),
        ({"safety": sets(3, "x >= 1")}, "[safety] initial"),
        (
            {"safety": sets("x <= 0", "x >= 1"), "goals": {"start": {"x": 1}}},
            "[goals]: this is about stability",
        ),
    ],
)
def test_bad_input_names_the_place_and_the_cause(tables, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        polycert.analyze(System({"x": "-x"}), **tables)


@pytest.mark.parametrize(
    "command, rest, cause",
    [
        ("analyze", "", "the system has the input u, so give a [controller]"),
        ("stabilize", "", "so give a [controller]"),
        ("stabilize", '[controller]\nu = "-x"', "use `analyze`"),
        ("analyze", '[controller]\nu = "-x"\n[loop]\nperiod = 0.1', "with a period"),
    ],
)
def test_the_command_exits_with_2(tmp_path, capsys, command, rest, cause):
    path = tmp_path / "p.toml"
    path.write_text(
        f'inputs = ["u"]\n[dynamics]\nx = "u"\n[safety]\ninitial = ["x <= 0"]\nunsafe = ["x >= 1"]\n{rest}'
    )
    assert main([command, str(path), "--json"]) == 2
    assert cause in json.loads(capsys.readouterr().out)["message"]


def test_the_picture_shows_the_three_sets_and_the_barrier():
    figure = polycert.plot(
        polycert.analyze(EXAMPLES / "analyze" / "safety.toml"), starts=[[-0.5, 0], [0.5, 1]]
    )
    names = {text.get_text() for text in figure.legends[0].get_texts()}
    assert names == {"inside the barrier", "domain", "initial set", "unsafe set", "solutions"}
    (axes,) = figure.axes
    assert -2 < axes.get_xlim()[0] < -0.7 and 0.9 < axes.get_xlim()[1] < 2.5
    assert axes.get_title().endswith("nothing is claimed: 1")
    with pytest.raises(InputError, match="needs two states"):
        polycert.plot(safe(System({"x": "-x"}), safety=sets("x <= 1", "x >= 2")))


def test_a_plant_that_runs_away_far_out_needs_no_domain():
    sets = {"initial": ["q^2 + v^2 <= 0.1"], "unsafe": ["q >= 0.7"]}
    assert polycert.analyze(System({"q": "v", "v": "-q + q^2 - v"}), safety=sets).verdict == "proved"
