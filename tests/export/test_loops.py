"""A loop's claim in each format."""

import functools
import math

import numpy as np
import pytest
import tools
from rigs import sampled_design

import polycert
from polycert import InputError, System, export_text

EVERY_FUNCTION = (
    "-2*sin(x - 1) - tan(y/4)/(1 + y^2)/2 - tanh(y) - atan(y)*abs(y - 3)^1.5/k + (exp(-y) - cos(y)) - log(x)"
    " - max(-5, min(5, y, 7))*sign(x) + (1 - sqrt(x)) - -(-y + pi*(1 - x)/9)*-1/3 - y^3*x^-2"
)
POINTS = [[1.005, 0.005], [0.7, -0.3], [2.0, 0.4]]


@functools.cache
def with_every_function():
    system = System({"x": "y", "y": "u"}, ["u"], parameters={"k": "sqrt(30)"})
    goals = {"start": {"x": 0.01, "y": 0.01}, "within": {"x": 0.5}, "input_limit": [-3, 4]}
    result = polycert.analyze(system, controller={"u": EVERY_FUNCTION}, operating_point={"x": 1}, goals=goals)
    assert result, result.message
    return result


def expected():
    law = with_every_function().law
    return np.column_stack([law(POINTS)[:, 0], law.lyapunov(POINTS), law.in_region(POINTS)])


def test_the_numeric_law_is_the_symbolic_one():
    result = with_every_function()
    values = [float(result.controller["u"].subs(dict(zip("xy", point, strict=True)))) for point in POINTS]
    assert np.allclose(expected()[:, 0], values) and list(expected()[:, 2]) == [1, 0, 0]


def test_python():
    scope = {}
    exec(export_text(with_every_function(), "python"), scope)
    values = [[scope["control"](p)[0], scope["lyapunov"](p), scope["in_region"](p)] for p in POINTS]
    assert np.allclose(values, expected()) and (scope["U0_MIN"], scope["U0_MAX"]) == (-3, 4)


def test_c(tmp_path):
    tools.require("gcc")
    (tmp_path / "controller.c").write_text(export_text(with_every_function(), "c"))
    show = 'printf("%.15g %.15g %d\\n", u[0], polycert_lyapunov(x), polycert_in_region(x));'
    calls = "".join(f"x[0] = {x}; x[1] = {y}; polycert_control(x, u); {show}" for x, y in POINTS)
    program = '#include <stdio.h>\n#include "controller.c"\n'
    program += f"int main(void) {{ double x[2], u[1]; {calls} return 0; }}\n"
    (tmp_path / "main.c").write_text(program)
    tools.run(
        tmp_path, "gcc", "-std=c89", "-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-o", "main", "-lm"
    )
    assert np.allclose(np.loadtxt(tools.run(tmp_path, "./main").splitlines()), expected())


def test_matlab(tmp_path):
    tools.require("octave-cli")
    (tmp_path / "controller.m").write_text(export_text(with_every_function(), "matlab"))
    script = "".join(f"[u, V, r] = controller({p}); printf('%.15g %.15g %d\\n', u, V, r);" for p in POINTS)
    assert np.allclose(
        np.loadtxt(tools.run(tmp_path, "octave-cli", "--eval", script).splitlines()), expected()
    )


@pytest.mark.parametrize("result", [with_every_function, lambda: sampled_design()[1]])
def test_latex(result, tmp_path):
    tools.require("pdflatex")
    (tmp_path / "claim.tex").write_text(text := export_text(result(), "latex"))
    tools.run(tmp_path, "pdflatex", "-halt-on-error", "-interaction=batchmode", "claim.tex")
    assert r"\operatorname{sin}(" in text and "Assumed of the loop" in text


@pytest.mark.parametrize("to", ["c", "python", "matlab"])
def test_code_states_what_its_proof_needs(to):
    text = export_text(sampled_design()[1], to)
    for need in ("at least every 0.02, and hold it", "Give it w to within 0.01", "every u from -6 to 7"):
        assert need in text
    assert "math.h" not in text and "continuous time" not in text


@pytest.mark.parametrize("to", ["coq", "smtlib", "lean"])
def test_a_prover_refuses_what_it_cannot_state(to):
    with pytest.raises(
        InputError, match=f"{to} cannot yet state a claim of kind 'loop'.* a period, a disturbance"
    ):
        export_text(sampled_design()[1], to)


def test_a_portrait_is_about_the_operating_point():
    (axes,) = polycert.plot(sampled_design()[1], duration=0.5).axes
    assert sum(axes.get_xlim()) / 2 == pytest.approx(math.pi)


def test_signals_show_a_limit_that_is_one_sided():
    goals = {"start": {"T": 5}, "input_limit": [0, 100], "decay_rate": 0.02}
    heater = polycert.stabilize(
        System({"T": "(20 - T + Q)/100"}, ["Q"]), operating_point={"T": 30}, goals=goals
    )
    panel = polycert.plot(heater).axes[1]
    assert [line.get_ydata()[0] for line in panel.lines if line.get_linestyle() == "--"] == [0]
