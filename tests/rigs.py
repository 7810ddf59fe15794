"""Small simulated rigs, whose true unknowns are known."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

import polycert

PENDULUM = polycert.System({"q": "w", "w": "-a*sin(q) - d*w + b*u"}, ["u"], ["a", "d", "b"])
TRUE = {"a": 10, "d": 0.5, "b": 4}


@cache
def _motion(rows, step, held, gains):
    t, chance = step * np.arange(rows), np.random.default_rng(0)
    smooth = lambda s: np.sin(2.3 * s) + 0.8 * np.sin(5.9 * s + 1)  # noqa: E731
    u = np.repeat(chance.uniform(-2, 2, rows), 8)[:rows] if held else smooth(t)
    states = [np.array([0.5, 0.0])]
    for k in range(rows - 1):
        gain = gains[k * len(gains) // rows]

        def rates(s, x, k=k, gain=gain):
            return [x[1], -10 * np.sin(x[0]) - 0.5 * x[1] + gain * (u[k] if held else smooth(s))]

        states.append(solve_ivp(rates, t[k : k + 2], states[-1], rtol=1e-10, atol=1e-12).y[:, -1])
    return t, np.array(states), u


def swing(rows=500, step=0.02, held=True, decimals=4, gains=(4,)):
    """The pendulum's log. Its gain takes each of `gains` in turn."""
    t, x, u = _motion(rows, step, held, gains)
    return {"t": t.round(6), "q": x[:, 0].round(decimals), "u": u.round(8)}


def as_csv(columns, header=None):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([header or ",".join(columns), *rows]) + "\n"


@cache
def sampled_design():
    """The problem's tables, and a design that uses all of them."""
    tables = {
        "data": {"samples": swing(), "noise": "fit"},
        "ranges": {"d": [0, float("inf")]},
        "operating_point": {"q": "pi"},
        "loop": {"period": 0.02, "sensor_error": {"q": 0.001, "w": 0.01}},
        "goals": {
            "start": {"q": 0.2, "w": 0.3},
            "input_limit": [-6, 7],
            "settle": {"q": 0.05},
            "within": {"q": 1},
        },
    }
    return tables, polycert.stabilize(PENDULUM, **tables)
