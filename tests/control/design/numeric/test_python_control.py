import re
import sys

import control
import numpy as np
import pytest
import scipy.signal
from by_hand import EXAMPLES
from sample_designs import certificate

from polycert import Design, InputError, System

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


def test_labels_become_names():
    system = System.from_state_space(control.ss(*MATRICES, states=["q", "w"]), inputs=["f", "g"])
    assert (system.states, system.inputs) == (("q", "w"), ("f", "g"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([control.ss(*MATRICES, dt=0.1)], "discrete time"),
        ([control.ss(*MATRICES, dt=True)], "discrete time"),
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
