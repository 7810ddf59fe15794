"""What a log says of the unknowns: the equations' errors along it, their bounds, and the set that fits."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from math import inf, log

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.algebra.numeric import Floats, as_float
from polycert.algebra.short_numbers import to_digits
from polycert.control.logs.measurements import Column, with_warnings
from polycert.control.logs.windows import Log, Rows
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Problem
from polycert.control.uncertainty.best_fit import least_noise
from polycert.control.uncertainty.decimals import round_up
from polycert.control.uncertainty.fitting_point import too_small_a_bound
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.regression import Equation, Regression
from polycert.errors import InputError

FIT_FACTOR = Fraction(3, 2)  # noise = "fit" is this many times the least bound that any system meets
NEAR_THE_LEAST = Fraction(11, 10)
DIGITS = 12  # The significant digits that are kept of a value computed in floating point.
# Below this share of the largest value, an error is that of our own rounding.
ROUNDING = Fraction(1, 10**8)
SPLINE_ERROR = 1e-5  # Below this share, it may be that of integrating between the rows.
WINDOW_SAMPLES = (2, 3, 5, 10, 20, 50, 100, 200, 500)
FEWEST_SPANS = 10  # A log must be so many times as long as a window that is chosen for it.
TRIAL_ROWS = 1_000  # Windows are compared on this many rows at most.

Equations = Mapping[str, Rows]


class LogFit:
    """With `noise`, `bounds` and `least` have an entry for each state whose equation has an unknown.

    A `window` and `held` may be given where the problem leaves them open, as when a certificate names them.
    """

    def __init__(self, problem: Problem, window: Fraction | None = None, held: bool | None = None) -> None:
        assert problem.data is not None
        self.problem, self.data, self.system = problem, problem.data, problem.system
        self.window, self.held = self.data.window or window, held
        self.bounds: dict[str, Fraction] = {}
        self.least: dict[str, Fraction] = {}
        with with_warnings(self.data.measurements.warnings):
            with located(problem.source):
                if self.data.noise is not None:
                    self.least = self._least(self.rows)
                    self.bounds = self._bounds()
                regression = self._regression()
            self.fitting = FittingSet(problem, regression, Fraction(1) if self.bounds else None)

    @cached_property
    def log(self) -> Log:
        return Log(self.system, self.data.measurements)

    @cached_property
    def rows(self) -> dict[str, Rows]:
        """The equations that the noise bound is about."""
        if self.data.noise is None or not self.data.measurements.times:
            states = self.system.states if self.data.noise is None else self.system.uncertain_states
            return {x: self.log.sampled(x) for x in states}
        lengths = [self.window] if self.window else self.possible_windows()
        if self.held is None:
            self.held = self._input_was_held(lengths[len(lengths) // 2])
        self.window = min(lengths, key=self._looseness) if len(lengths) > 1 else lengths[0]
        return self._averaged(self.window, self.held)

    def _averaged(self, window: Fraction, held: bool) -> dict[str, Rows]:
        rows = {x: self.log.averaged(x, float(window), held) for x in self.system.uncertain_states}
        for x, own in rows.items():
            if len(own.starts) <= len(self.system.unknowns):
                span = float(window) * len(self.system.chain(x))
                longest = max(time[-1] for time in self.log.times)
                raise InputError(
                    f"[data] window: the log is too short for a window of {format_number(window)}. The "
                    f"equation of {x} then spans {span:.6g}, and the longest unbroken run lasts "
                    f"{longest:.6g}, which leaves {len(own.starts)} windows for {len(self.system.unknowns)} "
                    "unknowns"
                )
        return rows

    def possible_windows(self) -> list[Fraction]:
        order = max(len(self.system.chain(x)) for x in self.system.uncertain_states)
        lengths = list(map(len, self.log.times))
        most = min(sum(lengths) / FEWEST_SPANS, max(lengths) / 2) / order
        counts = [count for count in WINDOW_SAMPLES if count <= most] or WINDOW_SAMPLES[:1]
        return [to_digits(count * self.log.step, 3) for count in counts]

    def _input_was_held(self, window: Fraction) -> bool:
        """Whether steps between the samples explain the log better than a smooth input does."""
        return not self.system.inputs or self._misfit(window, True) <= self._misfit(window, False)

    def _misfit(self, window: Fraction, held: bool) -> float:
        rows = self._averaged(window, held).values()
        errors = (r.target - r.terms @ np.linalg.lstsq(r.terms, r.target, rcond=None)[0] for r in rows)
        return sum(log(error @ error + 1e-300) for error in errors)

    def rival(self) -> Floats | None:
        """The estimate under the other view of the inputs between rows, if that meets the bounds too."""
        if not (self.bounds and self.window and self.data.measurements.times and self.system.inputs):
            return None
        rows = self._averaged(self.window, not self.held)
        room = {
            x: max(float(self.bounds[x]), SPLINE_ERROR * abs(own.target).max()) for x, own in rows.items()
        }
        terms = np.vstack([own.terms / room[x] for x, own in rows.items()])
        target = np.concatenate([own.target / room[x] for x, own in rows.items()])
        estimate = np.linalg.lstsq(terms, target, rcond=None)[0]
        return estimate if abs(target - terms @ estimate).max() <= 1 else None

    def _looseness(self, window: Fraction) -> tuple[bool, float]:
        """Short windows see the sensors' noise, and long ones too little of the motion. The input gains'
        intervals show both. A bound that the user gave must leave room as well."""
        with suppress(InputError):
            every = self._averaged(window, bool(self.held))
            rows = {x: r.part(slice(None, None, 1 + len(r.starts) // TRIAL_ROWS)) for x, r in every.items()}
            least = self._least(rows)
            bounds = {x: round_up(FIT_FACTOR * value, 3) for x, value in least.items()}
            trial = FittingSet(self.problem, _in_shares_of(bounds, rows, self.system.unknowns), Fraction(1))
            given = self.data.noise if isinstance(self.data.noise, dict) else bounds
            tight = any(given[x] < NEAR_THE_LEAST * least[x] for x in least)
            if spans := [trial.span(k) for k in self._gains()]:
                return tight, sum(log(high - low or 1e-300) for low, high in spans)
        return True, inf

    def _gains(self) -> list[int]:
        """The places of the unknowns that multiply an input, or else of all."""
        gains = self.system.input_gains or self.system.unknowns
        return [*map(self.system.unknowns.index, gains)]

    def _least(self, rows: Equations) -> dict[str, Fraction]:
        """For each state, the least bound that some system meets."""
        least, unknowns, expressions = {}, self.system.unknowns, self.system.expressions
        with located("[data] file"):
            for x, own in rows.items():
                names = [name for name in unknowns if name in expressions[x].names]
                regression = Regression(names, [_equation(own, unknowns, names)])
                floor = ROUNDING * Fraction(abs(own.target).max() or 1)
                least[x] = to_digits(max(least_noise(regression, self.problem.ranges, True), floor), 6)
            if sum(len(expressions[x].names.intersection(unknowns)) for x in rows) > len(unknowns):
                # States that share an unknown cannot each have their own best value of it.
                factor = least_noise(_in_shares_of(least, rows, unknowns), self.problem.ranges, True)
                least = {x: to_digits(value * max(factor, Fraction(1)), 6) for x, value in least.items()}
        return least

    def _bounds(self) -> dict[str, Fraction]:
        if not isinstance(given := self.data.noise, dict):
            return {x: round_up(FIT_FACTOR * least, 3) for x, least in self.least.items()}
        for x, least in self.least.items():
            if given[x] <= least:
                raise too_small_a_bound(f"noise.{x}", given[x], least, bool(self.problem.ranges))
        return {x: given[x] for x in self.least}

    def _regression(self) -> Regression:
        system = self.system
        if self.bounds:
            return _in_shares_of(self.bounds, self.rows, system.unknowns)
        if system.is_polynomial:
            return Regression.of(system, self.data.measurements)
        return Regression(system.unknowns, [_equation(rows, system.unknowns) for rows in self.rows.values()])

    @cached_property
    def estimate(self) -> Floats:
        """That of least squares."""
        return np.array([*map(as_float, self.fitting.centre.values())])

    def samples_per_window(self, state: str) -> int:
        return round(float(self.window) * len(self.system.chain(state)) / self.log.step) if self.window else 0

    def residual(self, state: str, index: int) -> Polynomial | None:
        """With `noise`: the error of the window or sample, if any, that starts at this index of the log."""
        sample = 0
        for x, rows in self.rows.items():
            if x == state and (found := np.flatnonzero(rows.starts == index)).size:
                return self.fitting.regression.noise(sample + int(found[0]))[0] * self.bounds[x]
            sample += len(rows.starts)
        return None

    def origin(self, sample: int) -> tuple[str, int]:
        """With `noise`: the state, and the index in the log, that a sample of the regression stands for."""
        for x, rows in self.rows.items():
            if sample < len(rows.starts):
                return x, int(rows.starts[sample])
            sample -= len(rows.starts)
        raise IndexError(sample)


def _equation(rows: Rows, unknowns: tuple[str, ...], names: list[str] | None = None) -> Equation:
    columns = {name: rows.terms[:, unknowns.index(name)] for name in names or unknowns}
    exact = {name: Column.from_floats(column, DIGITS) for name, column in columns.items()}
    return Equation(Column.from_floats(rows.target, DIGITS), exact)


def _in_shares_of(bounds: Mapping[str, Fraction], rows: Equations, unknowns: tuple[str, ...]) -> Regression:
    """One equation with every state's rows, each divided by its bound, so that one bound of 1 serves all."""
    parts = [(_equation(own, unknowns), 1 / bounds[x]) for x, own in rows.items()]
    target = Column.joined([part.target.scaled(share) for part, share in parts])
    terms = {
        name: Column.joined([part.regressors[name].scaled(share) for part, share in parts])
        for name in unknowns
    }
    return Regression(unknowns, [Equation(target, terms)])
