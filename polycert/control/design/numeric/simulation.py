"""Solutions of the closed loop."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from polycert.algebra import as_number
from polycert.algebra.numeric import Floats
from polycert.control.design.formulas import Formulas, LoopFormulas, StabilityFormulas, as_double
from polycert.control.design.numeric.law import ControlLaw, as_floats, in_doubles, region_edge
from polycert.control.design.numeric.sampled import STEPS_PER_TIME_CONSTANT, fixed_steps
from polycert.control.plant.equations import has_sign
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.validation import by_name, located, require_keys, require_known
from polycert.errors import InputError

TOLERANCE = 1e-8
# A solution that escapes in finite time would otherwise take ever smaller steps.
MOST_STEPS = 200_000
ESCAPED = 1e30
# A solution has settled when each state is down to this share of its peak.
SETTLED = 0.01
MOST_STEPS_TO_SETTLE = 5_000
# A map is followed for at least the first number of steps, and in its band for at least the second.
FEWEST_STEPS, FEWEST_IN_A_BAND = 5, 30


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
        self.law, self.period = law, as_double(formulas.period or 0)
        self.centre = np.array([as_double(formulas.centre[x]) for x in formulas.states])
        self._names = formulas.states + formulas.inputs
        self.is_map, self._inner_level = formulas.is_map, float(formulas.inner_level)
        self._regional = formulas.level is not None
        if isinstance(formulas, LoopFormulas):
            nodes = self._nodes = formulas.claim.plant.dynamics
            # An adaptive method would take ever smaller steps at an update, or where friction sticks.
            self.in_fixed_steps = bool(self.period) or any(
                map(has_sign, [*nodes, *formulas.claim.laws.values()])
            )
            self._dynamics: Callable[[Floats], Floats] = self._by_expressions
        else:
            assert isinstance(formulas, StabilityFormulas)
            self.in_fixed_steps = False
            self._dynamics = in_doubles([row.substitute(values) for row in formulas.dynamics], self._names)

    def _by_expressions(self, both: Floats) -> Floats:
        return evaluate(
            self._nodes, dict(zip(self._names, np.moveaxis(both, -1, 0), strict=True)) | self.unknowns
        )

    def rates(self, x: Floats, u: Floats) -> Floats:
        return self._dynamics(np.concatenate([x, u], axis=-1))

    def field(self, x: Floats) -> Floats:
        return self.rates(x, self.law(x))

    def poles(self) -> Floats:
        """Those of the loop's slopes across the region. Slopes at a point would not see past a jump."""
        size = len(self.centre)
        reach = region_edge(self.law, np.eye(size)).diagonal() if self._regional else np.ones(size)
        steps = np.diag(np.minimum(reach, 1e3 * (1 + abs(self.centre)))) / 2
        slopes = (self.field(self.centre + steps) - self.field(self.centre - steps)).T / (
            2 * steps.diagonal()
        )
        return np.linalg.eigvals(np.nan_to_num(slopes)).astype(complex)

    def from_each(self, starts: Floats, duration: float) -> list[Trajectory]:
        """In fixed steps, from all starts at once."""
        speed = float(abs(self.poles()).max()) or 1.0
        if duration * max(STEPS_PER_TIME_CONSTANT * speed, 1 / (self.period or np.inf)) > 10 * MOST_STEPS:
            raise InputError(f"a simulation of {duration:.6g} would take over {10 * MOST_STEPS:,} steps")
        t, x, u = fixed_steps(self.rates, self.law, starts, duration, self.period, speed)
        with np.errstate(all="ignore"):
            V = self.law.lyapunov(x)
        return [Trajectory(t, x[:, k], u[:, k], V[:, k], dict(self.unknowns)) for k in range(len(starts))]

    def iterate(self, starts: Floats, steps: float) -> list[Trajectory]:
        """A map, from all starts at once. Each solution ends where it escapes, or becomes undefined."""
        if steps > 10 * MOST_STEPS:
            raise InputError(f"a simulation may take {10 * MOST_STEPS:,} steps at most, not {steps:.7g}")
        x = np.array([*islice(self._orbits(starts), int(steps) + 1)])
        runs = [x[: np.isfinite(x[:, k]).all(axis=1).sum(), k] for k in range(len(starts))]
        return [self._trajectory(np.arange(len(run), dtype=float), run) for run in runs]

    def _orbits(self, x: Floats) -> Iterator[Floats]:
        far = ESCAPED * max(abs(x).max(), 1)
        while np.isfinite(x).any():
            yield x
            after = self.field(x)
            going = ((abs(after) < far) & np.isfinite(x)).all(axis=1, keepdims=True)
            x = np.where(going, after, np.nan)

    def steps_to_settle(self, starts: Floats) -> int:
        """Until a map has all but reached the operating point, or is in its band, from every start."""
        peak, step = abs(starts - self.centre), 0
        for step, x in enumerate(islice(self._orbits(starts), 4 * MOST_STEPS_TO_SETTLE)):
            peak = np.fmax(peak, abs(x - self.centre))
            moving = (abs(x - self.centre) > SETTLED * peak).any(axis=1)
            if self._inner_level and step >= FEWEST_IN_A_BAND:
                moving &= self.law.lyapunov(x) > self._inner_level
            if not moving.any():
                break
        return max(step, FEWEST_STEPS)

    def _trajectory(self, t: Floats, x: Floats) -> Trajectory:
        with np.errstate(all="ignore"):
            return Trajectory(t, x, self.law(x), self.law.lyapunov(x), dict(self.unknowns))

    def simulate(self, start: Any, time: Any, tolerance: float = TOLERANCE) -> Trajectory:
        """From `start`, for a duration or at the given times."""
        x0, times = read_start(start, self.law.states), as_floats(time, "the time")
        grid = np.array([0, times]) if times.ndim == 0 else times
        rises = grid.ndim == 1 and len(grid) > 1 and np.isfinite(grid).all() and (np.diff(grid) > 0).all()
        if self.is_map:
            if not rises or (grid % 1).any():
                raise InputError(
                    "the time of a map must be a positive whole number of steps, or two or more increasing "
                    "whole steps"
                )
            (run,) = self.iterate(x0[None], grid[-1] - grid[0])
            if (last := grid[0] + run.t[-1]) < grid[-1]:
                cause = "the solution escapes, or leaves the map's domain"
                warnings.warn(f"the simulation stopped at step {last:.0f}: {cause}", RuntimeWarning, 3)
            wanted = grid[grid <= last]
            return self._trajectory(wanted, run.x[(wanted - grid[0]).astype(int)]) if times.ndim else run
        if not rises:
            raise InputError("the time must be a positive duration, or two or more increasing times")
        if self.in_fixed_steps:
            (run,) = self.from_each(x0[None], grid[-1] - grid[0])
            return _at_times(run, grid, self.law) if times.ndim else run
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
        return self._trajectory(np.concatenate(t), np.concatenate(x))

    def settling_time(self, start: Floats) -> float:
        """When the solution has all but reached the operating point, or else how far it could be followed."""
        if self.in_fixed_steps:
            poles = self.poles()
            return float(-np.log(SETTLED) / max(-poles.real.max(), abs(poles).max() / 100, 1e-9))
        peak, time = abs(start - self.centre), 0.0
        for step in self._steps(start, 0, 1e12, 1e-5, MOST_STEPS_TO_SETTLE):
            peak, time = np.maximum(peak, abs(step.y - self.centre)), step.t
            if (abs(step.y - self.centre) <= SETTLED * peak).all():
                break
        return time if time and peak.any() else 1.0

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


def read_start(start: Any, states: Sequence[str]) -> Floats:
    with located("the start"):
        if isinstance(start, Mapping):
            start = [*map(as_double, _in_order(start, states, "states").values())]
    x0 = np.atleast_1d(as_floats(start, "the start"))
    if x0.shape != (len(states),) or not np.isfinite(x0).all():
        raise InputError(f"the start must be one finite number for each of {', '.join(states)}")
    return x0


def _at_times(run: Trajectory, times: Floats, law: ControlLaw) -> Trajectory:
    """The states between steps are interpolated, and the input is that of the step before."""
    since = times - times[0]
    x = np.column_stack([np.interp(since, run.t, column) for column in run.x.T])
    u = run.u[np.searchsorted(run.t, since * (1 + 1e-12), side="right") - 1]
    return Trajectory(times, x, u, law.lyapunov(x), run.unknowns)


def _in_order(table: Any, names: Sequence[str], kind: str) -> dict[str, Fraction]:
    given = by_name(table)
    require_known(given, names, kind)
    require_keys(given, names)
    values = {}
    for name in names:
        with located(name):
            values[name] = as_number(given[name])
    return values
