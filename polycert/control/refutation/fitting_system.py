"""Refutations for a problem with unknowns: one system that meets every bound, and cannot be made stable."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.certificate import Certificate
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.uncertainty.decimals import round_to
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.sets import stated_with_every_sample
from polycert.rounding.linear import UNIT, Elimination, evaluate
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

Refute = Callable[[System, Settings], Proposal | None]
Zeros = Sequence[Polynomial]

CHECK_WORK_PER_SAMPLE = 2e-4
MOST_CORNERS = 32


def vanishing_gains(system: System) -> list[Zeros]:
    """Ways for inputs to lose their effect near the origin: all of them, or one."""
    at_origin = system.input_matrix.substitute(dict.fromkeys(system.states, 0))
    groups = [[entry for entry in entries if entry] for entries in (at_origin.entries(), *at_origin.T.rows)]
    return [
        list(group)
        for group in dict.fromkeys(map(tuple, groups))
        if group and all(e.variables for e in group)
    ]


def vanishing_couplings(system: System) -> list[Zeros]:
    """Ways for one state to lose its linear effect on another."""
    rows = [(x, f.collect(system.states)) for x, f in zip(system.states, system.drift, strict=True)]
    entries = (row.get(((y, 1),)) for x, row in rows for y in system.states if y != x)
    return [[entry] for entry in dict.fromkeys(entries) if entry and entry.variables]


def refute_some_system(
    fitting: FittingSet, choices: Sequence[Zeros], refute: Refute, settings: Settings, corners: bool = False
) -> Proposal | None:
    """Try systems on the edge of the set where, for one of the choices, all of its functions vanish.

    They go furthest in one unknown or, for `corners`, in all of them at once.
    """
    system = fitting.problem.system
    samples = fitting.regression.count if fitting.noise_norm is not None else 0
    if samples * CHECK_WORK_PER_SAMPLE > settings.clock.work_left:
        return None
    with suppress(OutOfTime):
        for values in (values for zeros in choices for values in _members(fitting, zeros, corners, settings)):
            settings.clock.require_time()
            one = System({x: row.substitute(values) for x, row in system.dynamics.items()}, system.inputs)
            if (found := refute(one, settings)) and fitting.holds(values):
                about = {
                    "system": system.to_json(),
                    "uncertainty": stated_with_every_sample(fitting),
                    "values": {name: format_number(value) for name, value in values.items()},
                }
                return Proposal(
                    Certificate(found.certificate.claim | about, found.certificate.witness), found.blocks
                )
    return None


def _corner_signs(size: int) -> np.ndarray:
    if 2**size <= MOST_CORNERS:
        return np.array(list(product((1, -1), repeat=size)))
    signs = np.random.default_rng(0).choice((1, -1), (MOST_CORNERS // 2, size))
    return np.vstack([signs, -signs])


def _members(
    fitting: FittingSet, zeros: Zeros, corners: bool, settings: Settings
) -> Iterator[dict[str, Fraction]]:
    """Short rational points, very likely in the set: the middle of the slice, then points near its ends."""
    if fitting.is_point:
        if not any(zero.evaluate(fitting.point) for zero in zeros):
            yield fitting.point
        return
    ends = []
    axes = fitting.directions
    for direction in _corner_signs(len(axes)) @ axes if corners else (*axes, *-axes):
        settings.clock.require_time()
        if (extreme := fitting.extreme(direction, zeros)) is None:
            return
        ends.append(extreme.z)
    middle, spread = np.mean(ends, axis=0), np.ptp(ends, axis=0)
    room = Fraction(max(spread[spread > 1e-6 * spread.max()].min(initial=1.0), 1e-9) / 1_000)
    shares = (0.99, 1) if corners else (0.8, 0.99)
    for z in (middle, *(middle + share * (end - middle) for share in shares for end in ends)):
        theta = fitting.theta(z)
        steps = [power_of_ten_below(row[k] * room) for k, row in enumerate(fitting.axes)]
        if exact := _onto(
            zeros, {name: round_to(theta[name], step) for name, step in zip(theta, steps, strict=True)}
        ):
            yield exact


def _onto(zeros: Zeros, point: dict[str, Fraction]) -> dict[str, Fraction] | None:
    """The point with a few values changed, so that the affine functions vanish exactly."""
    number, equations = {name: k for k, name in enumerate(point, start=UNIT + 1)}, Elimination()
    for zero in zeros:
        equations.add({number[m[0][0]] if m else UNIT: to_fmpq(value) for m, value in zero.terms.items()})
    if UNIT in equations.formulas:
        return None
    free = {UNIT: to_fmpq(1)} | {number[name]: to_fmpq(value) for name, value in point.items()}
    values = free | {k: to_fmpq(0) + evaluate(formula, free) for k, formula in equations.formulas.items()}
    return {name: to_fraction(values[k]) for name, k in number.items()}
