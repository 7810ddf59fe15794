"""A state's equation along a log, in floating point: at each sample, or averaged over windows.

Differences of neighbouring samples are mostly noise. Over a window of length W, a measured state has

    (x(t + W) − x(t))/W = the mean of f(x, u; θ) + w.

Where q' = v, the equation of v is averaged twice, and needs the position alone:

    (q(t + 2W) − 2 q(t + W) + q(t))/W² = the mean of v', with a triangular weight, + w.

Both are affine in θ, and a disturbance that is bounded at all times has means within the same bound.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.control.logs.measurements import Column, Measurements
from polycert.control.plant.equations import regressors
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.system import System
from polycert.errors import InputError
from polycert.runtime.clock import poll

# Between two samples each term is taken as the cubic through these shares of the step: Gauss's points.
NODES = (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
# Integrals start afresh for each block of so many windows, or their differences would lose their digits.
BLOCK = 2_000
# A speed that is not read from the log is the position's slope over this share of a window on either side.
SMOOTHING = 0.1


@dataclass(frozen=True)
class Rows:
    """The error at the sample or window with index `starts[t]` is `target[t]` − `terms[t]` · θ."""

    starts: np.ndarray
    target: Floats
    terms: Floats  # with a column for each of the system's unknowns
    known: Floats  # the part of the equation with no unknown, which is already taken from `target`

    def errors(self, theta: Floats) -> Floats:
        return self.target - self.terms @ theta

    def part(self, rows: slice) -> "Rows":
        return Rows(self.starts[rows], self.target[rows], self.terms[rows], self.known[rows])


class Log:
    def __init__(self, system: System, measurements: Measurements) -> None:
        self.system, self.measurements = system, measurements
        columns = {**measurements.states, **measurements.inputs}
        self.columns = {name: self._floats(name, column) for name, column in columns.items()}
        self.times = [_since_start(time) for time in measurements.times]
        self.firsts = np.cumsum([0, *map(len, self.times)])

    def _floats(self, name: str, column: Column) -> Floats:
        try:
            return column.to_floats()
        except OverflowError:
            raise InputError(f"[data]: a value of {name} is beyond the range of floating point") from None

    @cached_property
    def step(self) -> float:
        """The usual time between two rows."""
        steps = np.concatenate([np.diff(time) for time in self.times])
        return float(np.median(steps)) if len(steps) else 1.0

    def sampled(self, state: str) -> Rows:
        starts = np.arange(self.measurements.count)
        parts = self._parts(state, self.columns, starts)
        rates = self._floats(state, self.measurements.derivatives[state])
        return Rows(starts, rates - parts[:, 0], parts[:, 1:], parts[:, 0])

    def averaged(self, state: str, window: float, held: bool) -> Rows:
        """Over a window from each sample, as far as its run holds one. `held` inputs are steps."""
        order, position = len(chain := self.system.chain(state)), chain[-1]
        weights = [(-1) ** (order - j) * comb(order, j) / window**order for j in range(order + 1)]

        def difference(function: Callable[[Floats], Floats], t: Floats) -> Any:
            return sum(weight * function(t + j * window) for j, weight in enumerate(weights))

        starts, blocks = [np.empty(0, dtype=int)], [np.empty((0, 2 + len(self.system.unknowns)))]
        for run, time in enumerate(self.times):
            count = int(np.searchsorted(time, time[-1] - order * window + 1e-6 * self.step, side="right"))
            for first, terms in self._pieces(state, run, window, held, count, order * window):
                t = time[first : min(first + BLOCK, count)]
                means = difference(terms.antiderivative(order), t)
                rates = difference(self._splines[run][position], t)
                starts.append(self.firsts[run] + first + np.arange(len(t)))
                blocks.append(np.column_stack([rates, means]))
        table = np.concatenate(blocks)
        return Rows(np.concatenate(starts), table[:, 0] - table[:, 1], table[:, 2:], table[:, 1])

    def states_at_samples(self, window: float) -> dict[str, Floats]:
        """Every state and input at every sample. A speed with no column is estimated."""
        absent = [x for x in self.system.states if x not in self.columns]
        runs = list(enumerate(self.times))
        return self.columns | {
            x: np.concatenate([self._state(x, run, time, window) for run, time in runs]) for x in absent
        }

    def _pieces(
        self, state: str, run: int, window: float, held: bool, count: int, span: float
    ) -> Iterator[tuple[int, Any]]:
        """The known part and each unknown's term as piecewise cubics, for one block of windows at a time."""
        from scipy.interpolate import PPoly

        time, names = self.times[run], self.system.expressions[state].names
        to_coefficients = np.linalg.inv(np.vander(NODES))
        for first in range(0, count, BLOCK):
            poll()
            last = np.searchsorted(time, time[min(first + BLOCK, count) - 1] + span)
            knots = time[first : last + 1]
            steps, rows = np.diff(knots), self.firsts[run] + first + np.arange(len(knots) - 1)
            t = knots[:-1] + np.outer(NODES, steps)
            point = {x: self._state(x, run, t, window) for x in self.system.states if x in names}
            for u in self.system.inputs:
                point[u] = self.columns[u][rows] if held else self._splines[run][u](t)
            parts = self._parts(state, point | {"": t}, rows)
            scales = steps ** np.arange(3, -1, -1)[:, None]
            yield first, PPoly(np.tensordot(to_coefficients, parts, 1) / scales[..., None], knots)

    def _state(self, state: str, run: int, t: Floats, window: float) -> Any:
        time = self.times[run]
        if len(time) < 2:
            return np.zeros_like(t)
        if state not in self.system.integrals:
            return self._splines[run][state](t)
        position = self.system.integrals[state]
        before, after = (np.clip(t + side * SMOOTHING * window, 0, time[-1]) for side in (-1, 1))
        rise = self._state(position, run, after, window) - self._state(position, run, before, window)
        return rise / (after - before)

    @cached_property
    def _splines(self) -> list[dict[str, Any]]:
        from scipy.interpolate import CubicSpline

        return [
            {x: CubicSpline(time, column[first : first + len(time)]) for x, column in self.columns.items()}
            if len(time) > 1
            else {}
            for first, time in zip(self.firsts, self.times, strict=False)
        ]

    def _parts(self, state: str, point: Mapping[str, Any], rows: np.ndarray) -> Floats:
        """The known part, then each unknown's term, along the last axis."""
        node, unknowns = self.system.expressions[state], self.system.unknowns
        terms = regressors(node, unknowns)
        values = evaluate([node, *terms.values()], {**point, **dict.fromkeys(unknowns, 0.0)})
        if not (defined := np.isfinite(values).all(axis=-1)).all():
            place = self.measurements.place(int(rows[np.nonzero(~defined)[-1].min()]))
            table = self.system.table
            raise InputError(f"[{table}] {state}: it is undefined at the values of the log's {place}")
        parts = np.zeros((*values.shape[:-1], 1 + len(unknowns)))
        parts[..., [0, *(1 + unknowns.index(name) for name in terms)]] = values
        return parts


def _since_start(time: Column) -> Floats:
    """The start is taken off exactly, since a clock's reading may have more digits than a double."""
    return Column([t - time.numerators[0] for t in time.numerators], time.denominator).to_floats()
