"""Exported code is run, and compared with the exact controller."""

import re
import runpy

import numpy as np
import pytest
import tools
from sample_designs import AWKWARD, BUILDERS, certificate, exact_values

import polycert
from polycert.checker.claims.goals import PROMISES
from polycert.control.design.formulas import as_double
from polycert.export import tex
from polycert.export.formats import FORMATS, latex

each_design = pytest.mark.parametrize("name", BUILDERS)


def export(name, to, path):
    path.write_text(polycert.export_text(certificate(name), to), encoding="ascii")
    claim = certificate(name).claim
    return len(claim["system"]["inputs"]), "level" in claim


def assert_agrees(printed, expected):
    values = np.array(printed.split() if isinstance(printed, str) else printed, dtype=float)
    np.testing.assert_allclose(values.reshape(expected.shape), expected, rtol=1e-11)


@each_design
def test_python(name, tmp_path):
    inputs, regional = export(name, "python", tmp_path / "law.py")
    code, (points, expected) = runpy.run_path(tmp_path / "law.py"), exact_values(name)
    assert ("control" in code, "in_region" in code) == (bool(inputs), regional)
    control, inside = code.get("control", lambda x: []), code.get("in_region", lambda x: True)
    assert_agrees([[*control(x), code["lyapunov"](x), inside(x)] for x in points.tolist()], expected)


@each_design
def test_c(name, tmp_path):
    tools.require("gcc")
    inputs, regional = export(name, "c", tmp_path / "law.c")
    points, expected = exact_values(name)
    strict = ["gcc", "-Wall", "-Wextra", "-Werror", "-pedantic"]
    tools.run(tmp_path, *strict, "-std=c89", "-O2", "-c", "law.c")
    control = f"double u[{inputs}]; polycert_control(x, u); for (int j = 0; j < {inputs}; j++) show(u[j]);"
    (tmp_path / "main.c").write_text(f"""#include <stdio.h>
        #include <math.h>
        #include "law.c"
        static void show(double value) {{ printf("%.17g ", value); }}
        int main(void) {{
            for (double x[{points.shape[1]}];;) {{
                for (int j = 0; j < {points.shape[1]}; j++) if (scanf("%lf", x + j) != 1) return 0;
                {control if inputs else ""}
                show(polycert_lyapunov(x));
                show({"polycert_in_region(x)" if regional else 1});
            }}
        }}\n""")
    tools.run(tmp_path, *strict, "main.c", "-o", "main")
    assert_agrees(tools.run(tmp_path, "./main", input=" ".join(map(repr, points.ravel().tolist()))), expected)


def test_matlab(tmp_path):
    """One run for all designs, since Octave is slow to start."""
    tools.require("octave-cli")
    script, expected = [], []
    for name in BUILDERS:
        (tmp_path / name).mkdir()
        _, regional = export(name, "matlab", tmp_path / name / "controller.m")
        points, values = exact_values(name)
        call = "[u, V, inside] = controller({});" if regional else "[u, V] = controller({}); inside = 1;"
        script += [f"cd {name}; clear controller;", "warning('error', 'Octave:language-extension');"]
        script += [call.format(x) + " fprintf('%.17g ', [u; V; inside]);" for x in points.tolist()]
        script += ["warning('off', 'Octave:language-extension'); cd ..;"]
        expected += values.ravel().tolist()
    (tmp_path / "compare.m").write_text("\n".join(script))
    assert_agrees(
        tools.run(tmp_path, "octave-cli", "--norc", "--no-history", "compare.m"), np.array(expected)
    )


@pytest.mark.parametrize("name", ["data", "awkward", "rational", "regional", "no_inputs_matrix"])
def test_latex_compiles(name, tmp_path):
    tools.require("pdflatex")
    export(name, "latex", tmp_path / "design.tex")
    log = tools.run(tmp_path, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "design.tex")
    assert "Overfull" not in log


def test_latex_holds_the_exact_formulas():
    text = " ".join(polycert.export_text(certificate("rational"), "latex").split())
    assert r"$u = \dfrac{-3\,x + \frac{1}{7}\,y - 2\,x^{3}}{1 + x^{2}}$" in text
    assert r"$\mathcal{V} = x^{2} + y^{2}$" in text and r"$\dot{x} = u + x$" in text
    text = " ".join(polycert.export_text(certificate("regional"), "latex").split())
    assert all(part in text for part in [r"$|x_{1}| \le 1$", r"$|x_{2}| \le 0.25$", r"\pm 4"])


def test_latex_keeps_names_apart_and_knows_every_goal():
    names = [*AWKWARD, "x1", "x_1", "x01", "λ", "Λ"]
    assert len(set(map(tex.symbol, names))) == len(names)
    assert latex.PROMISES.keys() == PROMISES.keys()


def test_coq_says_that_its_theorems_leave_the_goals_out():
    words = " ".join(polycert.export_text(certificate("regional"), "coq").split())
    assert "exact arithmetic in continuous time" in words and "goals other than limits on states" in words


# Coq's theorems say less than the claim, so its file must not repeat the claim.
@pytest.mark.parametrize("to", [to for to, kinds in FORMATS.items() if "stability" in kinds and to != "coq"])
def test_each_format_says_what_the_proof_is_about(to):
    words = " ".join(re.sub(r"(?m)^ ?[#%*;]", "", polycert.export_text(certificate("regional"), to)).split())
    assert "exact arithmetic in continuous time" in words and "which solutions never leave" in words
    if to != "latex":
        assert all(part in words for part in ["|x1| <= 1", "|x2| <= 0.25", "within +-4", "0.5 <= a <= 1"])


@pytest.mark.parametrize(
    ("to", "solve"), [("python", "linalg.solve"), ("c", "_solve("), ("matlab", "P \\ Z")]
)
def test_code_solves_with_p(to, solve):
    assert solve in polycert.export_text(certificate("data"), to)


@pytest.mark.parametrize("value", ["10^400", "1/10^400"])
def test_a_coefficient_that_no_double_holds_is_refused(value):
    with pytest.raises(polycert.InputError, match="beyond double precision"):
        as_double(polycert.algebra.as_number(value))
