"""Sets, estimates, designs and refutations from seeded simulated data and from ranges."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from polycert import System, analyze, check, stabilize
from polycert.control.conditions.family import Family
from polycert.control.problem.problem_file import as_problem
from polycert.control.uncertainty.estimates import estimates
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.sets import energy_set, tight_sets
from polycert.sos.settings import Settings

SCALAR = System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
PLANAR = System({"x": "y", "y": "a*x + c*x^3 + b*u"}, ["u"], ["a", "c", "b"])
TRUE = {"a": Fraction(1), "b": Fraction(1), "c": Fraction(-1, 2)}
RANGES = {"a": [0.8, 1.2], "c": [-0.6, -0.4], "b": [0.8, 1.2]}


def simulate(system, count, noise, seed=0, truth=TRUE, **spans):
    """CSV text. Each variable is uniform in its span, ±1 by default, and the noise in a ball."""
    generator, names = random.Random(seed), [*system.states, *system.inputs]
    lines = [",".join([*names, *(f"d{x}" for x in system.states)])]
    while len(lines) <= count:
        at = {x: Fraction(f"{generator.uniform(*spans.get(x, (-1, 1))):.4f}") for x in names}
        errors = [Fraction(generator.randint(-999, 999), 1000) for _ in system.states]
        if sum(e * e for e in errors) <= 1:
            rates = [
                f.evaluate(at | truth) + e * Fraction(str(noise))
                for f, e in zip(system.dynamics.values(), errors, strict=True)
            ]
            lines.append(",".join(map(str, [*at.values(), *rates])))
    return "\n".join(lines)


@pytest.fixture
def log(tmp_path):
    """Save the text of a CSV file, and give the [data] table for it."""

    def log(text, **bound):
        (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return {"file": path, **bound}

    return log


def fitting(system, data=None, ranges=None):
    return FittingSet(as_problem(system, data=data, ranges=ranges))


def settled(command, system, verdict, **tables):
    """The claim, once `check` has found it to be about the problem."""
    result = command(system, time_limit=30, **tables)
    assert result.verdict == verdict, result.message
    verification = check(result.certificate, system, **tables)
    assert verification, verification.message
    return result.certificate.claim


def test_more_data_give_a_smaller_set(log):
    widths = []
    for count in (20, 200, 2000):
        found = estimates(fitting(PLANAR, log(simulate(PLANAR, count, 0.1), noise_norm=0.1)))
        assert all(
            e.low <= TRUE[name] <= e.high and e.low <= e.estimate <= e.high for name, e in found.items()
        )
        widths.append(np.array([e.high - e.low for e in found.values()]))
    assert all(widths[0] > 2 * widths[1]) and all(widths[1] > 2 * widths[2])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("spans", [{}, {"x": (0.9, 1.1), "u": (0.9, 1.1)}], ids=["spread", "correlated"])
@pytest.mark.parametrize(
    "key, ranges", [("noise_norm", None), ("noise_norm", {"b": [1, 2]}), ("noise_energy", RANGES)]
)
def test_every_cover_is_proved_and_holds_the_true_system(log, seed, spans, key, ranges):
    data = log(simulate(PLANAR, 100, 0.1, seed, **spans), **{key: 0.1 if key == "noise_norm" else 1})
    fits = fitting(PLANAR, data, ranges)
    sets = [energy_set(fits), *tight_sets(fits)]
    assert len(sets) > 1 and fits.holds(TRUE)
    for unknowns in sets:
        cover = unknowns.cover
        offset = [float(TRUE[name] - c) for name, c in zip(PLANAR.unknowns, cover.centre, strict=True)]
        delta = np.linalg.solve(np.array(cover.scale, dtype=float), offset)
        assert np.linalg.norm(delta, 2 if cover.shape == "ball" else math.inf) <= 1
        assert all(constraint.evaluate(TRUE) >= 0 for constraint in unknowns.constraints)
        assert Family(PLANAR, unknowns, Settings.start()).evidence.to_json()["proofs"]


def test_correlated_unknowns_get_a_box_along_the_ellipsoid(log):
    data = log(simulate(PLANAR, 200, 0.01, x=(0.9, 1.1), u=(0.9, 1.1)), noise_norm=0.01)
    upright, slanted = tight_sets(fitting(PLANAR, data))
    assert slanted.log_size < upright.log_size - 1


WEAK_INPUT = simulate(SCALAR, 300, 1)


def test_each_sample_is_enough_where_the_energy_is_not(log):
    claim = settled(stabilize, SCALAR, "proved", data=log(WEAK_INPUT, noise_norm=1))
    assert 0 < len(claim["uncertainty"]["data"]["samples"]) <= 8
    claim = settled(stabilize, SCALAR, "refuted", data=log(WEAK_INPUT, noise_energy=300))
    assert claim["values"]["b"] == "0"


def test_the_energy_set_is_claimed_where_it_is_enough(log):
    claim = settled(stabilize, PLANAR, "proved", data=log(simulate(PLANAR, 50, 0.01), noise_norm=0.01))
    assert "samples" not in claim["uncertainty"]["data"]


@pytest.mark.parametrize("bound", [{"noise_norm": 1}, {"noise_energy": 20}])
def test_a_range_supplies_the_sign_of_a_gain(log, bound):
    data = log(simulate(SCALAR, 20, 1, u=(-0.01, 0.01)), **bound)
    claim = settled(stabilize, SCALAR, "refuted", data=data)
    assert len(claim["uncertainty"]["data"].get("samples", ())) == 20 * ("noise_norm" in bound)
    claim = settled(stabilize, SCALAR, "proved", data=data, ranges={"b": [0.5, 2]})
    assert claim["uncertainty"]["ranges"] == {"b": ["0.5", "2"]}


@pytest.mark.parametrize("condition", [None, "paper", "ball", "box"])
@pytest.mark.parametrize("system", [SCALAR, PLANAR], ids=["scalar", "planar"])
def test_ranges_alone_under_each_condition(system, condition):
    ranges = {name: RANGES[name] for name in system.unknowns}
    settled(
        stabilize, system, "proved", ranges=ranges, template={"condition": condition} if condition else None
    )


def test_a_candidate_is_certified_only_if_it_serves_every_corner():
    tables = {"candidate": {"P": [["1"]], "L": [["-2"]]}}
    settled(stabilize, SCALAR, "proved", ranges={"a": [0, 1.9], "b": [1, 2]}, **tables)
    design = stabilize(SCALAR, ranges={"a": [0, 2.001], "b": [1, 2]}, **tables)
    assert design.verdict == "unknown"


def test_goals_hold_over_ranges_and_over_samples(log):
    goals = {"start": {"x": 0.5, "y": 0.5}, "input_limit": 10, "decay_rate": 0.1}
    assert "level" in settled(stabilize, PLANAR, "proved", ranges=RANGES, goals=goals)
    goals = {"start": {"x": 1}, "input_limit": 2}
    assert "level" in settled(stabilize, SCALAR, "proved", data=log(WEAK_INPUT, noise_norm=1), goals=goals)


def test_analyze_over_ranges():
    tables = {"controller": {"u": "-2*x"}}
    settled(analyze, SCALAR, "proved", ranges={"a": [0, 1.9], "b": [1, 2]}, **tables)
    values = settled(analyze, SCALAR, "refuted", ranges={"a": [0, 3], "b": [1, 2]}, **tables)["values"]
    assert Fraction(values["a"]) > 2 * Fraction(values["b"])
    cubic = System({"x": "a*x + c*x^3"}, [], ["a", "c"])
    assert "level" in settled(analyze, cubic, "proved", ranges={"a": [-2, -1], "c": [0.5, 1]})


def test_analyze_refutes_in_a_corner_of_the_ranges():
    tables = {"controller": {"u": "-2*x"}, "ranges": {"a": [0, 2.1], "b": [1, 2]}}
    settled(analyze, SCALAR, "refuted", **tables)


def test_ranges_that_let_a_gain_vanish_are_refuted():
    for a, b in (([1, 2], [-1, 2]), ([1, 2], [0, 2]), ([-1, 0], [-1, 2])):
        assert settled(stabilize, SCALAR, "refuted", ranges={"a": a, "b": b})["values"]["b"] == "0"


@pytest.mark.parametrize("key", ["noise_norm", "noise_energy"])
@pytest.mark.parametrize("b, verdict", [(1, "proved"), (0, "refuted")])
def test_exact_data(log, key, b, verdict):
    data = log(simulate(SCALAR, 5, 0, truth={"a": Fraction(1, 3), "b": b}), **{key: 0})
    settled(stabilize, SCALAR, verdict, data=data)
    assert estimates(fitting(SCALAR, data))["a"].to_json() == dict.fromkeys(
        ["estimate", "low", "high"], "1/3"
    )


def test_a_bound_with_no_slack(log):
    """The samples leave a = b = 1 alone, while their energy allows b = 0."""
    data = log("x,u,dx\n1,0,0\n1,0,2\n0,1,0\n0,1,2" + "\n1,0,1" * 4, noise_norm=1)
    assert "samples" in settled(stabilize, SCALAR, "proved", data=data)["uncertainty"]["data"]
    for found in estimates(fitting(SCALAR, data)).values():
        assert found.low <= 1 <= found.high < found.low + Fraction(1, 1000)


def test_a_system_that_fits_only_the_energy_refutes_nothing(log):
    """The paper's condition covers the energy set, which holds b = 0. No sample's bound allows that."""
    data = log(WEAK_INPUT, noise_norm=1)
    assert not fitting(SCALAR, data).holds(TRUE | {"b": Fraction(0)})
    design = stabilize(SCALAR, data=data, template={"condition": "paper", "P_degree": 0, "L_degree": 0})
    assert design.verdict == "unknown"
    assert "bound on each sample" in design.message


@pytest.mark.parametrize(
    "low, words", [(-1, "The sign of the input gain b is not known"), (0, "The input gain b may be zero")]
)
def test_the_message_names_a_gain_of_unknown_sign(low, words):
    """The plant is stable, so nothing refutes, but the candidate fails."""
    design = stabilize(SCALAR, ranges={"a": [-2, -1], "b": [low, 2]}, candidate={"P": [["1"]], "L": [["2"]]})
    assert design.verdict == "unknown"
    assert f"{words}: it lies in [{low}, 2]" in design.message


def test_the_message_names_the_loosest_unknown():
    tables = {"ranges": {"a": [0, 9], "b": [1, 1.01]}, "candidate": {"P": [["1"]], "L": [["-2"]]}}
    assert "The loosest unknown is a, in [0, 9]. Narrow [ranges]" in stabilize(SCALAR, **tables).message


@pytest.mark.parametrize("u, verdict", [((-0.3, 0.3), "proved"), ((-0.001, 0.001), "refuted")])
def test_check_compares_every_sample_in_any_order_of_states(log, u, verdict):
    system = System({"x": "y", "y": "a*x + b*u"}, ["u"], ["a", "b"])
    text = simulate(system, 150, 0.3, u=u)
    design = stabilize(system, data=log(text, noise_norm=0.3))
    assert design.verdict == verdict
    listed = set(map(int, design.certificate.claim["uncertainty"]["data"]["samples"]))
    reordered = System({"y": "a*x + b*u", "x": "y"}, ["u"], ["b", "a"])
    assert check(design.certificate, reordered, data=log(text, noise_norm=0.3))
    for number in (min(listed), min(set(range(1, 151)) - listed, default=150)):
        rows = [line.split(",") for line in text.splitlines()]
        rows[number][-1] = str(Fraction(rows[number][-1]) + Fraction(1, 10**8))
        changed = log("\n".join(map(",".join, rows)), noise_norm=0.3)
        assert "digests differ" in check(design.certificate, system, data=changed).message


def test_check_finds_a_listed_sample_that_is_not_the_problems(log):
    data = log(WEAK_INPUT, noise_norm=1)
    certificate = stabilize(SCALAR, data=data).certificate
    samples = certificate.claim["uncertainty"]["data"]["samples"]
    spare = min(set(range(1, 301)) - set(map(int, samples)))
    samples[str(spare)] = "0 0 0"
    assert check(certificate)
    assert f"sample {spare} is" in check(certificate, SCALAR, data=data).message
