"""Simulations that show a loop not to be globally stable."""

import numpy as np
import pytest

from polycert import System
from polycert.control.plant.motion import Motion


def motion(system):
    size = len(system.states)
    return Motion(system.changes, system.states, system.is_map, np.zeros(size), np.ones(size))


@pytest.mark.parametrize(
    "system",
    [
        System({"x": "y", "y": "-sin(x) - y"}),
        System({"p": "v", "v": "-p - (1 - p^2)*v"}),
        System(next={"x": "y", "y": "-0.5*x - y^3"}),
    ],
    ids=["a second equilibrium", "an escape", "a map"],
)
def test_not_global(system):
    assert motion(system).is_not_global()


@pytest.mark.parametrize(
    "dynamics",
    [
        {"x": "-x^7"},
        {"x": "y", "y": "-x - 0.001*y - x^5"},
        {"x": "-x + 1000*y^5", "y": "-0.01*y"},
        {"x": "-1000000*x + y^3", "y": "-0.001*y"},
    ],
    ids=["a flat origin", "light damping", "a large transient", "stiff"],
)
def test_a_globally_stable_system_is_not_mistaken(dynamics):
    assert not motion(System(dynamics)).is_not_global()
