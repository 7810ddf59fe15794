"""A map's claim as code and as pictures, be it regional, or global with a V of higher degree."""

import functools

import numpy as np
import pytest
import tools
from checker.loops import global_quartic

import polycert
from polycert import Design, InputError, System, export_text


@functools.cache
def regional():
    system = System(next={"x": "x + y/2", "y": "sin(x) - y + u"}, inputs=["u"])
    return polycert.stabilize(system, goals={"start": {"x": 0.5, "y": 0.5}, "input_limit": 3})


def everywhere():
    return Design.load(global_quartic("next"))


@pytest.mark.parametrize("design", [regional, everywhere])
@pytest.mark.parametrize("to", ["c", "python", "matlab", "latex"])
def test_an_export_speaks_of_steps(design, to):
    text = export_text(design(), to)
    assert "Apply the law once at every step" in text and "discrete time" in text
    assert not any(word in text for word in ("continuous", "period", "PERIOD", r"\dot", "x' ="))
    assert ("region" in text) == (design is regional)


@pytest.mark.parametrize("design", [regional, everywhere])
def test_the_code_is_the_law(design):
    law, scope = design().law, {}
    exec(export_text(design(), "python"), scope)
    x = [0.3, -0.2][: len(law.states)]
    assert np.allclose([*scope["control"](x), scope["lyapunov"](x)], [*law(x), law.lyapunov(x)])


@pytest.mark.parametrize("design", [regional, everywhere])
@pytest.mark.parametrize(
    ("to", "name", "command"),
    [
        ("c", "law.c", "gcc -std=c89 -Wall -Wextra -Werror -pedantic -c"),
        ("latex", "claim.tex", "pdflatex -halt-on-error -interaction=batchmode"),
    ],
)
def test_it_compiles(design, to, name, command, tmp_path):
    tools.require(command.split()[0])
    (tmp_path / name).write_text(export_text(design(), to))
    tools.run(tmp_path, *command.split(), name)
    assert {path.suffix for path in tmp_path.iterdir()} & {".o", ".pdf"}


@pytest.mark.parametrize("to", ["coq", "smtlib", "lean"])
def test_a_prover_refuses_a_map(to):
    with pytest.raises(InputError, match=f"{to} cannot yet state a claim about a map in discrete time"):
        export_text(regional(), to)


def test_a_portrait_has_a_dot_at_each_step():
    (axes,) = polycert.plot(regional(), starts=[[0.4, -0.3]], duration=6).axes
    assert axes.lines[0].get_marker() == "o"
    assert np.allclose(axes.lines[0].get_xydata(), regional().simulate([0.4, -0.3], 6).x)
    with pytest.raises(InputError, match="whole number of steps"):
        polycert.plot(regional(), duration=2.5)


@pytest.mark.parametrize(("table", "clock"), [("next", "step"), ("dynamics", "time")])
def test_a_global_claim_is_drawn_until_it_settles(table, clock):
    figure = polycert.plot(global_quartic(table))
    assert figure.get_suptitle() == "Globally asymptotically stable" and figure.axes[-1].get_xlabel() == clock
    assert 0.001 < abs(figure.axes[0].lines[0].get_ydata()[-1]) < 0.011


def test_a_start_that_escapes_does_not_spoil_the_picture():
    design = polycert.analyze(
        System(next={"x": "y/2 + x^2", "y": "-x/2"}), goals={"start": {"x": 0.1, "y": 0.1}}
    )
    (axes,) = polycert.plot(design, starts=[[0.1, 0.1], [5, 5]]).axes
    assert "nothing is claimed: 1" in axes.get_title() and max(axes.get_xlim()) < 30
