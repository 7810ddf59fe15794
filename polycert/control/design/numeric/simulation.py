"""Solutions of the closed loop."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from polycert.algebra import as_number
from polycert.algebra.numeric import Floats
from polycert.control.design.formulas import Formulas, as_double
from polycert.control.design.numeric.law import ControlLaw, as_floats, in_doubles
from polycert.control.plant.validation import by_name, located, require_keys, require_known
from polycert.errors import InputError

TOLERANCE = 1e-8
# A solution that escapes in finite time would otherwise take ever smaller steps.
MOST_STEPS = 200_000
ESCAPED = 1e30
# A solution has settled when each state is down to this share of its peak.
SETTLED = 0.01
MOST_STEPS_TO_SETTLE = 5_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A row of `x` and `u`, and an entry of `V`, for each time in `t`. `unknowns` are the values used."""

    t: Floats
    x: Floats
    u: Floats
    V: Floats
    unknowns: dict[str, float]


class ClosedLoop:
    """The claim's system under its controller, for given values of the unknowns."""

    def __init__(self, formulas: Formulas, law: ControlLaw, unknowns: Mapping[str, Any]) -> None:
        with located("unknowns"):
            values: dict[str, Fraction] = _in_order(unknowns, formulas.unknowns, "unknowns")
            self.unknowns = {name: as_double(value) for name, value in values.items()}
        self.law = law
        dynamics = [row.substitute(values) for row in formulas.dynamics]
        self._dynamics = in_doubles(dynamics, formulas.states + formulas.inputs)

    def field(self, x: Floats) -> Floats:
        return self._dynamics(np.concatenate([x, self.law(x)], axis=-1))

    def simulate(self, start: Any, time: Any, tolerance: float = TOLERANCE) -> Trajectory:
        """From `start`, for a duration or at the given times."""
        x0, times = self.read_start(start), as_floats(time, "the time")
        grid = np.array([0, times]) if times.ndim == 0 else times
        if grid.ndim != 1 or len(grid) < 2 or not (np.isfinite(grid).all() and (np.diff(grid) > 0).all()):
            raise InputError("the time must be a positive duration, or two or more increasing times")
        t, x, reached = [grid[:1]], [x0[None]], grid[0]
        for step in self._steps(x0, grid[0], grid[-1], tolerance, MOST_STEPS):
            if times.ndim:
                t.append(grid[slice(*np.searchsorted(grid, [reached, step.t], side="right"))])
            else:  # The solver's own steps resolve a fast transient, which an even grid would miss.
                t.append(np.array([(reached + step.t) / 2, step.t]))
            x.append(step.dense_output()(t[-1]).T)
            reached = step.t
        if reached < grid[-1]:
            cause = "the solution escapes, or changes too fast to follow"
            warnings.warn(f"the simulation stopped at t = {reached:.6g}: {cause}", RuntimeWarning, 3)
        states = np.concatenate(x)
        with np.errstate(all="ignore"):
            u, V = self.law(states), self.law.lyapunov(states)
        return Trajectory(np.concatenate(t), states, u, V, dict(self.unknowns))

    def settling_time(self, start: Floats) -> float:
        """When the solution has all but reached the origin, or else how far it could be followed."""
        peak, time = abs(start), 0.0
        for step in self._steps(start, 0, 1e12, 1e-5, MOST_STEPS_TO_SETTLE):
            peak, time = np.maximum(peak, abs(step.y)), step.t
            if (abs(step.y) <= SETTLED * peak).all():
                break
        return time if time and peak.any() else 1.0

    def read_start(self, start: Any) -> Floats:
        states = self.law.states
        with located("the start"):
            if isinstance(start, Mapping):
                start = [*map(as_double, _in_order(start, states, "states").values())]
        x0 = np.atleast_1d(as_floats(start, "the start"))
        if x0.shape != (len(states),) or not np.isfinite(x0).all():
            raise InputError(f"the start must be one finite number for each of {', '.join(states)}")
        return x0

    def _steps(self, x0: Floats, begin: float, end: float, tolerance: float, most: int) -> Iterator[Any]:
        # LSODA turns implicit where it must: a controller of high degree is very stiff far from the origin.
        size = abs(x0).max() or 1.0
        solver = LSODA(
            lambda _, x: self.field(x), begin, x0, end, rtol=tolerance, atol=tolerance * size / 1e4
        )
        for _ in range(most):
            before = solver.t
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                solver.step()
            if solver.status == "failed" or solver.t == before or not abs(solver.y).max() < ESCAPED * size:
                return
            yield solver
            if solver.status == "finished":
                return


def _in_order(table: Any, names: tuple[str, ...], kind: str) -> dict[str, Fraction]:
    given = by_name(table)
    require_known(given, names, kind)
    require_keys(given, names)
    values = {}
    for name in names:
        with located(name):
            values[name] = as_number(given[name])
    return values
