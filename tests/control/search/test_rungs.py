"""Single kinds of rung, each with the rest of the ladder taken away."""

from importlib import import_module

import pytest
from closed_loop import assert_decreases, certified

import polycert
from polycert.control.search.bounded_laws import bounded_law_rungs
from polycert.control.search.forwarding import forwarding_rungs


@pytest.fixture
def design_with(monkeypatch):
    def design(rungs, dynamics):
        module = import_module("polycert.control.stabilize")
        monkeypatch.setattr(module, "design_rungs", lambda problem, family: rungs(family, 1))
        found = certified(polycert.stabilize, polycert.System(dynamics, inputs=["u"]))
        assert found.scope == "global"
        assert_decreases(found)
        return found

    return design


def test_forwarding_steers_a_state_that_only_integrates(design_with):
    design = design_with(forwarding_rungs, {"z": "2*x + 3*x^2", "x": "u"})
    assert design.controller["u"].is_polynomial()


def test_a_bounded_law_keeps_a_state_where_it_acts_as_it_should(design_with):
    design = design_with(bounded_law_rungs, {"z": "3*x - x^3", "x": "2*u"})
    assert not design.controller["u"].is_polynomial()


@pytest.mark.parametrize(
    "dynamics",
    [{"z": "z^3 + 2*z*x^2 + 3*x^3", "x": "u"}, {"z": "3*x*y", "x": "u", "y": "2*v"}],
    ids=["cubic", "product"],
)
def test_backstepping_guesses_a_law_where_the_driven_states_do_not_act_affinely(dynamics):
    system = polycert.System(dynamics, inputs=["u", "v"][: len(dynamics) - 1])
    found = certified(polycert.stabilize, system)
    assert found.scope == "global"
    assert_decreases(found)
