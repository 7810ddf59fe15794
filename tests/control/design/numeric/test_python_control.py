import re
import sys

import control
import numpy as np
import pytest
import scipy.signal
from by_hand import EXAMPLES
from sample_designs import certificate

from polycert import Design, InputError, System, stabilize

MATRICES = [[0, 1], [0.1, -2]], [[0, 1e-3], [1, 0]], [[1, 0]], [[0, 0]]


def test_a_nonlinear_closed_loop_converges():
    design, names = Design.load(certificate("data")), ["x1", "x2"]
    plant = control.nlsys(lambda t, x, u, _: [x[1] - x[0] ** 2, u[0]], states=2, inputs="u", outputs=names)
    controller = design.to_control(name="law")
    assert isinstance(controller, control.NonlinearIOSystem) and controller.name == "law"
    loop = control.interconnect([plant, controller], inputs=[], outputs=names)
    times = np.linspace(0, 40, 41)
    response = control.input_output_response(loop, times, 0, [1, -1], solve_ivp_method="LSODA")
    assert abs(response.states[:, -1]).max() < 1e-3


def test_the_manuals_example_converges():
    blocks = re.findall(r"```python\n(.*?)```", (EXAMPLES.parent / "docs/export.md").read_text("utf-8"), re.S)
    exec(blocks[-1], names := {})
    assert names["design"] and abs(names["response"].states[:, -1]).max() < 1e-2


@pytest.mark.parametrize("build", [control.ss, scipy.signal.StateSpace])
def test_a_state_space_is_read_exactly(build):
    expected = System({"x0": "x1 + u1/1000", "x1": "x0/10 - 2*x1 + u0"}, ["u0", "u1"])
    assert System.from_state_space(build(*MATRICES)) == expected


@pytest.mark.parametrize("build", [control.ss, scipy.signal.StateSpace, scipy.signal.dlti])
@pytest.mark.parametrize("dt", [True, 0.1])
def test_a_state_space_in_discrete_time_is_a_map(build, dt):
    expected = System(next={"x0": "x1 + u1/1000", "x1": "x0/10 - 2*x1 + u0"}, inputs=["u0", "u1"])
    assert System.from_state_space(build(*MATRICES, dt=dt)) == expected


@pytest.mark.parametrize("dt", [0, None])
def test_a_state_space_with_no_step_is_a_flow(dt):
    assert not System.from_state_space(control.ss(*MATRICES, dt=dt)).is_map


def test_the_law_of_a_map_closes_a_loop_in_discrete_time():
    names = ["x0", "x1"]
    plant = control.ss([[1, 0.1], [0.5, 1]], [[0], [0.1]], np.eye(2), 0, dt=0.1, inputs="u0", outputs=names)
    design = stabilize(System.from_state_space(plant), goals={"start": {"x0": 1, "x1": 1}})
    assert design.to_control().dt is True and design.to_control(dt=0.1).dt == 0.1
    loop = control.interconnect([plant, design.to_control()], inputs=[], outputs=names)
    response = control.input_output_response(loop, 0.1 * np.arange(21), 0, [1, -1])
    assert np.allclose(response.states.T, design.simulate([1, -1], 20).x)


def test_labels_become_names():
    system = System.from_state_space(control.ss(*MATRICES, states=["q", "w"]), inputs=["f", "g"])
    assert (system.states, system.inputs) == (("q", "w"), ("f", "g"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([scipy.signal.dlti(*MATRICES, dt=None)], "discrete time, but has dt = None"),
        ([scipy.signal.StateSpace(*MATRICES, dt=0)], "discrete time, but has dt = 0"),
        ([control.tf([1], [1, 1])], "expected a StateSpace"),
        ([control.ss(*MATRICES), ["q"]], "states: the StateSpace has 2"),
        ([control.ss([[np.nan]], [[1]], [[1]], 0)], r"A\[0, 0\]"),
    ],
)
def test_other_models_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        System.from_state_space(*arguments)


def test_without_the_package_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(InputError, match=r"pip install .*\[control\]"):
        Design.load(certificate("scalar")).to_control()
