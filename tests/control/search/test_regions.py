"""A region comes first, with any number of states, and grows only while that pays."""

from importlib import import_module

import pytest
import sympy
from closed_loop import assert_decreases, certified

import polycert
from polycert.control.conditions.loop.inequality import Inequality
from polycert.control.search import loop_aims
from polycert.control.search.region import RegionSearch
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime

analysis = import_module("polycert.control.analyze")
VAN_DER_POL = polycert.System({"p": "v", "v": "-p - (1 - p^2)*v"})


def ring(count, force, inputs=()):
    dynamics = {}
    for i in range(count):
        springs = f"0.3*(p{(i - 1) % count} + p{(i + 1) % count} - 2*p{i})"
        dynamics |= {f"p{i}": f"v{i}", f"v{i}": f"{force.format(i=i)} + {springs}"}
    return polycert.System(dynamics, inputs)


def replace_rungs(monkeypatch, module, name, failure):
    def rungs(*_):
        raise failure
        yield

    monkeypatch.setattr(module, name, rungs)


@pytest.fixture
def fullness(monkeypatch):
    """The share of Q's entries in each pattern that is rounded."""
    shares, certify = [], loop_aims.certify

    def watched(search, found, *rest):
        shares.append(found.inequality.pattern.Q.mean())
        return certify(search, found, *rest)

    monkeypatch.setattr(loop_aims, "certify", watched)
    return shares


def test_many_states_get_a_sparse_region_and_no_hopeless_global_search(monkeypatch, fullness):
    runs, rungs = [], analysis._rungs
    monkeypatch.setattr(analysis, "_rungs", lambda *given: runs.append(given) or rungs(*given))
    design = certified(polycert.analyze, ring(8, "-p{i} - (1 - p{i}^2)*v{i}"))
    assert design.scope == "regional" and min(design.goals["start"].values()) > 0.1
    assert max(fullness) < 0.3 and len(runs) == 1  # for the cheapest rung alone


def test_a_global_quadratic_v_does_not_wait_for_a_region(monkeypatch):
    replace_rungs(monkeypatch, analysis, "first_rungs", AssertionError)
    assert polycert.analyze(polycert.System({"x": "-x + y^2", "y": "-y - x*y"})).scope == "global"


def test_a_pattern_is_widened_until_it_has_a_solution(fullness):
    """Of three masses in a row, only the first is damped. V must tie it to the others."""
    dynamics = {f"z{i}": f"-z{i} + z{i}^2" for i in range(8)} | {f"p{i}": f"v{i}" for i in range(3)}
    dynamics |= {"v0": "p1 - 2*p0 - v0", "v1": "p0 + p2 - 2*p1", "v2": "p1 - p2"}
    assert certified(polycert.analyze, polycert.System(dynamics)).scope == "regional"
    assert (8 + 6 + 2 * 7) / 14**2 < max(fullness) < 0.5


def test_a_design_with_many_states_does_not_wait_for_the_ladder(monkeypatch, fullness):
    replace_rungs(monkeypatch, import_module("polycert.control.stabilize"), "design_rungs", AssertionError)
    plant = ring(7, "p{i} + p{i}^2*v{i} + u{i}", [f"u{i}" for i in range(7)])
    certified(polycert.stabilize, plant, goals={"start": dict.fromkeys(plant.states, 0.1), "input_limit": 5})
    assert max(fullness) < 0.3


@pytest.mark.parametrize(
    "law", ["-2*x + x^3", "-2*x/(1 + x^2)", "2*x/(-1 - x^2)"], ids=["cubic", "rational", "negated"]
)
@pytest.mark.parametrize("goals", [None, {"start": {"x": 0.3}}], ids=["no goals", "a start box"])
def test_the_first_region_stands_when_all_else_runs_out_of_time(monkeypatch, law, goals):
    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(analysis, "_is_not_global", lambda *_: False)
    replace_rungs(monkeypatch, analysis, "_rungs", OutOfTime)
    monkeypatch.setattr(analysis, "larger_region", too_slow)
    plant = polycert.System({"x": "x + b*u"}, ["u"], ["b"])
    design = certified(polycert.analyze, plant, ranges={"b": [1, 1.1]}, controller={"u": law}, goals=goals)
    assert design.scope == "regional"


def test_a_design_that_may_be_regional_has_its_region_before_the_global_search(monkeypatch):
    def too_slow(*_):
        raise OutOfTime

    replace_rungs(monkeypatch, import_module("polycert.control.stabilize"), "design_rungs", OutOfTime)
    monkeypatch.setattr(import_module("polycert.control.course"), "settle_loop", too_slow)
    plant = polycert.System({"x": "k*x^3 + x + u"}, ["u"], parameters={"k": 2})
    assert certified(polycert.stabilize, plant).scope == "regional"


def test_a_matrix_inequality_is_not_built_beyond_the_limit_on_memory(monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_MEMORY", "2")
    monkeypatch.setattr(analysis, "_rungs", lambda *_: [])
    monkeypatch.setattr(Inequality, "_conditions", None)
    plant = ring(8, "-p{i} - (1 - p{i}^2)*v{i}")
    assert "memory" in polycert.analyze(plant, goals={"start": dict.fromkeys(plant.states, 0.1)}).message


def test_growth_ends_when_it_does_not_pay(monkeypatch):
    def degree():
        return sympy.total_degree(certified(polycert.analyze, VAN_DER_POL).lyapunov)

    def costly(search, *arguments):
        search.settings.clock.totals.work += budget.LEAST_GROWTH_WORK
        return proposed(search, *arguments)

    assert degree() == 6
    proposed = RegionSearch.proposed
    monkeypatch.setattr(RegionSearch, "proposed", costly)
    assert degree() == 2


def test_a_region_is_found_in_the_units_of_the_states():
    design = certified(polycert.analyze, polycert.System({"x": "-x + x^3/10^12"}))
    assert design.lyapunov.subs("x", 900_000) < design.level


def test_a_sparse_quartic_proves_twelve_states_globally_stable():
    design = certified(polycert.analyze, ring(6, "-2*p{i} - 3*p{i}^3 - v{i}"))
    assert design.scope == "global"
    assert_decreases(design)
