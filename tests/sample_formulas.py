"""Certificates about formulas, with every kind of term, connective and split."""

from functools import cache

from checker.designs import square, squares
from checker.forgeries.inequality import step

import polycert

SEARCHED = {
    "quotient": ("x + 1/x >= 2", ["x > 0"]),
    "abs": ("abs(x - abs(-2)) >= -(t^2)", []),
    "min and max": ("min(x, y, 1) <= max(x, 0.03125)", []),
    "sqrt": ("sqrt(x*y) <= (x + y)/2", ["x >= 0 and not y < 0"]),
    "powers": ("x^(1/3) + x^(3/2) >= 0", ["x >= 0"]),
    "negative power": ("θ^-2 > 0", ["θ != 0"]),
    "connectives": (
        "not (x = 0 or x = 1 or y != 2) and x > 1 and 1 < 2",
        ["2 <= x < 3 or not not x > 5", "y = 2"],
    ),
    "failures": ("x != 1 or x = y or not y = 1", ["not (x < 0 and y < 0 and x != y)"]),
}


def argued(goal, given, *tree):
    """A leaf is a list of steps."""
    claim = {"kind": "formula", "variables": ["x"], "given": given, "goal": goal}
    leaves = {k: node for k, node in enumerate(tree) if isinstance(node, list)}
    nodes = [{"steps": [own for own, _ in node]} if k in leaves else node for k, node in enumerate(tree)]
    proofs = {f"node {k} step {j}": proof for k, leaf in leaves.items() for j, (_, proof) in enumerate(leaf)}
    return polycert.Certificate(claim, {"tree": nodes, "proofs": proofs})


def refuted(goal, given, **point):
    claim = {"kind": "formula_counterexample", "variables": [*point], "given": given, "goal": goal}
    return polycert.Certificate(claim | {"point": point}, {})


SQUARE = [step(squares(square("1", "x")), strict=[0])]
WRITTEN = {
    "signs": argued(
        "x^2 >= 0",
        [],
        *[{"sign": "x - 1", "relation": "="}, SQUARE, {"sign": "x", "relation": ">"}, SQUARE, SQUARE],
        *[{"sign": "0", "relation": ">="}, SQUARE, [step(roots=[]), *SQUARE]],
    ),
    "no step": argued("x > 0", ["2 = 1 or 1 = 0"], {"cases": 0}, [], []),
    "names that cancel": argued(
        "abs(x) > 0",
        ["0 > 0"],
        [step(squares(square("1", "t + @t0 + @v0"), times=[0]), strict=[0])],
    ),
}
PROVED = [*SEARCHED, *WRITTEN]
REFUTED = {
    "rational": refuted("min(x, 1)/y > 0", ["y != 0"], x="-1/3", y="2"),
    "root": refuted("sqrt(x) >= 3/2", ["x > 1 or y > 1"], y="-1/3", x="2"),
    "no variable": refuted("sqrt(2) < 1", []),
}


@cache
def certificate(name):
    if name not in SEARCHED:
        return (WRITTEN | REFUTED)[name]
    proof = polycert.prove(*SEARCHED[name])
    assert proof and proof.certificate.claim["kind"] == "formula"
    return proof.certificate
