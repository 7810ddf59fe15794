"""A result's closed loop, studied with SymPy and SciPy and so independently of the checker."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import polycert


def certified(search, problem, verdict="proved", time_limit=60, **tables):
    design = search(problem, time_limit=time_limit, **tables)
    assert design.verdict == verdict, design.message
    assert polycert.check(design.certificate, problem, **tables)
    return design


def closed_loop(design, unknowns):
    system = design.certificate.claim["system"]
    rows = [sympy.sympify(system["dynamics"][x], rational=True) for x in system["states"]]
    exact = {name: sympy.Rational(str(value)) for name, value in unknowns.items()}
    laws = {sympy.Symbol(u): law for u, law in design.controller.items()}
    return sympy.symbols(system["states"]), [row.subs(exact).xreplace(laws) for row in rows]


def assert_decreases(design, **unknowns):
    """V > 0 and V' < 0 at exact points, near the origin and far from it."""
    states, loop = closed_loop(design, unknowns)
    rate = sum(design.lyapunov.diff(x) * row for x, row in zip(states, loop, strict=True))
    random = np.random.default_rng(0)
    for denominator in (1, 16, 16, 4096) * 2:
        values = random.integers(-40, 40, len(states))
        point = {x: sympy.Rational(2 * int(k) + 1, denominator) for x, k in zip(states, values, strict=True)}
        assert design.lyapunov.xreplace(point) > 0 > rate.xreplace(point)


class Simulator:
    def __init__(self, design, **unknowns):
        states, loop = closed_loop(design, unknowns)
        laws = list(design.controller.values())
        self.V, self.u = (sympy.lambdify([states], part) for part in (design.lyapunov, laws))
        self.rates = sympy.lambdify([states], [*loop, sum(law**2 for law in laws)])

    def run(self, start, duration):
        """The times, the states at them, and the input's energy."""
        path = solve_ivp(
            lambda _, y: self.rates(y[:-1]), (0, duration), [*start, 0], "LSODA", rtol=1e-8, atol=1e-12
        )
        assert path.success
        return path.t, path.y[:-1], path.y[-1, -1]


def measurements(folder, plant, noise, count=8):
    """A [data] table for plant(x1, x2, u), with errors of at most half of `noise`."""
    random = np.random.default_rng(1)
    samples = random.uniform(-2, 2, (count, 3)).round(2)
    rates = np.array([plant(*row) for row in samples]) + random.uniform(-noise / 3, noise / 3, (count, 2))
    path = folder / "samples.csv"
    np.savetxt(path, np.hstack([samples, rates]), "%.6f", ",", header="x1,x2,u,dx1,dx2", comments="")
    return {"file": str(path), "noise_norm": noise}
