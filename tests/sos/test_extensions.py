"""Reductions and backends of a user's own."""

import re

import numpy as np
import pytest
import tools
from by_hand import EXAMPLES

import polycert

GOAL = "x^4 + y^4 + 2 >= 3*x*y"
PAGE = (EXAMPLES.parent / "docs/reductions.md").read_text("utf-8")


def run_code(text):
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), names := {})
    return names


def reduction(function):
    return type("Mine", (polycert.Reduction,), {"apply": lambda self, program: function(program)})()


def backend(function, **attributes):
    return type("Mine", (polycert.Backend,), {"solve": lambda self, p, request: function(p), **attributes})()


def with_bases(bases):
    def apply(program):
        for identity in program.identities:
            identity.bases = bases

    return reduction(apply)


def solve(**options):
    program = polycert.Program()
    program.sos("x^4 + y^4 + 2 - 3*x*y")
    return program.solve(**options)


def test_the_pages_reduction_and_backend():
    names = run_code(PAGE.partition("## SDPA files")[0])
    design = polycert.stabilize(EXAMPLES / "example1.toml", solver=names["PlainSCS"]())
    assert design and polycert.check(design.certificate)


def test_the_pages_sdpa_files(tmp_path, monkeypatch):
    tools.require("csdp")
    monkeypatch.chdir(tmp_path)
    run_code(PAGE)
    assert (tmp_path / "programs/1.dat-s").exists()


def test_the_pages_table_is_that_of_the_code():
    from polycert.sos.reductions import REDUCTIONS

    rows = re.findall(r"^\| `(\w+)` \|.*\| (yes|no) \| (always|never|from block size \d+)", PAGE, re.M)
    when = {0: "always", np.inf: "never"}
    assert rows == [
        (r.name, "no" if r.lossless else "yes", when.get(r.pays_from, f"from block size {r.pays_from}"))
        for r in REDUCTIONS.values()
    ]


@pytest.mark.parametrize(
    ("mine", "cause"),
    [
        (reduction(lambda program: 1 / 0), "Mine raised ZeroDivisionError"),
        (reduction(lambda program: [[()]]), "Mine returned a value"),
        (with_bases(None), "Mine raised TypeError"),
        (with_bases([["x"]]), "Mine put 'x' in a basis"),
        (with_bases([[(("x", -1),)]]), "Mine put"),
        (with_bases([[(("x", 0.5),)]]), "Mine put"),
        (with_bases([[(("w", 1),)]]), "Mine put"),
        (with_bases([[(("y", 1), ("x", 1))]]), "Mine put"),
        (with_bases([[[("x", 1)]]]), "Mine put"),
        (polycert.Reduction, "an instance of Reduction"),
        (len, "an instance of Reduction"),
    ],
)
def test_a_faulty_reduction_is_named(mine, cause):
    with pytest.raises(polycert.InputError, match=f"reductions: .*{cause}"):
        polycert.prove(GOAL, reductions=["all", mine])


@pytest.mark.parametrize("bases", [[], [[()]], [[(("x", 1),)] * 3]])
def test_poor_bases_give_unknown(bases):
    assert solve(reductions=with_bases(bases)).verdict == "unknown"


def test_a_reduction_cannot_change_the_constraints():
    def vandalise(program):
        for identity in program.identities:
            for form in identity.coefficients.values():
                form.clear()
        program.identities.clear()

    assert solve(reductions=["all", reduction(vandalise)])


def test_a_reduction_with_a_built_in_name_is_still_applied():
    mine = with_bases([])
    mine.name = "term"
    assert solve(reductions=["all", mine]).verdict == "unknown"


@pytest.mark.parametrize(
    ("mine", "cause"),
    [
        (backend(lambda p: 1 / 0), "raised ZeroDivisionError"),
        (backend(lambda p: None), "returned NoneType"),
        (
            backend(lambda p: polycert.ConicSolution("optimal", p.c, p.b, p.b)),
            "returned the status 'optimal'",
        ),
        (backend(lambda p: polycert.ConicSolution("solved", [1], p.b, p.b)), "returned no vector .* as x"),
        (backend(lambda p: polycert.ConicSolution("primal infeasible", 0, None, 0)), "returned no .* as y"),
        (backend(lambda p: None, memory=lambda self, p: "much"), "raised TypeError"),
    ],
)
@pytest.mark.parametrize("entry", ["prove", "stabilize"])
def test_a_faulty_backend_is_named(mine, cause, entry):
    with pytest.raises(polycert.InputError, match=f"solver: Mine {cause}"):
        getattr(polycert, entry)(GOAL if entry == "prove" else EXAMPLES / "example1.toml", solver=mine)


@pytest.mark.parametrize("value", [0, -1, 1e-310, 1e308, np.nan, np.inf])
@pytest.mark.parametrize("status", ["solved", "stopped", "primal infeasible", "dual infeasible", "failed"])
def test_wrong_numbers_prove_nothing_false(status, value):
    def answer(p):
        return polycert.ConicSolution(status, np.full(len(p.c), value), np.full(len(p.b), value), p.b)

    program = polycert.Program()
    program.sos("x^4 + y^4 + 1 - 3*x*y")
    assert program.solve(solver=backend(answer)).verdict == "unknown"
