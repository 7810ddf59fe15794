"""Valid certificates of each shape that code, plots and simulations must handle, and their exact values."""

import random
from fractions import Fraction
from functools import cache

import by_hand
import numpy as np
from checker import designs

import polycert
from polycert.algebra import as_number, as_polynomial

# Keywords and library names of Python, C, MATLAB and LaTeX, the generated code's own names, and names
# that a transliteration would merge.
AWKWARD = ["lambda", "double", "end", "np", "x", "P", "θ", "theta", "角", "_a_1"]


def _of(document):
    return polycert.Certificate(document["claim"], document["witness"])


def _awkward():
    states, inputs = AWKWARD[:8], AWKWARD[8:]
    dynamics = {x: f"-{x}" for x in states} | {"lambda": "lambda + 角", "double": "_a_1"}
    A = [["-1" if x == y else "0" for y in states] for x in states]
    A[0][0], A[1][1] = "1", "0"
    L = [["-3 - θ^2", "1/3", *"000000"], ["0", "-2", "1/7", *"00000"]]
    return _of(designs.design(dynamics, A, L=L, inputs=inputs))


def _rational():
    dynamics, law = {"x": "x + u", "y": "-y"}, designs.quotient("-3*x - 2*x^3 + y/7", "1 + x^2")
    return _of(designs.by_polynomial(dynamics, "x^2 + y^2", law=law))


def _regional(method, **template):
    system = polycert.System({"x1": "x2", "x2": "a*x1 + x1^2 + u"}, ["u"], ["a"])
    goals = {"start": {"x1": 0.25, "x2": 0.25}, "within": {"x1": 1}, "input_limit": 4, "decay_rate": 0.25}
    found = polycert.stabilize(system, ranges={"a": [0.5, 1]}, goals=goals, template=template).certificate
    assert found.witness["method"] == method
    return found


BUILDERS = {
    "scalar": by_hand.certificate,
    "data": lambda: polycert.stabilize(by_hand.EXAMPLES / "example2_printed.toml").certificate,
    "awkward": _awkward,
    "rational": _rational,
    "regional": lambda: _regional("matrix", P_degree=0),
    "first_rung": lambda: _regional("polynomial"),
    "regional_polynomial": lambda: _of(designs.promising("polynomial", "input_energy", "3", "box")),
    "zero_law": lambda: _of(designs.by_polynomial({"x": "-x + u"}, law=designs.quotient("0"))),
    "no_inputs": lambda: _of(designs.by_polynomial({"x": "-x - x^3"})),
    "no_inputs_matrix": lambda: _of(designs.design({"x": "-x"}, [["-1"]])),
}


@cache
def certificate(name):
    return BUILDERS[name]()


def refutation():
    return _of(designs.second_equilibrium("x - x^2 + (x - 1)*u", "1"))


def exact_values(name):
    """Points, and at each the inputs, V and whether it is in the region, from the claim's own quotients."""
    claim, generator = certificate(name).claim, random.Random(1)
    states, inputs = claim["system"]["states"], claim["system"]["inputs"]
    quotients = [*(claim["controller"][u] for u in inputs), claim["lyapunov"]]
    parts = [(as_polynomial(q["numerator"]), as_polynomial(q["denominator"])) for q in quotients]
    points = [
        [generator.uniform(-r, r) for _ in states] for r in (0, 1e-3, 0.2, 0.5, 1, 2, 5, 30) for _ in "123"
    ]
    rows = []
    for point in points:
        at = dict(zip(states, map(Fraction, point), strict=True))
        values = [top.evaluate(at) / bottom.evaluate(at) for top, bottom in parts]
        within = all(abs(at[x]) <= as_number(b) for x, b in claim.get("goals", {}).get("within", {}).items())
        rows.append([*values, "level" not in claim or (within and values[-1] <= as_number(claim["level"]))])
    return np.array(points), np.array(rows, dtype=float)
